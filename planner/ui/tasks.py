"""Work off the UI thread. Results and refusals come back on it, in the order they were made."""

from __future__ import annotations

import gc
import itertools
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from shiboken6 import isValid

from planner.errors import Refusal
from stats.errors import StatsError
from stats.progress import Reporter

T = TypeVar("T")
Refused = Callable[[Refusal], object]
Lane = Literal["store", "draw", "compute"]

# One thread writes, so that changes keep their order; one draws, as Matplotlib requires.
_THREADS: dict[Lane, int] = {"store": 1, "draw": 1, "compute": 3}
_COLLECTORS: list[_Collector] = []  # one, once the application has been tuned


class _Cancelled(Exception):
    pass


@dataclass(eq=False)
class Job:
    owner: QObject
    work: Callable[[Reporter], Any]
    done: Callable[[Any], object]
    refused: Refused | None
    draws: bool = False
    fraction: float = 0.0
    cancelled: bool = False

    def cancel(self) -> None:
        """Stop the work at its next report of progress, and drop its outcome."""
        self.cancelled = True

    def report(self, fraction: float) -> None:
        if self.cancelled:
            raise _Cancelled
        self.fraction = fraction
        if self.draws:
            for collector in _COLLECTORS:
                collector.between_figures()


class _Runner(QObject):
    _ended = Signal(int)

    def __init__(self) -> None:
        from concurrent.futures import ThreadPoolExecutor  # it brings logging, which is slow

        super().__init__()
        # Jobs refer to widgets, so the UI thread holds them and is the last to let them go.
        self.jobs: dict[int, Job] = {}
        self._outcomes: dict[int, tuple[Any, Exception | None]] = {}
        self._numbers = itertools.count()
        self._pools = {lane: ThreadPoolExecutor(n, lane) for lane, n in _THREADS.items()}
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def submit(self, job: Job, lane: Lane) -> None:
        number = next(self._numbers)
        self.jobs[number] = job
        self._pools[lane].submit(self._run, number)

    @property
    def is_drawing(self) -> bool:
        return any(job.draws for job in self.jobs.values())

    def shut_down(self) -> None:
        for job in self.jobs.values():
            job.cancel()
        for pool in self._pools.values():
            pool.shutdown()

    def _run(self, number: int) -> None:
        try:
            self.jobs[number].report(0.0)
            self._outcomes[number] = self.jobs[number].work(self.jobs[number].report), None
        except Exception as error:
            self._outcomes[number] = None, error
        self._ended.emit(number)

    def _deliver(self, number: int) -> None:
        job, (result, error) = self.jobs.pop(number), self._outcomes.pop(number)
        if job.cancelled or not isValid(job.owner):
            return
        if isinstance(error, StatsError):
            error = Refusal(str(error), field=error.parameter)
        if error is None:
            job.done(result)
        elif job.refused is None:
            raise error
        elif isinstance(error, Refusal):
            job.refused(error)
        else:
            job.refused(Refusal("An unexpected error stopped this. Try again."))
            raise error


_runner = cache(_Runner)


def start(
    owner: QObject,
    work: Callable[[Reporter], T],
    done: Callable[[T], object],
    refused: Refused | None = None,
    *,
    lane: Lane = "compute",
) -> Job:
    """Run `work`, which must touch no widget. Nothing is delivered once `owner` is gone."""
    job = Job(owner, work, done, refused, lane == "draw")
    _runner().submit(job, lane)
    return job


def idle() -> bool:
    return not _runner().jobs


def shut_down() -> None:
    _runner().shut_down()


class Latest:
    """A series of requests of which only the newest is answered."""

    def __init__(self, owner: QObject, lane: Lane = "compute") -> None:
        self._owner, self._lane = owner, lane
        self._job: Job | None = None
        owner.destroyed.connect(self.cancel)

    def start(
        self,
        work: Callable[[Reporter], T],
        done: Callable[[T], object],
        refused: Refused | None = None,
    ) -> Job:
        self.cancel()
        self._job = start(self._owner, work, done, refused, lane=self._lane)
        return self._job

    def cancel(self) -> None:
        if self._job is not None:
            self._job.cancel()
            self._job = None


def favour_the_window(application: QObject) -> None:
    """Tune the interpreter for a process in which one thread draws while others compute."""
    # Each call from Qt into Python waits this long for a busy worker; the default is 5 ms.
    sys.setswitchinterval(0.0002)
    _COLLECTORS.append(_Collector(application))


class _Collector(QTimer):
    """Python collects garbage on any thread, and Qt crashes if a worker frees its objects."""

    _wanted = Signal()

    def __init__(self, application: QObject) -> None:
        super().__init__(application)
        self._modules = 0
        gc.disable()
        self.timeout.connect(self._collect)
        self.start(200)
        self._collected = threading.Event()
        self._wanted.connect(self._collect_young, Qt.ConnectionType.QueuedConnection)

    def between_figures(self) -> None:
        """Have the last figure freed before this worker draws the next.

        A figure that is alive during a collection joins the older objects. Many of those, freed
        at once, are a visible pause.
        """
        if gc.get_count()[0] > 5000:
            self._collected.clear()
            self._wanted.emit()
            self._collected.wait(0.1)

    def _collect_young(self) -> None:
        gc.collect(0)
        self._collected.set()

    def _collect(self) -> None:
        young, middle, old = gc.get_count()
        if len(sys.modules) > self._modules + 20:
            # Modules live for ever, and a collection that visits them all is a visible pause.
            self._modules = len(sys.modules)
            gc.freeze()
        elif idle() and young > 5000:
            gc.collect(2 if old >= 5 else 1 if middle >= 2 else 0)
        elif young > (60_000 if _runner().is_drawing else 20_000):
            gc.collect(0)
