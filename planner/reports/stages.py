"""The groups of a finished study, stage by stage."""

from __future__ import annotations

import itertools

from planner.analysis.result import Analysis, Group
from planner.reports.model import Table
from planner.reports.results import group_cells, group_header, group_rounding
from planner.study.study import Study


def stage_table(study: Study, analysis: Analysis) -> Table:
    design, rounding = study.design, group_rounding(analysis)
    samples = [(arm, name, study.columns[arm].values) for arm, name in enumerate(design.arms)]
    if design.paired:
        samples.append((0, design.direction, study.samples[0]))
    rows: list[tuple[str, ...]] = []
    strong = []
    for arm, name, values in samples:
        analysed = study.analysed[arm]
        parts = [("All analysed", values[:analysed])]
        stages = [(stage, values[start:end]) for stage, start, end in _stages(study, arm)]
        stages = [(stage, part) for stage, part in stages if len(part)]
        parts += stages if len(stages) > 1 else []
        strong.append(len(rows))
        for place, (stage, part) in enumerate(parts):
            cells = group_cells(Group.of(name, part), rounding)
            rows.append(("" if place else name, stage, *cells))
    header = ("Group", "Stage", *group_header(design.unit))
    return Table(
        header, tuple(rows), "The groups, by stage.", numeric=(2, 3, 4, 5), strong=tuple(strong)
    )


def _stages(study: Study, arm: int) -> list[tuple[str, int, int | None]]:
    """Each stage's name, and where it starts and ends among the arm's usable values."""
    ends = [sizes[arm] for sizes in study.stage_ends]
    stages: list[tuple[str, int, int | None]] = [
        ("Pilot" if number == 1 else f"Stage {number}", start, end)
        for number, (start, end) in enumerate(itertools.pairwise([0, *ends]), 1)
    ]
    rest = {"planned": "Past the target, left out", "all": "Past the target"}
    return [*stages, (rest.get(study.ending or "", "Later"), ends[-1], None)]
