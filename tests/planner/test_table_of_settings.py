"""The table of settings, and all that is drawn from it."""

import subprocess
import sys
from pathlib import Path

import pytest

from planner.reports.protocol import design_table
from planner.store.study_file import StudyFile
from planner.study.design import Design
from planner.study.design_changes import changes
from planner.study.settings.notations import WHOLE
from planner.study.settings.setting import Flag, Scope, Setting, Stated, ask
from planner.study.settings.table import SETTINGS
from planner.ui.forms.analysis import SummaryAnswers
from planner.ui.forms.design import DesignAnswers
from planner.ui.pages.design import DesignEditor
from tests.planner.cli.conftest import twostage as twostage

PLAIN = {"arms": ("A", "B"), "half_width": 3.0, "seed": 1}
NEW = "new s.study --arm A --arm B"


def saved():
    return StudyFile(Path("s.study")).study.design


def add_row(monkeypatch, scope):
    row = Setting(
        "sites",
        "number of sites",
        scope,
        WHOLE,
        sample=4,
        default=1,
        flags=[Flag("--sites", "N", "How many sites take part.")],
        asked=[ask("Sites", "details")],
        stated=Stated("question", "Sites"),
    )
    monkeypatch.setitem(SETTINGS, row.name, row)


@pytest.mark.parametrize("scope", [Scope.ANALYSIS, Scope.STUDY])
def test_a_new_setting_is_one_row(twostage, monkeypatch, qtbot, scope):
    twostage.ok(f"{NEW} --half-width 3")
    add_row(monkeypatch, scope)
    assert saved().setting("sites") == 1  # a file from before the row has its default

    assert "How many sites take part." in twostage.ok("new --help").out
    assert ("--sites" in twostage.ok("analyze --help").out) == (scope == Scope.ANALYSIS)
    assert (("sites",) in SummaryAnswers().further[2]) == (scope == Scope.ANALYSIS)
    twostage.ok("add s.study A 5")
    twostage.ok("amend s.study --sites 4 --reason grown")
    assert saved().setting("sites") == 4
    assert "number of sites from 1 to 4" in " ".join(twostage.ok("history s.study").out.split())
    assert ("Sites", "4") in design_table(saved()).rows

    editor = DesignEditor(saved())
    qtbot.addWidget(editor)
    field = editor.form.reveal("sites")
    assert field.value() == "4"
    field.line.selectAll()
    qtbot.keyClicks(field.line, "42")
    assert editor.design() == saved().changed(sites=42)


def test_the_table_has_a_row_for_every_setting_and_no_other():
    assert Design.of(**PLAIN).settings().keys() == SETTINGS.keys()


@pytest.mark.parametrize("name", SETTINGS)
def test_each_sample_is_a_change_with_words_and_survives_the_form_and_the_file(name, tmp_path):
    row = SETTINGS[name]
    old = Design.of(**PLAIN | row.beside)
    new = old.changed(**row.sample_change)
    (change,) = (change for change in changes(old, new) if change.name == name)
    assert (change.label, change.new) == (row.label, row.in_words(row.sample))
    assert change.old != change.new
    answers = DesignAnswers()
    answers.begun = True
    answers.load_design(new)
    assert answers.design() == new
    StudyFile.create(tmp_path / "s.study", new, who="")
    assert StudyFile(tmp_path / "s.study").study.design == new


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from planner.cli.app import run; run(['new', '--help']);"
        "sys.exit(any(name in sys.modules for name in ('numpy', 'PySide6', 'sqlalchemy')))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert b"--half-width" in done.stdout
    assert done.returncode == 0


@pytest.mark.parametrize(
    ("options", "name", "value", "likely"),
    [
        ("--half-width 3 --dropout 0.2", "dropout", 0.2, "--dropout 20%"),
        ("--half-width 3 --dropout 0.2%", "dropout", 0.2, None),
        ("--half-width 3 --dropout 20", "dropout", 20, None),
        ("--half-width 10% --relative --sd 25", "guessed_sds", (25, 25), "--sd 25%"),
        ("--half-width 10% --relative --sd 25%", "guessed_sds", (0.25, 0.25), None),
        ("--half-width 10% --relative --sd 0.25", "guessed_sds", (0.25, 0.25), None),
        ("--half-width 3 --sd 25", "guessed_sds", (25, 25), None),
    ],
)
def test_a_bare_percentage_keeps_its_meaning_with_a_warning(twostage, options, name, value, likely):
    made = twostage.json(f"{NEW} {options}")
    assert saved().settings()[name] == value
    assert [likely in warning for warning in made["warnings"]] == ([True] if likely else [])


@pytest.mark.parametrize(
    "command",
    [
        "amend s.study",
        "explore --half-width 3 --sd 5",
        "simulate --half-width 3 --population normal:0,5 --runs 100",
    ],
)
def test_every_command_doubts_a_bare_percentage(twostage, command):
    twostage.ok(f"{NEW} --half-width 3")
    assert "--dropout 20%" in twostage.ok(f"{command} --dropout 0.2").err


@pytest.mark.parametrize(
    ("arms", "order", "was_a"),
    [
        (("B", "A"), -1, "A"),
        (("b", "a"), -1, "a"),
        (("X", "Y"), 1, "X"),
        (("X", "B"), 1, "X"),
        (("X", "A"), -1, "A"),
    ],
)
def test_what_belongs_to_an_arm_stays_with_it(arms, order, was_a):
    of_arms = {"guessed_sds": (5.0, 9.0), "sd_floor": (2.0, 4.0), "known_sd": ("A", 5.0)}
    old = Design.of(**PLAIN, **of_arms, more_skewed="A", procedure="multi-stage")
    new = old.changed(arms=arms)
    assert (new.guessed_sds, new.rule.sd_floor) == ((5, 9)[::order], (2, 4)[::order])
    assert (new.known_sd, new.more_skewed) == ((was_a, 5), was_a)
    assert old.changed(arms=arms, guessed_sds=(1.0, 2.0)).guessed_sds == (1, 2)


def test_turning_pairs_round_turns_their_skew():
    old = Design.of(**PLAIN, layout="paired", more_skewed="right", guessed_sds=(4.0,))
    turned = old.changed(arms=("B", "A"))
    assert (turned.more_skewed, turned.guessed_sds) == ("left", (4,))
    assert old.changed(arms=("X", "Y")).more_skewed == "right"


def test_both_front_ends_show_the_planning_scale_and_can_take_the_same(twostage):
    options = "--half-width 0.05 --sd 0.4 --procedure modified"
    assert "scale is 1, and the pilot 40 per arm" in twostage.ok(f"{NEW} {options}").out
    assert "scale is 0.566, and the pilot 23" in twostage.ok("amend s.study --scale auto").out
    assert ("Planning scale", "0.566") in design_table(saved()).rows
    answers = DesignAnswers()
    for name, shown in {
        "half_width": "0.05",
        "guessed_sds": "0.4",
        "procedure": "modified",
    }.items():
        answers.give(name, shown)
    assert answers.design().rule == saved().rule
    assert "0.566" in answers.now(answers.controls["scale"].hint)
    assert "23" in answers.now(answers.controls["pilot_size"].help)
