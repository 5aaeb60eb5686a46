"""The bundled examples. resources/examples/README.md gives their sources."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from planner.system import bundled

# The start page lists the examples, so NumPy and SQLAlchemy load only when one is opened.
if TYPE_CHECKING:
    from planner.analysis.result import Analysis
    from planner.store.study_file import StudyFile
    from planner.study.observations import Entry


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    summary: str


LITERACY = Example(
    "literacy",
    "Literacy in two groups of countries",
    "A published pilot, ready to plan (de Silva and Waikar).",
)
SIMULATED = Example(
    "blood-pressure-simulated",
    "Blood pressure (simulated data)",
    "A complete study, from design to result.",
)
VISCOSITY = Example(
    "viscosity",
    "Viscosity after a change of catalyst",
    "Published data to analyse, with one SD known (Wong and Wu).",
)


def free_path(folder: Path, example: Example) -> Path:
    """A name that neither a study nor its report has yet, so that nothing is replaced."""
    stems = (f"{example.name}-{n}" if n > 1 else example.name for n in itertools.count(1))
    paths = (folder / f"{stem}.study" for stem in stems)
    return next(p for p in paths if not p.exists() and not p.with_suffix(".pdf").exists())


def literacy_study(path: Path) -> StudyFile:
    from planner.store.study_file import StudyFile
    from planner.study.design import Design
    from planner.study.entering import import_entries

    design = Design(
        title=LITERACY.title,
        outcome="Literacy rate",
        unit="%",
        arms=("Democratic", "Non-democratic"),
        half_width=10.0,
        value_range=(0.0, 100.0),
        seed=1,
    )
    file = StudyFile.create(path, design)
    file.apply(import_entries, _entries("literacy.csv"), source="de Silva and Waikar, Table 5.1")
    return file


def simulated_study(
    path: Path, after_step: Callable[[StudyFile], None] = lambda file: None
) -> StudyFile:
    """Design, pilot, plan, collect and finish, calling `after_step` after each."""
    from planner.store.study_file import StudyFile
    from planner.study.deciding import finish, plan
    from planner.study.design import Design
    from planner.study.entering import import_entries

    design = Design(
        title=SIMULATED.title,
        outcome="Fall in systolic pressure",
        unit="mmHg",
        arms=("Treatment", "Control"),
        half_width=3.0,
        guessed_sds=(8.0, 8.0),
        seed=1,
    )
    file, entries = StudyFile.create(path, design), _entries("simulated_blood_pressure.csv")
    after_step(file)
    for decision in (plan, finish):
        due = entries[sum(file.study.collected) : sum(file.study.target)]  # the arms alternate
        file.apply(import_entries, due, source="simulated data")
        after_step(file)
        file.apply(decision)
        after_step(file)
    return file


def viscosity_analysis() -> Analysis:
    from planner.analysis.result import analyse_entries
    from planner.study.design import Question

    question = Question(
        title=VISCOSITY.title,
        outcome="Viscosity",
        arms=("Before the change", "After the change"),
        confidence=0.90,
        known_sd=("Before the change", 20.0),
        seed=1,
    )
    return analyse_entries(question, _entries("viscosity.csv"), source="Wong and Wu, section 5")


def _entries(name: str) -> Sequence[Entry]:
    from planner.importing.reader import ReadOptions, read_file

    return read_file(bundled("resources", "examples", name), ReadOptions()).entries
