"""The allocation list: each subject's arm, and nothing about any outcome."""

from __future__ import annotations

from collections import Counter

from planner.reports.model import Table
from planner.study.study import Study
from planner.study.variables import STRATUM
from planner.text.words import capitalised


def allocation_rows(study: Study) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """Return the headings, as `import` reads them, and each subject in the order of enrolment."""
    arms, stratified = study.design.arms, bool(study.subjects.levels(STRATUM))
    rows = [
        (first.id, arms[first.arm], first.date or "", str(first.cell(STRATUM) or ""))
        for first in sorted(subject.first for subject in study.subjects)
    ]
    used = {"id": True, "group": True, "date": any(row[2] for row in rows), "stratum": stratified}
    keep = [place for place, wanted in enumerate(used.values()) if wanted]
    header = tuple(name for name, wanted in used.items() if wanted)
    return header, [tuple(row[place] for place in keep) for row in rows]


def allocation_table(study: Study) -> Table:
    """Return the list for printing, with each arm's total in its caption."""
    header, rows = allocation_rows(study)
    design, totals = study.design, Counter(row[1] for row in rows)
    sizes = design.sizes_text([totals[arm] for arm in design.arms])
    return Table(
        ("No.", capitalised(design.subject_noun), "Arm", *map(capitalised, header[2:])),
        tuple((f"{number:,}", *row) for number, row in enumerate(rows, 1)),
        f"The allocations in the order of enrolment: {sizes}.",
    )
