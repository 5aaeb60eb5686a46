"""The analysed data of each arm, as a whole and stage by stage."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

from planner.analysis.dataset import summarise
from planner.analysis.result import Analysis
from planner.reports import labels
from planner.reports.model import Block, Table
from planner.study.result import Group
from planner.study.study import Study
from planner.text.digits import MISSING, Rounding, stated
from planner.text.figures import percent


def summaries(analysis: Analysis) -> tuple[Group, ...]:
    """Each arm, and for pairs their differences too."""
    differences = analysis.differences
    if differences is None:
        return analysis.groups
    return (differences,) if len(analysis.data) == 1 else (*analysis.groups, differences)


def group_blocks(analysis: Analysis) -> tuple[Block, ...]:
    question, groups = analysis.question, summaries(analysis)
    columns = _columns(analysis, groups)
    rows = tuple(
        (
            f"{group.name}, logarithms" if group.logs else group.name,
            *(f(group) for f in columns.values()),
        )
        for group in groups
    )
    notes = []
    if any(group.logs for group in groups):
        notes.append("Logarithms are natural ones.")
    if question.baseline:
        notes.append(f"These means are not adjusted for “{question.baseline}”.")
    if question.known_sd:
        arm, sd = question.known_sd
        notes.append(f"The SD of {arm} was stated to be known: {question.with_unit(stated(sd))}.")
    numeric = tuple(range(1, len(columns) + 1))
    return (Table(("Arm", *columns), rows, "The data analysed.", " ".join(notes), numeric),)


def _columns(analysis: Analysis, groups: Sequence[Group]) -> dict[str, Callable[[Group], str]]:
    """The columns that suit these groups, each with the text of its cells."""
    question, rounding = analysis.question, _rounding(analysis)
    columns: dict[str, Callable[[Group], str]] = {"n": lambda group: f"{group.n:,}"}
    if question.estimand.yes_no:
        return columns | {
            "Yes": lambda group: f"{group.events:,}",
            "Rate": lambda group: percent(group.mean),
        }

    def shown(group: Group, value: float | None) -> str:
        return (Rounding(-3) if group.logs else rounding)(value)

    def median(group: Group) -> str:
        if group.median is None or group.lower_quartile is None or group.upper_quartile is None:
            return MISSING
        # A long tail makes the SD far larger than a typical value, which needs its own digits.
        middle = group.upper_quartile - group.lower_quartile
        own = (
            Rounding(min(rounding.place, Rounding.for_width(middle).place)) if middle else rounding
        )
        return f"{own(group.median)} ({own(group.lower_quartile)} to {own(group.upper_quartile)})"

    def baseline(group: Group) -> str:
        own = Rounding.for_width(group.baseline_sd or abs(group.baseline_mean or 0))
        return f"{own(group.baseline_mean)} ({own(group.baseline_sd)})"

    unit = "" if any(group.logs for group in groups) else question.unit
    if any(group.baseline_mean is not None for group in groups):
        columns["Baseline mean (SD)"] = baseline
    columns[labels.in_unit("Mean", unit)] = lambda group: shown(group, group.mean)
    columns[labels.in_unit("SD", unit)] = lambda group: shown(group, group.sd)
    declared = question.more_skewed or getattr(question, "may_be_skewed", False)
    if (declared or analysis.skewed) and any(group.median is not None for group in groups):
        columns["Median (quartiles)"] = median
    return columns | {"Skewness": lambda group: Rounding(-2)(group.skewness)}


def _rounding(analysis: Analysis) -> Rounding:
    """As the primary interval, but never so coarse that an SD keeps less than two digits."""
    groups, primary = analysis.groups, analysis.primary
    places = [Rounding.for_width(group.sd, 2).place for group in groups if group.sd]
    if primary.reason is None and not labels.is_ratio(primary.estimand):
        places.append(Rounding.of(primary).place)
    else:
        places.append(Rounding.for_width(max(abs(group.mean) for group in groups)).place)
    return Rounding(min(places))


def stage_blocks(study: Study, analysis: Analysis) -> tuple[Block, ...]:
    """Nothing for a study of one stage."""
    design = study.design
    samples = [(arm, name, study.columns[arm].values) for arm, name in enumerate(design.arms)]
    if analysis.differences is not None:
        samples.append((0, analysis.differences.name, study.samples[0]))
    parts = [
        (stage, summarise(design, name, values[start:end]))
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
    """Each stage's name, and where it starts and ends among the arm's usable values."""
    ends = [sizes[arm] for sizes in study.stage_ends]
    stages: list[tuple[str, int, int | None]] = [
        ("Pilot" if number == 1 else f"Stage {number}", start, end)
        for number, (start, end) in enumerate(itertools.pairwise([0, *ends]), 1)
    ]
    rest = {"planned": "Past the target, left out", "all": "Past the target"}
    return [*stages, (rest.get(study.ending or "", "Later"), ends[-1], None)]
