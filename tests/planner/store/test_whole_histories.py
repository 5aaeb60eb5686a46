"""Random histories of every verb, in every kind of study, against a model of plain dictionaries.

The study may refuse a verb. What it accepts, the model does too, and the two must then agree.
"""

import contextlib
import copy
import itertools
import random
from dataclasses import dataclass, field
from statistics import fmean

import pytest

from planner.analysis.finishing import finish
from planner.analysis.status import status
from planner.errors import Refusal
from planner.export.csv import study_csv
from planner.export.json import dumps, events_json, study_json, subjects_json
from planner.store.check import check
from planner.store.restore import restore
from planner.store.study_file import StudyFile
from planner.study import correcting, deciding, entering, history, screening, undoing
from planner.study.design import Design
from planner.study.subjects import Entry
from planner.study.variables import BASELINE, CATEGORY, NUMBER, Variable

AGE = Variable.declare("Age", NUMBER, "characteristic")
SITE = Variable.declare("Site", CATEGORY, "subgroup")
THREE = {"arms": ("A", "B", "C"), "control": "C"}
LAYOUTS = [{}, {"layout": "paired"}, {"arms": ("A",)}, THREE]
LAYOUTS += [{"baseline": "Before"}, {"randomise": True}]
LAYOUTS += [{**THREE, "baseline": "Before", "randomise": True}]
DESIGNS = [{**layout, "replicates": k} for layout, k in itertools.product(LAYOUTS, (None, 2))]
WHY = {"reason": "r"}
SURE = {"confirm": "confirmed"}


@dataclass
class Half:
    """What a subject has in one arm."""

    place: int
    values: dict = field(default_factory=dict)  # by replicate
    awaiting: bool = False


@dataclass
class Person:
    halves: dict = field(default_factory=dict)  # by arm
    cells: dict = field(default_factory=dict)
    excluded: bool = False


@dataclass
class Model:
    people: dict = field(default_factory=dict)  # by id
    screened: int = 0


class History:
    """Each verb acts on the file, and then, unless it was refused, on the model."""

    def __init__(self, folder, design, seed):
        settings = {"arms": ("A", "B"), "further": [AGE], **design}
        design = Design.of(half_width=9.0, pilot_size=4, seed=1, **settings)
        self.folder, self.file = folder, StudyFile.create(folder / "s.study", design)
        self.random, self.counter = random.Random(seed), itertools.count(1)
        self.model, self.undone, self.backups = Model(), [], []
        self.before = {}  # the model, by the number of the event that changed it

    @property
    def design(self):
        return self.file.study.design

    def number(self):
        return float(self.random.randint(0, 9))

    def cells(self):
        offered = {AGE.key: self.number(), SITE.key: self.random.choice("NS")}
        own = {v.key: offered[v.key] for v in self.design.further if self.random.random() < 0.4}
        lacks = not self.design.baseline or self.random.random() < 0.1
        return own if lacks else {**own, BASELINE: self.number()}

    def somebody(self, *, measured=None):
        """Return the arm's name, the id, the person and its half."""
        found = [
            (self.design.arms[arm], name, person, half)
            for name, person in self.model.people.items()
            for arm, half in person.halves.items()
            if measured in (None, bool(half.values))
        ]
        if not found:
            raise Refusal("There is nobody.")
        return self.random.choice(found)

    def add(self, name, arm, cells, **half):
        person = self.model.people.setdefault(name, Person())
        person.halves[arm] = Half(next(self.counter), **half)
        person.cells |= cells

    def give(self, half, values):
        if not half.values and not half.awaiting:
            half.place = next(self.counter)
        half.values, half.awaiting = half.values | values, False

    def enrol(self):
        design, size = self.design, self.random.choice([1, 1, 2, 6])
        arms = [None] if design.randomise else design.arms
        entries = [
            Entry(self.random.choice(arms), None, f"s{next(self.counter)}", cells=self.cells())
            for _ in range(size)
        ]
        rows = self.file.apply(entering.enrol_batch, entries, **SURE).action.rows
        cells = {entry.id: entry.cells for entry in entries}
        for row in rows:
            self.add(row.id, row.arm, cells[row.id], awaiting=True)

    def type(self):
        design, name = self.design, f"s{next(self.counter)}"
        arm, cells = self.random.randrange(len(design.arms)), self.cells()
        for other, person in self.model.people.items():
            if absent := {*design.layout.together(min(person.halves))} - {*person.halves}:
                name, arm = (other, min(absent)) if self.random.random() < 0.7 else (name, arm)
        values = self.values()
        self.record(design.arms[arm], name, values, cells=cells)
        self.add(name, arm, cells, values=dict(enumerate(values)))

    def values(self):
        return [self.number() for _ in range(self.random.randint(1, self.design.replicates or 1))]

    def record(self, arm, name, values, **details):
        if self.design.replicates:
            verb, details = entering.record_values, {"identifier": name, **details}
            return self.file.apply(verb, arm, values, **details, **SURE).action.rows
        entry = Entry(arm, values[0], name, **details)
        return self.file.apply(entering.record, [entry], **SURE).action.rows

    def measure(self):
        further = self.design.replicates and self.random.random() < 0.3
        arm, name, _, half = self.somebody(measured=bool(further))
        values = self.values()
        places = [row.replicate for row in self.record(arm, name, values)]
        assert half.values.keys().isdisjoint(places)
        self.give(half, dict(zip(places, values, strict=True)))

    def lose(self):
        arm, name, _, half = self.somebody()
        self.file.apply(entering.record, [Entry(arm, None, name)])
        assert not half.values
        half.awaiting = False

    def fill(self):
        (arm, name, person, _), cells = self.somebody(), self.cells()
        entry = Entry(arm, None, name, cells=cells, awaiting=True)
        self.file.apply(entering.record, [entry], **SURE)
        person.cells = cells | person.cells

    def correct(self):
        (arm, name, _, half), value = self.somebody(), self.number()
        which = self.random.randrange(3) if self.design.replicates else 0
        self.file.apply(correcting.correct, arm, name, value, replicate=which, **WHY, **SURE)
        self.give(half, {which: value})

    def remove(self):
        (arm, name, _, half), which = self.somebody(), self.random.randrange(3)
        self.file.apply(correcting.correct, arm, name, replicate=which, remove=True, **WHY)
        del half.values[which]

    def correct_cells(self):
        (arm, name, person, _), cells = self.somebody(), self.cells()
        cells |= {AGE.key: ""} if AGE.key in cells and self.random.random() < 0.4 else {}
        self.file.apply(correcting.correct, arm, name, cells=cells, **WHY, **SURE)
        person.cells = {key: cell for key, cell in (person.cells | cells).items() if cell != ""}

    def take_back(self):
        arm, name, _, half = self.somebody()
        self.file.apply(correcting.correct, arm, name, awaiting=True, **WHY)
        half.values, half.awaiting = {}, True

    def move(self):
        (arm, name, person, _), to = self.somebody(), self.random.choice(self.design.arms)
        self.file.apply(correcting.correct, arm, name, to_arm=to, **WHY)
        person.halves[self.design.arms.index(to)] = person.halves.pop(self.design.arms.index(arm))

    def rename(self):
        (arm, name, *_), to = self.somebody(), f"s{next(self.counter)}"
        self.file.apply(correcting.correct, arm, name, to_id=to, **WHY)
        self.model.people[to] = self.model.people.pop(name)

    def exclude(self):
        arm, name, person, _ = self.somebody()
        verb = correcting.reinstate if person.excluded else correcting.exclude
        self.file.apply(verb, arm, name, **WHY)
        person.excluded = not person.excluded

    def screen(self):
        self.file.apply(screening.screen, count=2, **WHY)
        self.model.screened += 2

    def undo(self):
        number = self.file.apply(undoing.undo_last).action.event
        self.undone.append(self.model)
        self.model = copy.deepcopy(self.before[number])

    def redo(self):
        self.file.apply(undoing.redo)
        self.model = self.undone.pop()

    def amend(self):
        arms = self.design.arms
        changes = [
            {"further": self.random.choice([[], [AGE], [SITE], [AGE, SITE]])},
            {"arms": (f"Z{next(self.counter)}", *arms[1:])},
            {"half_width": self.random.choice([8.0, 9.0])},
            {"replicates": self.random.choice([None, 3]) if self.design.replicates else None},
        ]
        self.file.apply(deciding.amend, **self.random.choice(changes), **WHY)

    def plan(self):
        self.file.apply(deciding.plan, again=bool(self.file.study.decisions), **WHY)

    def finish(self):
        self.file.apply(finish, early=self.file.study.state != "ready-to-finish", **WHY)
        self.read_everything()
        assert check(self.file).problem is None
        self.file.apply(deciding.reopen, **WHY)

    def restore(self):
        if not self.backups or self.random.random() < 0.6:
            self.backups.append(
                (self.folder / f"{next(self.counter)}.study", copy.deepcopy(self.model))
            )
            self.file.backup(self.backups[-1][0])
        else:
            backup, self.model = self.backups.pop()
            self.file = restore(backup, self.file.path, **WHY).file

    VERBS = (
        *[enrol, type, measure] * 3,
        *[type, measure, measure, undo] * 2,
        *(lose, fill, correct, correct, remove, correct_cells, take_back, move, rename, exclude),
        *(screen, redo, redo, amend, plan, finish, restore),
    )

    def step(self):
        before, number = copy.deepcopy(self.model), self.file.study.last_event.number + 1
        with contextlib.suppress(Refusal):
            self.random.choice(self.VERBS)(self)
            self.before[number] = before
        self.compare(self.file.study)

    def compare(self, study):
        design, people = study.design, self.model.people
        assert {subject.id for subject in study.subjects} == people.keys()
        assert design.layout.total(study.enrolled) == len(people)
        assert sum(tally.enrolled for tally in status(study).flow) == len(people)
        assert sum(study.screened_out.values()) == self.model.screened
        for subject in study.subjects:
            assert all(held.cells == people[subject.id].cells for held in subject)
        usable = [
            person
            for person in people.values()
            if not person.excluded and (BASELINE in person.cells or not design.baseline)
            if len(person.halves) == len(design.layout.together(0))
            if all(half.values for half in person.halves.values())
        ]
        usable.sort(key=lambda person: max(half.place for half in person.halves.values()))
        for arm, column in enumerate(study.columns):
            own = [person for person in usable if arm in person.halves]
            means = [fmean(person.halves[arm].values.values()) for person in own]
            assert column.values.tolist() == pytest.approx(means)
            if design.baseline and own:
                assert column.baselines.tolist() == [person.cells[BASELINE] for person in own]
        assert study.collected == study.in_state("measured")

    def read_everything(self):
        study = self.file.study
        try:
            assert all(line.text for line in history.lines(study))
            dumps(
                [study_json(study, raw=True), subjects_json(study), events_json(study, values=True)]
            )
            study_csv(study)
        except Refusal as refusal:
            pytest.fail(str(refusal))


def play(folder, design, seed, steps):
    played = History(folder, design, seed)
    for _ in range(steps):
        played.step()
    played.read_everything()
    reopened = StudyFile(played.file.path)
    assert reopened.study.observations == played.file.study.observations
    assert check(reopened).problem is None
    return played


@pytest.mark.parametrize("seed", range(len(DESIGNS)))
def test_the_study_agrees_with_a_plain_model(tmp_path, seed):
    play(tmp_path, DESIGNS[seed], seed, 60)
