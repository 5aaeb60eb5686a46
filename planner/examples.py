"""The bundled examples. resources/examples/README.md gives their sources."""

from __future__ import annotations

import datetime
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.study.subjects import Entry
from planner.system import bundled

# The start page lists the examples, so NumPy and SQLAlchemy load only when one is opened.
if TYPE_CHECKING:
    from numpy.random import RandomState

    from planner.analysis.result import Findings
    from planner.store.study_file import StudyFile
    from planner.study.variables import Value

    Drawn = tuple[Sequence[float], Mapping[str, Value]]
    AfterStep = Callable[[StudyFile], None]
    # Draws one subject of an arm: its values, if it has any, and its other variables by name.
    Draw = Callable[[RandomState, int], Drawn]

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
    return _run(file, ([entry] for entry in _entries("simulated_blood_pressure.csv")), after_step)


def _baseline_study(path: Path) -> StudyFile:
    def draw(random: RandomState, arm: int) -> Drawn:
        before = random.normal(85, 12)
        after = 85 + 0.85 * (before - 85) - (4, 1)[arm] + random.normal(0, 6)
        return [round(after, 1)], {"Weight at the start": round(before, 1)}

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
    def draw(random: RandomState, arm: int) -> Drawn:
        return [round((52, 40)[arm] * random.lognormal(0, 0.35), 1)], {}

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
    def draw(random: RandomState, arm: int) -> Drawn:
        return [float(random.random_sample() < (0.15, 0.3)[arm])], {}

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
    def draw(random: RandomState, arm: int) -> Drawn:
        return [float(round(random.normal(420, 60)))], {}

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


def _experiment(path: Path) -> StudyFile:
    def draw(random: RandomState, arm: int) -> Drawn:
        culture = random.normal((100, 92, 78, 61)[arm], 7)
        return [round(random.normal(culture, 5), 1) for _ in range(3)], {}

    file = _created(
        path,
        EXPERIMENT,
        simulated=True,
        outcome="Cell viability",
        unit="%",
        arms=("Vehicle", "1 µM", "10 µM", "100 µM"),
        control="Vehicle",
        replicates=3,
        subject_word="culture",
        half_width=8.0,
        pilot_size=6,
        guessed_sds=(8.0,),
    )
    return _run(file, _drawn(file, draw))


def _trial(path: Path) -> StudyFile:
    from planner.study.declaring import Declaration, with_declared
    from planner.study.screening import screen
    from planner.study.variables import KINDS

    def draw(random: RandomState, arm: int) -> Drawn:
        def chance(share: float) -> float:
            return float(random.random_sample() < share)

        before = random.normal(58, 12)
        after = 0.6 * before + (4, 11)[arm] + random.normal(0, 11)
        cells: dict[str, Value] = {
            "Stratum": ("North", "South")[int(chance(0.45))],
            "Pain at the start": round(before),
            "Age (years)": round(random.normal(63, 8)),
            "Sex": ("Female", "Male")[int(chance(0.4))],
            "Walking distance (m)": round(random.normal((430, 405)[arm], 70)),
            "Satisfied": chance((0.75, 0.55)[arm]),
            "Fall": chance((0.08, 0.05)[arm]),
            "Deviation": "Missed sessions" if chance((0.1, 0.03)[arm]) else "no",
        }
        return [] if chance(0.06) else [round(after)], cells

    declared = (
        Declaration("Age (years)", "characteristic"),
        Declaration("Sex", "characteristic"),
        Declaration("Sex", "subgroup"),
        Declaration("Walking distance (m)", "secondary"),
        Declaration("Satisfied", "secondary", KINDS["yes-no"]),
        Declaration("Fall", "harm"),
        Declaration("Deviation", "deviation"),
    )
    file = _created(
        path,
        TRIAL,
        simulated=True,
        outcome="Knee pain at 12 weeks",
        unit="points",
        arms=("Exercise", "Usual care"),
        baseline="Pain at the start",
        further=with_declared((), declared),
        randomised_elsewhere="a simulated allocation list",
        strata=("North", "South"),
        half_width=3.5,
        procedure="multi-stage",
        dropout=6.0,
        guessed_sds=(13.0,),
        correlation=0.55,
    )
    file.apply(screen, reason="Did not meet the criteria", count=41)
    file.apply(screen, reason="Declined", count=17)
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
    file: StudyFile, subjects: Iterable[Sequence[Entry]], after_step: AfterStep = lambda file: None
) -> StudyFile:
    """Take the study to its finish on the entries of these subjects, whose arms take turns."""
    from planner.analysis.finishing import finish
    from planner.study.deciding import plan
    from planner.study.entering import import_entries

    coming = iter(subjects)
    after_step(file)
    while file.study.finish is None:
        short = dict(zip(file.study.design.arms, file.study.short, strict=True))
        wanted = (subject for subject in coming if short[subject[0].arm or ""])
        left = list(filter(None, short.values()))
        if left and (due := list(itertools.islice(wanted, min(left) * len(left)))):
            file.apply(import_entries, [*itertools.chain(*due)], source="simulated data")
        else:
            file.apply(plan if file.study.state == "ready-to-plan" else finish)
        after_step(file)
    return file


def _drawn(file: StudyFile, draw: Draw) -> Iterator[list[Entry]]:
    """Yield the entries of simulated subjects without end, one subject in each arm a day."""
    from numpy.random import RandomState

    random, design = RandomState(2026), file.study.design  # NumPy never changes this stream
    keys = {variable.label: variable.key for variable in design.variables}
    for number in itertools.count():
        day, arm = divmod(number, len(design.arms))
        values, named = draw(random, arm)
        date = (_FIRST_DAY + datetime.timedelta(day)).isoformat()
        cells = {keys[name]: cell for name, cell in named.items()}
        lost = Entry(
            design.arms[arm], None, f"S{number + 1:03}", date, cells=cells, loss="No reply"
        )
        measured = (replace(lost, value=x, loss=None, replicate=n) for n, x in enumerate(values))
        yield [*measured] or [lost]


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
EXPERIMENT = Example(
    "dose-experiment-simulated",
    "Three doses and a control (simulated data)",
    "An experiment with three wells from each culture.",
    _experiment,
)
TRIAL = Example(
    "knee-trial-simulated",
    "Exercise for knee pain (simulated data)",
    "A whole trial: baseline table, outcomes and harms.",
    _trial,
)
VISCOSITY = Example(
    "viscosity",
    "Viscosity after a change of catalyst",
    "Published data to analyse, with one SD known (Wong and Wu).",
    analyse=viscosity_analysis,
)
EXAMPLES = (SIMULATED, EXPERIMENT, TRIAL, LITERACY, BASELINE, RATIO, YES_NO, GOAL, VISCOSITY)
