"""The analysed data of each arm, as a whole and stage by stage."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

from planner.analysis.dataset import is_skewed, summarise
from planner.analysis.result import Analysis, Findings
from planner.reports import cells, labels
from planner.reports.model import Block, Table
from planner.study.question import Question
from planner.study.result import Group, Replicates
from planner.study.study import Study
from planner.text.digits import Rounding, significant, stated
from planner.text.figures import percent

_AT_THE_MEAN = "An adjusted mean is that expected at the mean baseline of both arms."
_OWN_SLOPE = "Each comparison has its own slope."


def summaries(findings: Findings) -> tuple[Group, ...]:
    """Return each arm's summary, and for pairs that of their differences too."""
    differences = findings.lead.differences
    if differences is None:
        return findings.groups
    return (differences,) if len(findings.data) == 1 else (*findings.groups, differences)


def group_blocks(findings: Findings) -> tuple[Block, ...]:
    """Return the table of each arm's analysed data, and those of any baseline."""
    question, groups, lead = findings.question, summaries(findings), findings.lead
    columns = _columns(lead, groups)
    figures = [(heading, list(map(cell, groups))) for heading, cell in columns.items()]
    notes = ["Logarithms are natural ones."] if any(group.logs for group in groups) else []
    if replicates := lead.result.replicates:
        values = [f"{n:,}" for n in replicates.values] + [""] * bool(lead.differences)
        figures[:1] = [
            (labels.capitalised(question.layout.own_plural), figures[0][1]),
            ("Values", values),
        ]
        notes.append(_replicates_note(question, replicates))
    if question.baseline:
        notes.append("These means are not adjusted for the baseline.")
    if question.known_sd:
        arm, sd = question.known_sd
        notes.append(f"The SD of {arm} was stated to be known: {question.with_unit(stated(sd))}.")
    names = {"Arm": [f"{group.name}, logarithms" if group.logs else group.name for group in groups]}
    return cells.table_of(names, figures, "The data analysed.", notes), *_baseline_blocks(
        groups, findings.analyses
    )


def _replicates_note(question: Question, replicates: Replicates) -> str:
    noun, several = question.subject_noun, question.layout.own_plural
    text = f"Each {noun} counts once, by the mean of its values."
    if replicates.within is None or replicates.between is None:
        return text
    within, between = (
        question.with_unit(significant(v**0.5)) for v in (replicates.within, replicates.between)
    )
    if not replicates.between:
        unknown = f"These data cannot show how much {several} differ."
        return f"{text} The SD within one is {within}. {unknown}"
    return f"{text} The SD is {between} between {several}, and {within} within one."


def _baseline_blocks(groups: Sequence[Group], analyses: Sequence[Analysis]) -> list[Block]:
    """Return each arm's baseline and change, and each comparison's adjusted means."""
    lead = analyses[0]
    question, rounding = lead.question, mean_rounding(lead)
    if question.baseline is None or groups[0].baseline_mean is None:
        return []
    before = [replace(g, mean=g.baseline_mean, sd=g.baseline_sd) for g in groups]
    digits = cells.spread_rounding(before)
    figures = {"Baseline, mean (SD)": [cells.mean_cell(group, digits) for group in before]}
    changes = {change.name: change for part in analyses for change in part.result.changes}
    if len(changes) == len(groups):
        figures["Change, mean (SD)"] = [cells.mean_cell(changes[g.name], rounding) for g in groups]
    adjusted = [part for part in analyses if part.result.adjusted_means]
    means = [list(map(rounding, part.result.adjusted_means)) for part in adjusted]
    heading, notes, more = labels.in_unit("Adjusted mean", question.unit), [], []
    if len(analyses) == 1 and means:
        figures[heading], notes = means[0], [_AT_THE_MEAN]
    elif means:
        names = {"Comparison": [part.question.direction for part in adjusted]}
        columns = dict(zip(("First arm", "Second arm"), zip(*means, strict=True), strict=True))
        caption = f"{heading} in each comparison."
        more = [cells.table_of(names, columns, caption, [_AT_THE_MEAN, _OWN_SLOPE])]
    caption = f"The baseline, “{question.baseline}”, of those analysed."
    return [cells.table_of({"Arm": [g.name for g in groups]}, figures, caption, notes), *more]


def _columns(analysis: Analysis, groups: Sequence[Group]) -> dict[str, Callable[[Group], str]]:
    """Return the columns that suit these groups, each with the text of its cells."""
    question, rounding = analysis.question, mean_rounding(analysis)
    columns: dict[str, Callable[[Group], str]] = {"n": lambda group: f"{group.n:,}"}
    if question.estimand.yes_no:
        return columns | {
            "Yes": lambda group: f"{group.events:,}",
            "Rate": lambda group: percent(group.mean or 0),
        }

    def shown(group: Group, value: float | None) -> str:
        return (Rounding(-3) if group.logs else rounding)(value)

    unit = "" if any(group.logs for group in groups) else question.unit
    columns[labels.in_unit("Mean", unit)] = lambda group: shown(group, group.mean)
    columns[labels.in_unit("SD", unit)] = lambda group: shown(group, group.sd)
    declared = question.more_skewed or getattr(question, "may_be_skewed", False)
    skewed = any(is_skewed(group, len(groups)) for group in groups)
    if (declared or skewed) and any(group.median is not None for group in groups):
        columns["Median (quartiles)"] = lambda group: cells.median_cell(group, rounding)
    return columns | {"Skewness": lambda group: Rounding(-2)(group.skewness)}


def mean_rounding(analysis: Analysis) -> Rounding:
    """Return the primary interval's rounding, or a finer one that leaves each SD two digits."""
    groups, primary = analysis.groups, analysis.primary
    places = [Rounding.for_width(group.sd, 2).place for group in groups if group.sd]
    if primary.reason is None and not labels.is_ratio(primary.estimand):
        places.append(Rounding.of(primary).place)
    else:
        places.append(Rounding.for_width(max(abs(group.mean or 0) for group in groups)).place)
    return Rounding(min(places))


def stage_blocks(study: Study, analysis: Analysis) -> tuple[Block, ...]:
    """Return each arm's summary in each stage; nothing for a study of one stage."""
    design = study.design
    samples = [(arm, name, study.columns[arm].values) for arm, name in enumerate(design.arms)]
    if analysis.differences is not None:
        samples.append((0, analysis.differences.name, study.samples[0]))
    parts = [
        (stage, summarise(name, values[start:end], yes_no=design.estimand.yes_no))
        for arm, name, values in samples
        for stage, start, end in _stages(study, arm)
        if len(values[start:end])
    ]
    if len(parts) == len(samples):
        return ()
    columns = _columns(analysis, [group for _, group in parts])
    columns.pop("Median (quartiles)", None)
    rows = tuple(
        (group.name, stage, *(f(group) for f in columns.values())) for stage, group in parts
    )
    numeric = tuple(range(2, len(columns) + 2))
    return (Table(("Arm", "Stage", *columns), rows, "The arms, by stage.", numeric=numeric),)


def _stages(study: Study, arm: int) -> list[tuple[str, int, int | None]]:
    """Return each stage's name, and where it starts and ends among the arm's usable values."""
    ends = [sizes[arm] for sizes in study.stage_ends]
    stages: list[tuple[str, int, int | None]] = [
        ("Pilot" if number == 1 else f"Stage {number}", start, end)
        for number, (start, end) in enumerate(itertools.pairwise([0, *ends]), 1)
    ]
    rest = {"planned": "Past the target, left out", "all": "Past the target"}
    return [*stages, (rest.get(study.ending or "", "Later"), ends[-1], None)]
