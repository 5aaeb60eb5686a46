"""The design as a protocol states it, and what it was expected to cost and cover."""

from __future__ import annotations

from dataclasses import replace

from planner.analysis.outlook import outlook
from planner.errors import Refusal, as_refusal
from planner.reports import labels, prose
from planner.reports.exploration import exploration_blocks, mean_sizes_cell, share
from planner.reports.model import Block, Caveat, Paragraph, Plot, Table
from planner.study.deciding import sizes_text
from planner.study.design import Design, Question
from planner.study.plausibility import range_text
from planner.study.study import Study
from planner.text.digits import stated
from stats.progress import Reporter, part_of

_MULTIPLES_OF_GUESS = (0.5, 0.75, 1, 1.5, 2)
_MULTIPLES_OF_HALF_WIDTH = (1, 2, 3, 4, 6, 8)
_SKEW = "On skewed or heavy-tailed outcomes the coverage can be lower."


def question_rows(question: Question) -> list[tuple[str, str]]:
    layout = {"independent": "Independent arms", "paired": "Pairs", "single": "Single sample"}
    rows = [(layout[question.layout], " and ".join(question.arms))]
    if question.outcome or question.unit:
        rows.insert(0, ("Outcome", labels.in_unit(question.outcome or "Not named", question.unit)))
    if question.known_sd:
        arm, sd = question.known_sd
        rows.append(("Known SD", f"{question.with_unit(stated(sd))} in {arm}"))
    if question.more_skewed:
        independent = question.layout == "independent"
        skew = f"{question.more_skewed} is the more right-skewed"
        rows.append(("Stated skew", skew if independent else f"To the {question.more_skewed}"))
    return rows


def design_rows(design: Design) -> list[tuple[str, str]]:
    rows = [
        *question_rows(design),
        ("Planned precision", design.goal),
        ("Sample-size rule", design.rule.label),
        ("Pilot", sizes_text(design, design.pilot)),
    ]
    if design.max_n is not None:
        rows.append(("Maximum", sizes_text(design, (design.max_n,) * len(design.arms))))
    return rows


def design_table(design: Design) -> Table:
    rows = design_rows(design)
    if design.dropout:
        rows.append(("Expected dropout", f"{stated(design.dropout)}%"))
    if design.value_range:
        rows.append(
            (
                "Plausible values",
                design.with_unit(labels.capitalised(range_text(design.value_range))),
            )
        )
    return Table((), tuple(rows), "The design.")


def timing_text(design: Design) -> str:
    """When the rule is applied, and to what."""
    pilot = sizes_text(design, design.pilot)
    if design.multi_stage:
        limit = f", at most {design.max_looks} times in all" if design.max_looks else ""
        when = f"when there are {pilot}, and again whenever the size that it set is reached{limit}"
    else:
        when = f"once, when there are {pilot}"
    return (
        f"The rule is applied {when}. It takes the usable values in the order of entry, and looks "
        "at their spread and shape only, never at the means. Each decision is frozen "
        "with the values behind it. Any later correction, exclusion or amendment is recorded with "
        "its reason, and appears in the final report."
    )


def analysis_text(design: Design) -> str:
    return (
        f"The primary interval will be the estimate {labels.precision(design)}. If observations "
        "arrive past the target, the choice between the planned ones and all of them is made "
        "before the result is seen. If the study must stop early, the primary interval will be the "
        "t interval on all its data, reported as approximate. The half-width will be checked "
        "against the spread of all the data, and sensitivity intervals will be chosen by a fixed "
        "rule from the skewness, any known SD and the fit of the logarithms."
    )


def expectation_blocks(design: Design, progress: Reporter) -> tuple[Block, ...]:
    """The final size and the coverage: at the guessed SDs, if any, and over a range of SDs."""
    blocks: list[Block] = [_over_sds(design, lambda fraction: progress(0.8 * fraction))]
    if design.guessed_sds is not None:
        try:
            with as_refusal():
                explored = exploration_blocks(
                    design, lambda fraction: progress(0.8 + 0.2 * fraction)
                )
        except Refusal as refusal:
            return (*blocks, Caveat(str(refusal)))
        blocks += [one for one in explored if isinstance(one, Plot) and one.name == "final-size"]
        # The list of figures for the budget; a comparison with other rules has no place here.
        blocks += [one for one in explored if isinstance(one, Table) and not one.header]
    return tuple(blocks)


def _over_sds(design: Design, progress: Reporter) -> Table:
    guess = design.guessed_sds
    multiples = _MULTIPLES_OF_GUESS if guess else _MULTIPLES_OF_HALF_WIDTH
    rows, runs, failures = [], None, []
    for done, multiple in enumerate(multiples):
        progress(done / len(multiples))
        sds = tuple(multiple * sd for sd in guess or (design.half_width,))
        shown = " and ".join(dict.fromkeys(stated(float(f"{sd:.12g}")) for sd in sds))
        try:
            expected = outlook(
                replace(design, guessed_sds=sds),
                part_of(progress, done, len(multiples)),
            )
        except Refusal as refusal:
            failures.append(str(refusal))
            rows.append((shown, *["–"] * 5))
            continue
        runs = expected.runs
        rows.append(
            (
                shown,
                mean_sizes_cell(expected),
                *(f"{size:,}" for size in (expected.p10, expected.p80, expected.p95)),
                share(expected.coverage, expected.coverage_se),
            )
        )
    name = "SD of the differences" if design.paired else "SD"
    header = (
        labels.in_unit(f"True {name}", design.unit),
        "Mean N",
        "10th centile",
        "80th centile",
        "95th centile",
        "Coverage",
    )
    notes = [
        f"For normal data, from {runs:,} simulated studies a row; ± is the Monte Carlo error."
        if runs
        else "Computed exactly, for normal data.",
        "The bold row is the planning guess." if guess else "",
        f"Mean N is for {' and '.join(design.arms)}; centiles are those of the larger arm."
        if design.allocation == "optimal"
        else "",
        _SKEW,
        labels.BY_SIMULATION if design.multi_stage else "",
        *dict.fromkeys(failures),
    ]
    return Table(
        header,
        tuple(rows),
        f"The final size N ({labels.size_unit(design)}, pilot included) over a range of SDs.",
        " ".join(filter(None, notes)),
        numeric=(1, 2, 3, 4, 5),
        strong=(multiples.index(1),) if guess else (),
    )


def characteristics_blocks(study: Study, progress: Reporter) -> tuple[Block, ...]:
    """For a study under way or done: at the guessed SDs, or failing those at the pilot's."""
    design = study.design
    guessed = design.guessed_sds is not None
    sds = design.guessed_sds or (study.decisions[0].size.sd if study.decisions else ())
    if not sds or not all(sds):
        return ()
    try:
        expected = outlook(replace(design, guessed_sds=sds), progress)
    except Refusal:
        return ()
    origin = "guessed for planning" if guessed else "in the pilot"
    spread = prose.spread_text(design, sds, rounded=not guessed)
    text = (
        f"On normal data with {spread}, as {origin}, "
        f"{prose.expected_size_text(design, expected)}. The coverage of the fixed-width interval "
        f"is then {prose.coverage_text(expected)}. {_SKEW}"
    )
    if study.ending == "early":
        text += " These figures describe the design, and do not hold after its early stop."
    return (Paragraph(text),)
