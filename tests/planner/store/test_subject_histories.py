"""Random histories of subjects, and twin studies whose outcomes arrive in different orders."""

import contextlib
import tempfile
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from planner.analysis.status import status
from planner.errors import Refusal
from planner.store.check import check
from planner.store.study_file import StudyFile
from planner.study import correcting, deciding, entering, history, undoing
from planner.study.design import Design
from planner.study.subjects import Entry
from tests.planner.study.playing import Played

DESIGNS = [{}, {"layout": "paired"}, {"randomise": True}, {"baseline": "Before"}]
VERBS = (
    *["enrol"] * 5,
    *["measure"] * 7,
    *("type", "lose", "correct", "move", "rename", "await", "exclude", "reinstate", "import"),
    *("undo", "undo entry", "redo", "plan", "plan"),
)


def act(file, verb, name, random):
    study = file.study
    design, value = study.design, float(random.randint(0, 9))
    baseline = random.choice([1.0, 2.0, 4.0, None]) if design.baseline else None
    awaited = [one for one in study.observations if one.value is None]
    pool = awaited if verb in ("measure", "lose", "import") else study.observations
    one = random.choice(pool) if pool else None
    arm, who = random.choice("AB"), ("AB"[one.arm], one.id) if one else ("A", "nobody")
    given = {"reason": "r"}
    match verb:
        case "enrol":
            arm = None if design.randomise else arm
            file.apply(entering.enrol, arm, identifier=name, cells={"baseline": baseline})
        case "measure" | "lose":
            entry = Entry(who[0], value if verb == "measure" else None, who[1])
            file.apply(entering.record, [entry], confirm="confirmed")
        case "type":
            file.apply(entering.record, [Entry(arm, value, name)], confirm="confirmed")
        case "import":
            rows = [Entry(who[0], value, who[1]), Entry(arm, None, name, awaiting=value > 4)]
            file.apply(entering.import_entries, rows[: 1 if design.randomise else 2], source="f")
        case "correct":
            file.apply(
                correcting.correct,
                *who,
                value,
                cells={"baseline": baseline},
                confirm="confirmed",
                **given,
            )
        case "move":
            file.apply(correcting.correct, *who, to_arm=arm, **given)
        case "await":
            file.apply(correcting.correct, *who, awaiting=True, **given)
        case "rename":
            file.apply(correcting.correct, *who, to_id=str(random.randint(0, 70)), **given)
        case "exclude" | "reinstate":
            file.apply(getattr(correcting, verb), *who, **given)
        case "plan":
            file.apply(deciding.plan, again=bool(study.decisions), **given)
        case _:
            undo = {"undo": undoing.undo_last, "undo entry": undoing.undo_entry}
            file.apply(undo.get(verb, undoing.redo))


@settings(max_examples=20)
@given(st.sampled_from(DESIGNS), st.randoms(use_true_random=True))
def test_everyone_is_accounted_for_and_the_file_checks(design, random):
    with tempfile.TemporaryDirectory() as folder:
        design = Design.of(arms=("A", "B"), half_width=6.0, pilot_size=3, **design)
        file = StudyFile.create(Path(folder, "s.study"), design)
        for step in range(70):
            before = file.study
            try:
                act(file, random.choice(VERBS), str(step), random)
            except Refusal:
                assert file.study is before
            study, layout = file.study, design.layout
            everyone = {(layout.together(one.arm)[0], one.id) for one in study.observations}
            assert layout.total(study.enrolled) == len(study.subjects) == len(everyone)
            assert sum(tally.enrolled for tally in status(study).flow) == len(everyone)
        reopened = StudyFile(file.path)
        assert list(reopened.study.observations) == list(study.observations)
        assert all(line.text for line in history.lines(study))
        assert check(reopened).problem is None


@given(st.sampled_from(["independent", "paired"]), st.randoms(use_true_random=True))
@settings(max_examples=15)
def test_the_order_in_which_outcomes_arrive_never_changes_a_decision(layout, random):
    slots = [
        (arm, f"{arm}{n}" if layout != "paired" else str(n)) for n in range(60) for arm in "AB"
    ]
    outcomes = [
        Entry(arm, None if random.random() < 0.08 else random.gauss(0, 1), name)
        for arm, name in slots
    ]
    decisions = []
    for order in (outcomes, random.sample(outcomes, len(outcomes))):
        played = Played(layout=layout, procedure="multi-stage", half_width=0.6)
        for arm, name in slots:
            with contextlib.suppress(Refusal):  # a pair is enrolled with its first half
                played.do(entering.enrol, arm, identifier=name)
        for entry in order:
            played.do(entering.record, [entry], confirm="confirmed")
            while deciding.look_is_due(played.study):
                played.do(deciding.plan)
        decisions.append([(one.size, one.used) for one in played.study.decisions])
    assert decisions[0] == decisions[1] != []
