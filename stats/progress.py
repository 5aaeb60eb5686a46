"""How a long computation reports the fraction done. The reporter may raise to cancel it."""

from collections.abc import Callable

Reporter = Callable[[float], None]
Progress = Reporter | None


def or_silent(progress: Progress) -> Reporter:
    return progress or (lambda fraction: None)


def part_of(progress: Progress, index: int, parts: int) -> Progress:
    """Return the progress of one of several equal parts of a job."""
    if progress is None:
        return None
    return lambda fraction: progress((index + fraction) / parts)
