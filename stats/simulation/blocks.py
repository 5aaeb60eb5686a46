"""Runs a simulation in seeded blocks on several threads, with progress and cancelling."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from stats.arguments import Seed, generator_from
from stats.progress import Progress, or_silent

Result = TypeVar("Result")

_MOST_THREADS = 8
_SECONDS_BETWEEN_REPORTS = 0.05


class _AbandonedError(Exception):
    """Ends a block whose result is no longer wanted."""


def run_blocks(
    work: Callable[[int, np.random.Generator, Callable[[], None]], Result],
    *,
    runs: int,
    block: int,
    rng: Seed,
    progress: Progress,
) -> Iterator[Result]:
    """Yield `work(runs in the block, its generator, checkpoint)` for each block, in order.

    A block's stream depends on the seed and its number alone. Work that may take long calls
    `checkpoint`, which raises once the caller has gone.
    """
    entropy = generator_from(rng).integers(2**63, size=2).tolist()
    abandoned = threading.Event()

    def checkpoint() -> None:
        if abandoned.is_set():
            raise _AbandonedError

    def run(start: int) -> Result:
        checkpoint()
        seed = np.random.SeedSequence(entropy, spawn_key=(start,))
        return work(min(block, runs - start), np.random.default_rng(seed), checkpoint)

    report = or_silent(progress)
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    starts = iter(range(0, runs, block))
    pending: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for done in range(0, runs, block):
                # Only a few blocks are under way at once, so memory does not grow with the runs.
                while len(pending) < 2 * threads and (start := next(starts, None)) is not None:
                    pending.append(pool.submit(run, start))
                report(done / runs)
                while not wait([pending[0]], _SECONDS_BETWEEN_REPORTS).done:
                    report(done / runs)
                yield pending.popleft().result()
            report(1.0)
        finally:
            abandoned.set()
