"""The window: its launch beside a bare Qt window's, and the longest stall of its event loop.

Each measurement is a process of its own. `python -m tests.benchmarks.bench_window` lists the
stall of every action. On a busy machine add `--cpu`, which counts only the time for which the
window's own thread runs.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from planner.ui.preflight import has_display
from tests.benchmarks.timing import Comparison, side_by_side

_LIMIT = 50  # milliseconds
_SHAPES = {"two arms": (2, 0), "eight arms": (8, 0), "30 variables": (2, 30)}  # arms, variables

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
    for shape in _SHAPES:
        stalls = _measured("study", shape)
        action = max(stalls, key=stalls.get)
        work = f"longest stall in {len(stalls)} actions on 10,000 subjects, {shape} ({action})"
        yield Comparison(work, "the limit", stalls[action], _LIMIT, 1, "ms")
    longest = max(_measured("table", "two arms").values())
    yield Comparison("longest stall in a table of 100,000 rows", "the limit", longest, 100, 1, "ms")
    costs = _measured("entry", "30 variables")
    for what in ("a value", "a cell"):
        work = f"CPU time to enter {what} in the window, 10,000 subjects and 30 variables"
        yield Comparison(
            work, "100 subjects", costs[f"{what}, 10000"], costs[f"{what}, 100"], 2, "ms"
        )


def _measured(scenario, shape, clock="perf_counter"):
    return json.loads(_python("-m", "tests.benchmarks.bench_window", scenario, shape, clock))


class _Watch:
    """Keeps, for each action and all the work it starts, the longest gap in a 1 ms timer."""

    def __init__(self, driver, clock):
        from PySide6.QtCore import Qt, QTimer

        self.driver, self.stalls, self._action = driver, {}, None
        self._clock, self._last = clock, clock()
        self._timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def stop(self):
        self._timer.stop()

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


def _study_and_data(home, size, shape, half_width=None):
    """A planned study of `size` simulated subjects, and a file of them all and a few more."""
    half_width = half_width or _SHAPES[shape][0] / 4  # a target that 10,000 have met
    _python(
        "-m", "tests.benchmarks.bench_window", "make", *map(str, (home, size, shape, half_width))
    )
    return home / f"{size}.study", home / f"{size}.csv"


def _make(home, size, shape, half_width):
    import numpy as np

    from planner.store.study_file import StudyFile
    from planner.study import deciding, entering
    from planner.study.design import Design
    from planner.study.subjects import Entry
    from planner.study.variables import CATEGORY, NUMBER, YES_NO, Variable

    arm_count, variable_count = _SHAPES[shape]
    random, arms, rows = np.random.default_rng(1), tuple("ABCDEFGH"[:arm_count]), size + 20
    uses = [(NUMBER, "characteristic"), (NUMBER, "secondary"), (YES_NO, "harm")] * 9
    uses += [(CATEGORY, "subgroup")] * 3
    further = [Variable.declare(f"V{at}", *use) for at, use in enumerate(uses[:variable_count])]
    draws = {
        NUMBER: lambda: random.normal(100, 10, rows).round(2).tolist(),
        YES_NO: lambda: random.choice(["yes", "no"], rows, p=[0.1, 0.9]).tolist(),
        CATEGORY: lambda: random.choice(["north", "south", "west"], rows).tolist(),
    }
    values, cells = draws[NUMBER](), {variable.key: draws[variable.kind]() for variable in further}
    entries = [
        Entry(arms[at % arm_count], value, f"s{at}", cells={key: cells[key][at] for key in cells})
        for at, value in enumerate(values)
    ]
    design = Design.of(
        arms=arms,
        control="A" if arm_count > 2 else None,
        half_width=half_width,
        guessed_sds=(10.0,),
        further=further,
        seed=1,
    )
    file = StudyFile.create(home / f"{size}.study", design)
    file.apply(entering.import_entries, entries[:size], source="simulated")
    file.apply(deciding.plan)
    while deciding.look_is_due(file.study):
        file.apply(deciding.plan)
    table = [["id", "group", "value", *(variable.label for variable in further)]]
    table += [[entry.id, entry.arm, entry.value, *entry.cells.values()] for entry in entries]
    (home / f"{size}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in table))


def _every_tab(driver, watch, page):
    from PySide6.QtWidgets import QTabWidget

    for panes in [panes for panes in driver.top.findChildren(QTabWidget) if panes.isVisible()][:1]:
        for at in filter(panes.isTabVisible, [*range(1, panes.count()), 0]):
            watch(f"{page}: {panes.tabText(at)}", panes.setCurrentIndex, at)


def _on_a_study(driver, watch, shape):
    from planner.ui.widgets import choosers

    study, data = _study_and_data(driver.home, 10_000, shape)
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
    _every_tab(driver, watch, "Collect")
    watch("preview an import", driver.open, data)
    watch("import", driver.click, "accept")
    watch("Design page", driver.menu, "design")
    watch("live preview", driver.fill, half_width="0.6")
    watch("choose a procedure", driver.click, "procedure-multi-stage")
    _every_tab(driver, watch, "Design")
    watch("unfold settings", driver.click, "advanced")
    watch("discard an edit", driver.click, "secondary")
    watch("Plan page", driver.menu, "plan")
    _every_tab(driver, watch, "Plan")
    watch("History page", driver.menu, "history")
    watch("check", driver.click, "primary")
    driver.click("reject")
    watch("back up", driver.menu, "backup")
    watch("Finish dialog", driver.menu, "finish")
    driver.click("use-all")
    watch("finish", driver.click, "accept")
    _every_tab(driver, watch, "Results")
    watch("preview the report", driver.click, "primary")
    watch("preview the appendix", driver.click, "appendix")
    for kind in ("PDF", "Word", "Excel", "CSV", "JSON"):
        driver.choose("format", kind)
        watch(f"export {kind}", driver.click, "accept")
    driver.click("reject")
    watch("resize", driver.window.resize, 1180, 700)
    watch("validate", driver.menu, "validate")
    driver.click("reject")
    watch("manual", driver.menu, "manual")
    watch("search the manual", driver.fill, find__in__manual="skew")
    driver.click("reject")
    watch("dark theme", driver.menu, "theme-dark")
    watch("close", driver.menu, "close")
    watch("new study", driver.menu, "new")


def _entering(driver, watch, shape):
    """Keeps, in place of stalls, the CPU time of all threads for each entry."""

    def typical(keys):
        costs = []
        for _ in range(15):
            start = time.process_time()
            driver.type(keys)
            costs.append(1000 * (time.process_time() - start))
        return statistics.median(costs)

    watch.stop()
    for size in (100, 10_000):
        driver.open(_study_and_data(driver.home, size, shape, half_width=0.2)[0])
        assert driver.study.state == "collecting"
        watch.stalls[f"a value, {size}"] = typical("101.5\n")
        table = driver.find("subjects")
        table.go_to(size, [bool(column.key) for column in table.rows.columns].index(True))
        table.setFocus()
        watch.stalls[f"a cell, {size}"] = typical("99\n")


def _in_a_table(driver, watch, shape):
    driver.open(_study_and_data(driver.home, 100_000, shape)[0])
    driver.menu("collect")
    driver.select("subjects", 0)
    for key in ("PgDown",) * 20 + ("Ctrl+End", "PgUp", "Ctrl+A", "Ctrl+Home"):
        watch(key, driver.press, key)
    bar = driver.find("subjects").verticalScrollBar()
    for row in range(0, 100_000, 5000):
        watch("scroll", bar.setValue, row)
    watch("search", driver.fill, find__subject="s9999")


def _measure(scenario, shape, clock):
    from planner.ui import app, tasks
    from tests.planner.ui.driver import Driver

    with tempfile.TemporaryDirectory() as folder:
        window = app.launch(app.Preferences(Path(folder)))
        sys.excepthook = lambda *error: (sys.__excepthook__(*error), os._exit(1))
        driver = Driver(Path(folder), window=window)
        watch = _Watch(driver, getattr(time, clock))
        {"study": _on_a_study, "table": _in_a_table, "entry": _entering}[scenario](
            driver, watch, shape
        )
        driver.dispose()
        tasks.shut_down()
    return watch.stalls


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["make", home, size, shape, half_width]:
            _make(Path(home), int(size), shape, float(half_width))
        case [scenario, shape, clock]:
            print(json.dumps(_measure(scenario, shape, clock)))
        case options:
            clock = "thread_time" if "--cpu" in options else "perf_counter"
            for scenario, shape in (
                *(("study", shape) for shape in _SHAPES),
                ("table", "two arms"),
            ):
                for action, stall in _measured(scenario, shape, clock).items():
                    print(f"{stall:6.0f} ms  {scenario}, {shape}: {action}")
