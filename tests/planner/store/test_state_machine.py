"""Random sequences of every verb on a real file, against a model made of plain lists."""

import math
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from scipy import stats

from planner.analysis.finishing import study_results
from planner.analysis.status import status
from planner.errors import Refusal
from planner.store.check import check
from planner.store.study_file import StudyFile
from planner.study import correcting, deciding, entering, history, undoing
from planner.study.design import Design
from planner.study.subjects import Entry

PILOT = 3
scores = st.integers(0, 9).map(float)
batches = st.lists(st.tuples(scores, scores), min_size=1, max_size=3)


@dataclass
class Row:
    arm: str
    id: str
    value: float
    batch: int
    excluded: bool = False
    sealed: bool = False  # used by a decision, edited, or there when the result was seen


class Studies(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        design = Design.of(arms=("A", "B"), half_width=9.0, pilot_size=PILOT, method=2)
        self.file = StudyFile.create(Path(self.folder.name, "s.study"), design)
        self.rows, self.batch, self.events = [], 0, 1
        self.d, self.planned_d, self.target, self.ending = 9.0, None, None, None

    def usable(self, arm):
        return [row for row in self.rows if row.arm == arm and not row.excluded]

    def values(self, n=None):
        return [np.array([row.value for row in self.usable(arm)[:n]]) for arm in "AB"]

    def has(self, n):
        return all(len(self.usable(arm)) >= n for arm in "AB")

    @property
    def state(self):
        if self.ending:
            return "finished"
        if self.planned_d != self.d:
            return "ready-to-plan" if self.has(PILOT) else "pilot"
        return "ready-to-finish" if self.has(self.target) else "collecting"

    def attempt(self, allowed, verb, *args, **kwargs):
        """Every verb is tried in every state; the model says whether it must be refused."""
        allowed = allowed and (verb is deciding.reopen) == bool(self.ending)
        if allowed:
            self.file.apply(verb, *args, **kwargs)
            self.events += 1
        else:
            before = self.file.path.read_bytes()
            with pytest.raises(Refusal):
                self.file.apply(verb, *args, **kwargs)
            assert self.file.path.read_bytes() == before
        return allowed

    @rule(batch=batches, typed=st.booleans())
    def enter(self, batch, typed):
        self.batch += 1
        rows = [
            Row(arm, f"{arm}{self.batch}-{i}", value, self.batch)
            for i, pair in enumerate(batch)
            for arm, value in zip("AB", pair, strict=True)
        ]
        entries = [Entry(row.arm, row.value, row.id) for row in rows]
        verb, options = (entering.import_entries, {"source": "file"})
        if typed:
            verb, options = entering.record, {"confirm": "confirmed"}
        if self.attempt(True, verb, entries, **options):
            self.rows += rows

    @rule()
    def undo(self):
        last = [row for row in self.rows if row.batch == self.rows[-1].batch]
        if self.attempt(last and not any(row.sealed for row in last), undoing.undo_entry):
            self.rows = self.rows[: -len(last)]

    @precondition(lambda self: self.rows)
    @rule(
        pick=st.integers(0, 99),
        value=scores,
        verb=st.sampled_from(["correct", "exclude", "reinstate"]),
    )
    def edit(self, pick, value, verb):
        row = self.rows[pick % len(self.rows)]
        allowed = {
            "correct": value != row.value,
            "exclude": not row.excluded,
            "reinstate": row.excluded,
        }
        extra = {"value": value, "confirm": "confirmed"} if verb == "correct" else {}
        if self.attempt(
            allowed[verb], getattr(correcting, verb), row.arm, row.id, reason="r", **extra
        ):
            row.sealed = True
            row.value = extra.get("value", row.value)
            row.excluded = {"exclude": True, "reinstate": False}.get(verb, row.excluded)

    @rule(d=st.sampled_from([6.0, 9.0, 20.0]))
    def amend(self, d):
        if self.attempt(d != self.d, deciding.amend, half_width=d, reason="r"):
            self.d = d

    @rule(right=st.sampled_from([True, True, False]))
    def plan(self, right):
        sd = np.std(np.subtract(*self.values(PILOT)), ddof=1) if self.has(PILOT) else 0
        again = (self.target is not None) == right
        if self.attempt(right and sd > 0, deciding.plan, again=again, reason="r"):
            needed = (stats.t.ppf(0.975, PILOT - 1) * sd / self.d) ** 2
            self.target, self.planned_d = max(PILOT, math.ceil(needed)), self.d
            for row in self.usable("A")[:PILOT] + self.usable("B")[:PILOT]:
                row.sealed = True

    @rule(ending=st.sampled_from(["planned", "all", "early"]))
    def finish(self, ending):
        allowed = self.state == "ready-to-finish"
        if ending == "early":
            allowed = not allowed and self.has(2) and any(map(np.ptp, self.values()))
        options = {"use_all": ending == "all", "early": ending == "early", "reason": "r"}
        if self.attempt(allowed, deciding.finish, **options):
            self.ending = ending
            for row in self.rows:
                row.sealed = True

    @rule()
    def reopen(self):
        if self.attempt(True, deciding.reopen, reason="r"):
            self.ending = None

    @rule()
    def export_and_open_again(self):
        self.events += bool(self.file.apply(deciding.note_export, name="raw.csv").action)
        self.file = StudyFile(self.file.path)

    @invariant()
    def agrees_with_the_model(self):
        study = self.file.study
        assert study.state == self.state
        assert [x.tolist() for x in study.samples] == [x.tolist() for x in self.values()]
        assert [one.target[0] for one in study.decisions] == [self.target] * bool(self.target)
        assert len(list(history.lines(study))) == self.events
        assert (
            "nan"
            not in " ".join([status(study).next_step, *map(str, status(study).warnings)]).split()
        )
        if self.ending:
            a, b = self.values(self.target if self.ending == "planned" else None)
            assert study_results(study)[0].primary.estimate == pytest.approx(a.mean() - b.mean())

    def teardown(self):
        problem = check(StudyFile(self.file.path)).problem
        self.folder.cleanup()
        assert problem is None


TestStudies = Studies.TestCase
TestStudies.settings = settings(max_examples=40, stateful_step_count=40)
