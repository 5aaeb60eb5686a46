"""The window: its launch beside a bare Qt window's, and the longest stall of its event loop.

Each measurement is a process of its own. `python -m tests.benchmarks.bench_window` lists the
stall of every action. On a busy machine add `--cpu`, which counts only the time for which the
window's own thread runs.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from planner.ui.preflight import has_display
from tests.benchmarks.timing import Comparison, side_by_side

_BARE = """
import os
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMainWindow

class Bare(QMainWindow):
    def paintEvent(self, event):
        QTimer.singleShot(0, lambda: os._exit(0))

application = QApplication([])
window = Bare()
window.resize(1240, 820)
window.show()
application.exec()
"""

# The real entry point, with its settings in an empty folder.
_OURS = """
import os, sys
from pathlib import Path
from planner.__main__ import window
from planner.ui import app

home, launch = Path(sys.argv.pop()), app.launch

def until_painted(preferences, path):
    shown = launch(app.Preferences(home), path)
    shown.painted.connect(lambda: os._exit(0))
    return shown

app.launch = until_painted
window()
"""


def _python(*arguments, **variables):
    environment = os.environ | variables
    if not has_display():
        environment.setdefault("QT_QPA_PLATFORM", "offscreen")
        environment.setdefault("QT_LOGGING_RULES", "default.warning=false")
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout


def run():
    with tempfile.TemporaryDirectory() as home:
        # Both run from bytecode, as an installed program does. The untimed first runs write it.
        compiled = {"PYTHONPYCACHEPREFIX": home, "PYTHONDONTWRITEBYTECODE": ""}
        ours, bare = side_by_side(
            lambda: _python("-c", _OURS, home, **compiled),
            lambda: _python("-c", _BARE, **compiled),
            repeats=9,
        )
    yield Comparison("launch to a painted start page", "a bare Qt window", ours, bare, 2)
    stalls = _stalls("study")
    action = max(stalls, key=stalls.get)
    work = f"longest stall in {len(stalls)} actions on a study of 10,000 ({action})"
    yield Comparison(work, "the limit", stalls[action], 100, 1, "ms")
    longest = max(_stalls("table").values())
    yield Comparison("longest stall in a table of 100,000 rows", "the limit", longest, 100, 1, "ms")


def _stalls(scenario, clock="perf_counter"):
    return json.loads(_python("-m", "tests.benchmarks.bench_window", scenario, clock))


class _Watch:
    """Keeps, for each action and all the work it starts, the longest gap in a 1 ms timer."""

    def __init__(self, driver, clock):
        from PySide6.QtCore import Qt, QTimer

        self.driver, self.stalls, self._action = driver, {}, None
        self._clock, self._last = clock, clock()
        self._timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def _tick(self):
        now = self._clock()
        if self._action:
            gap = 1000 * (now - self._last)
            self.stalls[self._action] = max(gap, self.stalls.get(self._action, 0))
        self._last = now

    def __call__(self, action, do, *arguments, **keywords):
        self._action, self._last = action, self._clock()
        do(*arguments, **keywords)
        self.driver.settle()
        self._tick()
        self._action = None


def _study_and_data(home, size):
    """A planned study of `size` simulated values, and a file of them all and a few more."""
    _python("-m", "tests.benchmarks.bench_window", "make", str(home), str(size))
    return home / "large.study", home / "large.csv"


def _make(home, size):
    import numpy as np

    from planner.store.study_file import StudyFile
    from planner.study import deciding, entering
    from planner.study.design import Design
    from planner.study.subjects import Entry

    values = np.random.default_rng(1).normal(100, 10, size + 20).round(2).tolist()
    entries = [Entry("AB"[at % 2], value, f"s{at}") for at, value in enumerate(values)]
    design = Design.of(arms=("A", "B"), half_width=0.5, guessed_sds=(10.0,), seed=1)
    file = StudyFile.create(home / "large.study", design)
    file.apply(entering.import_entries, entries[:size], source="simulated")
    file.apply(deciding.plan)
    lines = (f"{entry.id},{entry.arm},{entry.value}\n" for entry in entries)
    (home / "large.csv").write_text("id,group,value\n" + "".join(lines))


def _on_a_study(driver, watch):
    from planner.ui.widgets import choosers

    study, data = _study_and_data(driver.home, 10_000)
    choosers.to_save = lambda parent, title, suggestion, *kinds, **options: suggestion
    watch("open", driver.open, study)
    watch("Collect page", driver.menu, "collect")
    for _ in range(5):
        watch("record", driver.type, "101.5\n")
    watch("undo", driver.press, "Ctrl+Z")
    watch("redo", driver.menu, "redo")
    watch("Enrol dialog", driver.menu, "enrol")
    driver.fill(id="awaited")
    watch("enrol", driver.click, "accept")
    watch("search", driver.fill, find__subject="s99")
    watch("select", driver.select, "subjects", 3)
    watch("open a dialog", driver.press, "F2")
    driver.fill(value="99", reason="slip")
    watch("correct", driver.click, "accept")
    watch("copy the table", driver.click, "copy-rows")
    watch("outlook", driver.tab, "Progress")
    watch("preview an import", driver.open, data)
    watch("import", driver.click, "accept")
    watch("Design page", driver.menu, "design")
    watch("live preview", driver.fill, half_width="0.6")
    watch("choose a procedure", driver.click, "procedure-multi-stage")
    watch("compare procedures", driver.tab, "Procedures")
    watch("unfold settings", driver.click, "advanced")
    watch("discard an edit", driver.click, "secondary")
    watch("Plan page", driver.menu, "plan")
    for title in ("Calculation", "On data like mine", "Other precisions"):
        watch(title, driver.tab, title)
    watch("History page", driver.menu, "history")
    watch("check", driver.click, "primary")
    driver.click("reject")
    watch("back up", driver.menu, "backup")
    watch("Finish dialog", driver.menu, "finish")
    driver.click("use-all")
    watch("finish", driver.click, "accept")
    for title in ("Data", "All intervals", "On data like mine", "Methods", "Summary"):
        watch(title, driver.tab, title)
    watch("preview the report", driver.click, "primary")
    watch("preview the appendix", driver.click, "appendix")
    for kind in ("PDF", "Word", "Excel", "CSV", "JSON"):
        driver.choose("format", kind)
        watch(f"export {kind}", driver.click, "accept")
    driver.click("reject")
    watch("resize", driver.window.resize, 1180, 700)
    watch("validate", driver.menu, "validate")
    driver.click("reject")
    watch("dark theme", driver.menu, "theme-dark")
    watch("close", driver.menu, "close")
    watch("new study", driver.menu, "new")


def _in_a_table(driver, watch):
    driver.open(_study_and_data(driver.home, 100_000)[0])
    driver.menu("collect")
    driver.select("subjects", 0)
    for key in ("PgDown",) * 20 + ("Ctrl+End", "PgUp", "Ctrl+A", "Ctrl+Home"):
        watch(key, driver.press, key)
    bar = driver.find("subjects").verticalScrollBar()
    for row in range(0, 100_000, 5000):
        watch("scroll", bar.setValue, row)
    watch("search", driver.fill, find__subject="s9999")


def _measure(scenario, clock):
    from planner.ui import app, tasks
    from tests.planner.ui.driver import Driver

    with tempfile.TemporaryDirectory() as folder:
        window = app.launch(app.Preferences(Path(folder)))
        sys.excepthook = lambda *error: (sys.__excepthook__(*error), os._exit(1))
        driver = Driver(Path(folder), window=window)
        watch = _Watch(driver, getattr(time, clock))
        {"study": _on_a_study, "table": _in_a_table}[scenario](driver, watch)
        driver.dispose()
        tasks.shut_down()
    return watch.stalls


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["make", home, size]:
            _make(Path(home), int(size))
        case [scenario, clock]:
            print(json.dumps(_measure(scenario, clock)))
        case options:
            clock = "thread_time" if "--cpu" in options else "perf_counter"
            for action, stall in (_stalls("study", clock) | _stalls("table", clock)).items():
                print(f"{stall:6.0f} ms  {action}")
