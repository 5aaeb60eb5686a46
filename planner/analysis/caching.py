"""Keys by which slow work on a study's values is remembered from one entry to the next."""

from planner.study.columns import Column
from planner.study.study import Study


class Columns(tuple[Column, ...]):
    """Columns that can be the key of a cache."""

    def __hash__(self) -> int:
        return hash(tuple(len(column) for column in self))


def nearly_all(study: Study) -> Columns:
    """Return every usable value; from 1,000 in an arm, the count cut to three digits.

    That leaves out under 1%, and spares a large study from repeating the work after every entry.
    """
    steps = (10 ** max(0, len(str(n)) - 3) for n in study.collected)
    return Columns(
        study.first(n - n % step for n, step in zip(study.collected, steps, strict=True))
    )
