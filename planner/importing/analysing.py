"""From a reading outside a study to its question and its findings."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from planner.importing.vocabulary import is_unit, names_a_unit_of_study, rank
from planner.study.limits import MAX_REPLICATES
from planner.study.variables import BASELINE

if TYPE_CHECKING:
    from collections.abc import Mapping

    from planner.analysis.result import Findings
    from planner.importing.reading import Reading
    from planner.study.question import Question


def settings_of(reading: Reading) -> dict[str, Any]:
    """Return the settings of a question that follow from how the file was read."""
    plan = reading.plan
    found: dict[str, Any] = {"arms": reading.arms, "further": plan.request.further}
    if plan.replicated:
        usual = round(len(reading.entries) / max(1, sum(reading.counts)))
        found["replicates"] = min(max(2, usual), MAX_REPLICATES)
    word = cluster.heading.lower() if (cluster := plan.columns.of("cluster")) else ""
    if word.isalpha() and names_a_unit_of_study(word) and not word.endswith(("id", "no", "mice")):
        found["subject_word"] = word
    return found


def names_from(reading: Reading) -> dict[str, str]:
    """Return what the headings call the outcome, its unit and the baseline."""
    columns, found = reading.plan.columns, {}
    (outcome, *others), baseline = columns.values, columns.of(BASELINE)
    if baseline:
        found["baseline"] = "Baseline" if baseline is outcome else baseline.name
    is_an_arm = len(reading.arms) > 1 and not (reading.plan.arms.in_rows or reading.parts)
    name = outcome.title or outcome.heading
    if others or is_an_arm or not name.isprintable() or len(name) > 80:
        return found
    if (parts := re.fullmatch(r"(.+?) ?[(\[](.+)[)\]]", name)) and is_unit(parts[2]):
        name, found["unit"] = parts[1], parts[2]
    return found if rank(name, "value") == 0 else {**found, "outcome": name}


def analyse_reading(
    reading: Reading, question: Question, renamed: Mapping[str, str] | None = None, **options: Any
) -> Findings:
    """Analyse a clean reading. `renamed` holds the question's name for each of its arms."""
    from planner.analysis.result import analyse_entries

    entries = [*reading.entries, *reading.unmeasured]
    if renamed and any(old != new for old, new in renamed.items()):
        entries = [replace(entry, arm=renamed[entry.arm or ""]) for entry in entries]
    return analyse_entries(
        question,
        entries,
        source=reading.source,
        assumptions=reading.assumptions,
        warnings=reading.warnings,
        from_counts=reading.counted,
        **options,
    )
