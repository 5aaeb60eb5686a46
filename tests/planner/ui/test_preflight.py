"""Where the window cannot open, the user is told what to do."""

import ctypes
import subprocess
import sys
from types import SimpleNamespace

import pytest

from planner.__main__ import window
from planner.ui import preflight


@pytest.fixture(autouse=True)
def bare_linux(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)


def test_without_a_display_it_points_to_the_command_line():
    assert not preflight.has_display()
    assert "no display" in preflight.problem()
    assert "twostage demo" in preflight.problem()


def test_a_missing_library_is_named_with_its_install_command(monkeypatch):
    monkeypatch.setenv("DISPLAY", "unused")
    monkeypatch.setattr(preflight, "_loads", lambda name: "cursor" not in name)
    assert "sudo apt-get install libxcb-cursor0\n" in preflight.problem()


def test_offscreen_needs_no_display_and_no_x11_library(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setattr(preflight, "_loads", lambda name: "xcb" not in name and "EGL" not in name)
    assert "sudo apt-get install libegl1\n" in preflight.problem()


def test_a_display_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setenv("DISPLAY", "stale")
    monkeypatch.setattr(preflight, "install_advice", lambda x11: None)
    monkeypatch.setattr(preflight, "_display_answers", lambda: False)
    assert "“stale” does not answer" in preflight.problem()


def test_on_windows_a_program_without_a_terminal_shows_the_problem_in_a_box(monkeypatch):
    boxes = []
    user32 = SimpleNamespace(MessageBoxW=lambda _, text, *style: boxes.append(text))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(user32=user32), raising=False)
    monkeypatch.setattr(preflight, "problem", lambda: "Qt cannot be loaded.")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(sys, "stderr", None)
        assert window() == 1
    assert boxes == ["Qt cannot be loaded."]


def test_started_from_a_desktop_the_problem_is_also_a_notification(monkeypatch, capsys):
    commands = []
    monkeypatch.setenv("DISPLAY", "unused")
    monkeypatch.setattr(subprocess, "run", lambda command, **_: commands.append(command))
    preflight.tell("Qt cannot be loaded.")
    assert commands == [["notify-send", "twostage", "Qt cannot be loaded."]]
    assert capsys.readouterr().err == "Qt cannot be loaded.\n"
