"""A window whose settings and documents stay in a temporary folder; skips where Qt cannot load."""

import gc
import random
from pathlib import Path

import pytest

from planner.analysis import finishing
from planner.store.study_file import StudyFile
from planner.study import deciding, entering
from planner.study.design import Design
from planner.study.subjects import Entry
from planner.ui.preflight import install_advice

_WITHOUT_QT = ("conftest.py", "test_launcher.py", "test_preflight.py")


@pytest.hookimpl(tryfirst=True)
def pytest_make_collect_report(collector):
    needs_qt = isinstance(collector, pytest.Module) and collector.path.name not in _WITHOUT_QT
    if needs_qt and (advice := install_advice()):
        return pytest.CollectReport(collector.nodeid, "skipped", (__file__, 1, advice), [])
    return None


@pytest.fixture(scope="session")
def known_font(qapp):
    """Matplotlib's DejaVu, a wide face, so that what fits is the same on every machine."""
    import matplotlib
    from PySide6.QtGui import QFont, QFontDatabase

    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    for face in ("DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"):
        assert QFontDatabase.addApplicationFont(str(folder / f"{face}.ttf")) >= 0
    qapp.setFont(QFont("DejaVu Sans", 10))


@pytest.fixture
def launch(qtbot, known_font, tmp_path):
    """Opens windows. pytest-qt fails the test if an exception reaches the event loop."""
    from tests.planner.ui.driver import Driver

    drivers = []

    def open_window(**options):
        drivers.append(Driver(tmp_path, **options))
        return drivers[-1]

    gc.disable()  # as in the application: a worker thread must not collect Qt's objects
    yield open_window
    for driver in drivers:
        driver.settle()
        driver.dispose()
    gc.collect(0)
    gc.enable()


@pytest.fixture
def user(launch):
    return launch()


@pytest.fixture
def choose_file(monkeypatch):
    """Answers the system's file dialogs with a path."""
    from PySide6.QtWidgets import QFileDialog

    def answer(path):
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_, **__: (str(path), ""))
        return path

    return answer


@pytest.fixture
def make_study(tmp_path):
    """A study with `n` simulated subjects in each arm, taken through the given verbs."""

    def make(n=0, *verbs, name="trial", **settings):
        design = Design.of(**{"arms": ("A", "B"), "half_width": 2.0, "seed": 1} | settings)
        file, draws = StudyFile.create(tmp_path / f"{name}.study", design), random.Random(3)
        entries = [
            simulated_entry(design, place, at, draws)
            for at in range(n)
            for place in range(len(design.arms))
        ]
        if entries:
            file.apply(entering.import_entries, entries, source="simulated")
        for verb in verbs:
            file.apply(finishing.finish if verb == "finish" else getattr(deciding, verb))
        return file

    return make


def simulated_entry(design, place, at, draws):
    arm, value, baseline = design.arms[place], round(draws.gauss(50 + 20 * place, 2), 2), None
    if design.baseline:
        baseline = round(value - 20 * place + draws.gauss(0, 2), 2)
    if design.estimand.yes_no:
        value = float(draws.random() < 0.3 + 0.3 * place)
    identifier = f"s{at}" if design.layout.paired else f"s{at}{arm}"
    return Entry(arm, value, identifier, cells={"baseline": baseline})
