"""The same pilot under the other rules, and under other half-widths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.analysis.alternatives import (
    HIDDEN,
    NO_PILOT,
    RuleAnswer,
    compare_rules,
    normal_coverage,
    pilot_values,
    size_at,
)
from planner.analysis.spread import half_width_text, hides_spread
from planner.reports.exploration import coverage_note, curve_plot, holding, rule_cell, scale_note
from planner.reports.looks import has_looks, sizes_cell
from planner.reports.model import Block, Paragraph, Table
from planner.study.study import Study
from planner.text.digits import MISSING
from planner.text.figures import share
from stats.progress import Progress, or_silent, part_of
from stats.sequential import Rule
from stats.validation.de_silva_waikar import literacy_note

_DEARER = (
    "Optimal allocation uses t with fewer degrees of freedom, so it saves only where the SDs "
    "differ widely."
)


def rules_blocks(study: Study, progress: Progress = None) -> tuple[Block, ...]:
    """Return the table of the size that each rule asks for on the pilot, or why there is none."""
    design, pilot = study.design, pilot_values(study)
    if pilot is None or hides_spread(study):
        return (Paragraph(NO_PILOT if pilot is None else HIDDEN, "note"),)
    table = _rules_table(study, compare_rules(study), progress)
    departure = literacy_note([column.values for column in pilot], design.rule)
    return (replace(table, note=f"{departure} {table.note}".lstrip()),)


def _rules_table(study: Study, answers: Sequence[RuleAnswer], progress: Progress) -> Table:
    design, rows, rules, strong = study.design, list[tuple[str, ...]](), [], []
    reasons = [answer.reason for answer in answers if answer.rival.design is None]
    # On one pilot the modified rule is Stein's, so the two share a simulation.
    coverages: dict[Rule, str] = {}
    for done, answer in enumerate(answers):
        or_silent(progress)(done / len(answers))
        if (other := answer.rival.design) is None:
            continue
        rule, size = other.rule, _size(answer)
        if other.pilot != study.pilot:
            size = f"needs a pilot of {rule.first_size:,}"
        elif answer.reason:
            reasons.append(answer.reason)
        if (same := rule.with_fixed_pilot()) not in coverages:
            found = normal_coverage(study, answer, part_of(progress, done, len(answers)))
            coverages[same] = share(*found) if found else MISSING
        strong += [len(rows)] if answer.rival.chosen else []
        rows.append((rule_cell(rule, answer.rival.chosen), size, coverages[same]))
        rules.append(rule)
    notes = ["Changing to whichever rule asks for least would cost coverage."]
    columns = 2 if set(coverages.values()) == {MISSING} else 3
    if columns == 3:
        notes += [
            f"Coverage is how often {holding(design)}, on {design.estimand.guessed_shape(False)} "
            "data with the pilot's spread; ± is a Monte Carlo error that reaches the last digit. "
            "A long tail can lower it.",
            coverage_note(rules),
        ]
    if design.rule.allocation == "optimal" and not design.rule.sizing.looks_again:
        notes.append(_DEARER)
    notes += [scale_note(design, rules), *dict.fromkeys(reasons)]
    return Table(
        ("Rule", f"Size ({design.layout.size_unit})", "Coverage")[:columns],
        tuple(row[:columns] for row in rows),
        f"Each rule on this pilot of {design.sizes_text(study.pilot)}.",
        " ".join(filter(None, notes)),
        numeric=(1, 2)[: columns - 1],
        strong=tuple(strong),
    )


def _size(answer: RuleAnswer) -> str:
    if answer.size is None:
        return "no plan"
    target = sizes_cell(answer.size.target)
    if answer.size.final:
        return target
    if answer.expected == answer.size.target:
        return f"next look at {target}, likely the last"
    end = f"; about {sizes_cell(answer.expected)} in all" if answer.expected else ""
    return f"next look at {target}{end}"


def half_width_blocks(study: Study) -> tuple[Block, ...]:
    """Return what other half-widths would need, by the values of the last decision."""
    if not study.decisions:
        return (Paragraph("After the plan: the size that another half-width would need."),)
    if hides_spread(study):
        return (Paragraph("Other sizes would hint at the rates, so they wait for the finish."),)
    last, design = study.decisions[-1], study.design
    d, resamples = last.design.half_width, last.design.rule.resamples
    sizes = {ratio: size_at(last, ratio * d) for ratio in np.linspace(0.5, 2, 25).tolist()}
    curve = [(ratio * d, max(size)) for ratio, size in sizes.items() if size]
    if not curve:
        return (Paragraph("The values so far have no spread, so they cannot tell."),)
    about = "about " if has_looks(study) or resamples else ""
    examples = [
        f"{half_width_text(design, ratio * d)} would need {about}{design.sizes_text(size)}"
        for ratio in (0.75, 1.25)
        if (size := sizes[ratio])
    ]
    basis = f"the spread at look {last.stage}" if has_looks(study) else "the pilot"
    caption = f"The size that each half-width needs, by {basis}."
    caption += " The curve is without the bootstrap." if resamples else ""
    planned = max(last.target if last.size.final else sizes[1.0] or last.target)
    mark = (f"{'This study' if last.size.final else 'Forecast'}: {planned:,}", d, planned)
    plot = curve_plot(design, curve, [mark], "size-against-half-width", caption, size="Final size")
    return (Paragraph(f"By {basis}, {', and '.join(examples)}."), plot)
