"""A trial's tables beside its primary result: baseline, outcomes, harms, subgroups and losses."""

from __future__ import annotations

from collections.abc import Callable, Collection

from planner.analysis.methods import FIXED_WIDTH
from planner.analysis.result import Findings
from planner.analysis.status import status
from planner.reports import cells, labels
from planner.reports.baseline import baseline_blocks
from planner.reports.estimates import ADDED, estimates_table, variable_name
from planner.reports.losses import loss_blocks, missing_sentences
from planner.reports.model import Block, Caveat
from planner.reports.subgroups import subgroup_blocks
from planner.reports.trial_methods import methods_sentences
from planner.study.result import PRIMARY
from planner.study.study import Study

__all__ = [
    "baseline_blocks",
    "harm_blocks",
    "has_tables",
    "methods_sentences",
    "missing_sentences",
    "sections",
    "with_baseline",
]

Blocks = tuple[Block, ...]
_FURTHER = {"stratified": "Adjusted for strata", "per-protocol": "Per protocol"}
_BLANKS = "A blank is counted as missing, never as no."
_NOT_RANDOMISED = "Who deviates may depend on the treatment, so it is not a randomised comparison."


def sections(findings: Findings, added: Collection[str] = ()) -> tuple[tuple[str, Blocks], ...]:
    """Return the heading and blocks of each section that applies, in the order of a paper.

    `added` holds the keys of the variables that were not planned at the start.
    """
    found = ((heading, make(findings, added)) for heading, make in _SECTIONS.items())
    return tuple((heading, blocks) for heading, blocks in found if blocks)


def with_baseline(findings: Findings, added: Collection[str]) -> tuple[tuple[str, Blocks], ...]:
    """Return the sections, led by the baseline table under a heading of its own."""
    baseline = baseline_blocks(findings)
    return (*([("Baseline", baseline)] if baseline else []), *sections(findings, added))


def has_tables(findings: Findings) -> bool:
    """Return whether there is more to give than the primary result and a sentence on its losses."""
    lost = findings.question.several_arms and any(any(r.missing) for r in findings.results)
    return bool(findings.further or findings.characteristics or lost)


def harm_blocks(study: Study) -> Blocks:
    """Return the counts of each harm by arm, which may be shown at any time."""
    if not (harms := status(study).harms):
        return ()
    rows = [map(cells.share_cell, harm.events, harm.n, harm.missing) for harm in harms]
    columns = dict(zip(study.design.arms, zip(*rows, strict=True), strict=True))
    names = {"Harm": [harm.variable.label for harm in harms]}
    return (cells.table_of(names, columns, "Harms so far, among everyone enrolled.", [_BLANKS]),)


def _outcomes(findings: Findings, added: Collection[str]) -> Blocks:
    if not (secondary := findings.of_kind("secondary")):
        return ()
    results = [*findings.of_kind(PRIMARY), *secondary]
    names = [
        variable_name(findings.question.variable(result.variable), added) for result in results
    ]
    notes = [
        "The primary outcome comes first. Secondary outcomes use everyone not excluded, and "
        "their intervals are not adjusted for the number of outcomes."
    ]
    warnings = dict.fromkeys(caution.text for result in secondary for caution in result.cautions)
    table = estimates_table(
        findings, results, "Outcome", names, "The primary and the secondary outcomes.", notes
    )
    return (table, *([Caveat(" ".join(warnings))] if warnings else []))


def _harms(findings: Findings, added: Collection[str]) -> Blocks:
    if not (results := findings.of_kind("harm")):
        return ()
    names = [
        variable_name(findings.question.variable(result.variable), added) for result in results
    ]
    notes = [_BLANKS, "The intervals are not adjusted for the number of harms."]
    return (
        estimates_table(findings, results, "Harm", names, "Harms, among everyone enrolled.", notes),
    )


def _further(findings: Findings, added: Collection[str]) -> Blocks:
    if not (results := [result for result in findings.further if result.kind in _FURTHER]):
        return ()
    late = any(variable.key in added for variable in findings.question.with_role("deviation"))
    names = [_FURTHER[r.kind] + ADDED * (late and r.kind == "per-protocol") for r in results]
    question, notes = findings.question, []
    if findings.lead.primary.method == FIXED_WIDTH:
        notes.append("These intervals assume a sample size that was fixed in advance.")
    if findings.of_kind("per-protocol"):
        notes.append("Per protocol leaves out those with a deviation.")
        if question.layout.compares_samples:
            notes.append(_NOT_RANDOMISED)
    caption = "The primary outcome, analysed in other ways."
    if question.outcome or question.unit:
        caption = f"{labels.capitalised(variable_name(question.primary))}: t{caption[1:]}"
    return (estimates_table(findings, results, "Analysis", names, caption, notes),)


_SECTIONS: dict[str, Callable[[Findings, Collection[str]], Blocks]] = {
    "Outcomes": _outcomes,
    "Harms": _harms,
    "Further analyses": _further,
    "Subgroups": subgroup_blocks,
    "Missing outcomes": lambda findings, _: loss_blocks(findings),
}
