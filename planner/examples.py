"""The bundled examples. resources/examples/README.md gives their sources."""

from __future__ import annotations

import datetime
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.study.subjects import Entry
from planner.system import bundled

# The start page lists the examples, so NumPy and SQLAlchemy load only when one is opened.
if TYPE_CHECKING:
    from numpy.random import RandomState

    from planner.analysis.result import Findings
    from planner.store.study_file import StudyFile

    AfterStep = Callable[[StudyFile], None]
    # Draws the outcome, and any baseline, of one subject in the first arm (0) or the second.
    Draw = Callable[[RandomState, int], tuple[float, float | None]]

_FIRST_DAY = datetime.date(2025, 1, 6)


@dataclass(frozen=True)
class Example:
    """A study that `make` writes to a path, or else data that `analyse` analyses."""

    name: str
    title: str
    summary: str
    make: Callable[[Path], StudyFile] | None = None
    analyse: Callable[[], Findings] | None = None


def free_path(folder: Path, example: Example) -> Path:
    """A name that neither a study nor its report has yet, so that nothing is replaced."""
    stems = (f"{example.name}-{n}" if n > 1 else example.name for n in itertools.count(1))
    paths = (folder / f"{stem}.study" for stem in stems)
    return next(p for p in paths if not p.exists() and not p.with_suffix(".pdf").exists())


def literacy_study(path: Path) -> StudyFile:
    from planner.study.entering import import_entries

    file = _created(
        path,
        LITERACY,
        outcome="Literacy rate",
        unit="%",
        arms=("Democratic", "Non-democratic"),
        half_width=10.0,
        value_range=(0.0, 100.0),
    )
    file.apply(import_entries, _entries("literacy.csv"), source="de Silva and Waikar, Table 5.1")
    return file


def simulated_study(path: Path, after_step: AfterStep = lambda file: None) -> StudyFile:
    """Design, pilot, plan, collect and finish, calling `after_step` after each."""
    file = _created(
        path,
        SIMULATED,
        simulated=True,
        outcome="Fall in systolic pressure",
        unit="mmHg",
        arms=("Treatment", "Control"),
        half_width=3.0,
        guessed_sds=(8.0, 8.0),
    )
    return _run(file, _entries("simulated_blood_pressure.csv"), after_step)


def _baseline_study(path: Path) -> StudyFile:
    def draw(random: RandomState, arm: int) -> tuple[float, float]:
        before = random.normal(85, 12)
        after = 85 + 0.85 * (before - 85) - (4, 1)[arm] + random.normal(0, 6)
        return round(after, 1), round(before, 1)

    file = _created(
        path,
        BASELINE,
        simulated=True,
        outcome="Weight after 12 weeks",
        unit="kg",
        arms=("Diet", "Usual care"),
        baseline="Weight at the start",
        half_width=2.0,
        guessed_sds=(12.0, 12.0),
        correlation=0.85,
    )
    return _run(file, _drawn(file, draw))


def _ratio_study(path: Path) -> StudyFile:
    def draw(random: RandomState, arm: int) -> tuple[float, None]:
        return round((52, 40)[arm] * random.lognormal(0, 0.35), 1), None

    file = _created(
        path,
        RATIO,
        simulated=True,
        outcome="Enzyme yield",
        unit="mg/L",
        arms=("New medium", "Old medium"),
        estimand="ratio",
        half_width=0.1,
        guessed_sds=(0.35, 0.35),
    )
    return _run(file, _drawn(file, draw))


def _yes_no_study(path: Path) -> StudyFile:
    def draw(random: RandomState, arm: int) -> tuple[float, None]:
        return float(random.random_sample() < (0.15, 0.3)[arm]), None

    file = _created(
        path,
        YES_NO,
        simulated=True,
        outcome="Wound infection",
        arms=("New dressing", "Usual dressing"),
        estimand="risk-difference",
        half_width=0.1,
        guessed_sds=(0.2, 0.3),
    )
    return _run(file, _drawn(file, draw))


def _goal_study(path: Path) -> StudyFile:
    def draw(random: RandomState, arm: int) -> tuple[float, None]:
        return float(round(random.normal(420, 60))), None

    file = _created(
        path,
        GOAL,
        simulated=True,
        outcome="Walking distance",
        unit="m",
        arms=("At home", "In the clinic"),
        goal="non-inferior",
        goal_size=25.0,
        better="higher",
        guessed_sds=(60.0, 60.0),
    )
    return _run(file, _drawn(file, draw))


def viscosity_analysis() -> Findings:
    from planner.analysis.result import analyse_entries
    from planner.study.question import Question

    question = Question(
        title=VISCOSITY.title,
        outcome="Viscosity",
        arms=("Before the change", "After the change"),
        confidence=0.90,
        known_sd=("Before the change", 20.0),
        seed=1,
    )
    return analyse_entries(question, _entries("viscosity.csv"), source="Wong and Wu, section 5")


def _created(path: Path, example: Example, **settings: Any) -> StudyFile:
    from planner.store.study_file import StudyFile
    from planner.study.design import Design

    return StudyFile.create(path, Design.of(title=example.title, seed=1, **settings))


def _run(
    file: StudyFile, entries: Iterable[Entry], after_step: AfterStep = lambda file: None
) -> StudyFile:
    """Take the study to its finish on `entries`, in which the arms alternate."""
    from planner.analysis.finishing import finish
    from planner.study.deciding import plan
    from planner.study.entering import import_entries

    coming = iter(entries)
    after_step(file)
    while file.study.finish is None:
        if due := list(itertools.islice(coming, sum(file.study.short))):
            file.apply(import_entries, due, source="simulated data")
        else:
            file.apply(plan if file.study.state == "ready-to-plan" else finish)
        after_step(file)
    return file


def _drawn(file: StudyFile, draw: Draw) -> Iterator[Entry]:
    """Simulated subjects without end, one in each arm a day."""
    from numpy.random import RandomState

    random, arms = RandomState(2026), file.study.design.arms  # NumPy never changes this stream
    for number in itertools.count():
        day, arm = divmod(number, len(arms))
        value, baseline = draw(random, arm)
        date = (_FIRST_DAY + datetime.timedelta(day)).isoformat()
        yield Entry(
            arms[arm],
            value,
            f"S{number + 1:03}",
            date,
            cells={} if baseline is None else {"baseline": baseline},
        )


def _entries(name: str) -> Sequence[Entry]:
    from planner.importing.reader import read_file

    return read_file(bundled("resources", "examples", name)).entries


SIMULATED = Example(
    "blood-pressure-simulated",
    "Blood pressure (simulated data)",
    "A complete study, from design to result.",
    simulated_study,
)
LITERACY = Example(
    "literacy",
    "Literacy in two groups of countries",
    "A published pilot, ready to plan (de Silva and Waikar).",
    literacy_study,
)
BASELINE = Example(
    "weight-simulated",
    "Weight after a diet (simulated data)",
    "Adjusted for a baseline, which saves subjects.",
    _baseline_study,
)
RATIO = Example(
    "enzyme-yield-simulated",
    "Enzyme yield (simulated data)",
    "A ratio of means, to within 10%.",
    _ratio_study,
)
YES_NO = Example(
    "wound-infection-simulated",
    "Wound infections (simulated data)",
    "A yes/no outcome, to within 10 points.",
    _yes_no_study,
)
GOAL = Example(
    "rehabilitation-simulated",
    "Rehabilitation at home (simulated data)",
    "Non-inferiority, at 80% power.",
    _goal_study,
)
VISCOSITY = Example(
    "viscosity",
    "Viscosity after a change of catalyst",
    "Published data to analyse, with one SD known (Wong and Wu).",
    analyse=viscosity_analysis,
)
EXAMPLES = (SIMULATED, LITERACY, BASELINE, RATIO, YES_NO, GOAL, VISCOSITY)
