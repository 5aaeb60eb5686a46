"""The same pilot under the other rules, and under other half-widths."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from planner.analysis.alternatives import RuleAnswer, compare_rules, size_at
from planner.analysis.spread import half_width_text
from planner.analysis.status import status
from planner.reports.exploration import coverage_note, curve_plot
from planner.reports.looks import has_looks, sizes_cell
from planner.reports.model import Block, Heading, Paragraph, Table
from planner.study.design import Design
from planner.study.study import Study
from planner.text.digits import MISSING
from planner.text.figures import share
from stats.progress import Progress

_DEARER = (
    "Optimal allocation uses t with fewer degrees of freedom, so it saves only where the SDs "
    "differ widely."
)


def alternative_blocks(study: Study, progress: Progress = None) -> tuple[Block, ...]:
    """Slow, since it resamples. Empty until there is a decision."""
    if not study.decisions:
        return ()
    if status(study).hides_spread:
        return (Paragraph("Other sizes would hint at the rates, so they wait for the finish."),)
    answers = compare_rules(study, progress)
    return (
        Heading("What the other rules would have asked for", 2),
        _rules_table(study, answers),
        *_price(study.design, answers),
        Heading("What another half-width would need", 2),
        *_size_against_width(study),
    )


def _rules_table(study: Study, answers: Sequence[RuleAnswer]) -> Table:
    design, rules = study.design, [answer.design.rule for answer in answers]
    rows = tuple(
        (rule.label + (" (chosen)" if answer.chosen else ""), _size(answer), _coverage(answer))
        for rule, answer in zip(rules, answers, strict=True)
    )
    notes = [f"{one.design.rule.label}: {one.refusal}" for one in answers if one.refusal]
    if any(answer.coverage is not None for answer in answers):
        notes.insert(
            0,
            f"Coverage is for {design.estimand.guessed_shape(False)} data with the pilot's spread: "
            "exact, or simulated and given ± its Monte Carlo error. A longer tail can lower it.",
        )
    if any(rule.allocation == "optimal" and not rule.sizing.looks_again for rule in rules):
        notes.append(_DEARER)
    notes += filter(None, [coverage_note(rules)])
    notes.append("Changing to whichever rule asks for least would itself cost coverage.")
    return Table(
        ("Rule", f"Final size ({design.layout.size_unit})", "Coverage"),
        rows,
        f"Each rule on the same pilot of {design.sizes_text(study.decisions[0].n)}.",
        " ".join(notes),
        numeric=(1, 2),
        strong=tuple(row for row, answer in enumerate(answers) if answer.chosen),
    )


def _size(answer: RuleAnswer) -> str:
    if answer.target is None:
        return "no plan"
    return ("about " if answer.is_forecast else "") + sizes_cell(answer.target)


def _coverage(answer: RuleAnswer) -> str:
    return MISSING if answer.coverage is None else share(answer.coverage, answer.coverage_se)


def _price(design: Design, answers: Sequence[RuleAnswer]) -> tuple[Block, ...]:
    """The bias-corrected bootstrap of the chosen method, against that method without it."""
    method = next(one.design.rule.method for one in answers if one.chosen)
    same = {
        rule.bootstrap: one
        for one in answers
        if (rule := one.design.rule).method == method
        and rule.allocation == "equal"
        and not rule.sizing.looks_again
        and one.coverage
    }
    plain, corrected = same.get("none"), same.get("bias-corrected")
    if not (plain and corrected and plain.target and corrected.target):
        return ()
    saving = plain.target[0] - corrected.target[0]
    amount = design.sizes_text((abs(saving),) * len(design.arms))
    effect = f"saves {amount}" if saving > 0 else f"adds {amount}" if saving else "saves nothing"
    text = (
        f"On this pilot the bias-corrected bootstrap {effect}. Its coverage on normal data is "
        f"{_coverage(corrected)}, against {_coverage(plain)} without it."
    )
    return (Paragraph(text),)


def _size_against_width(study: Study) -> tuple[Block, ...]:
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
