"""Whether two lists of values are too alike to come from different subjects."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import pstdev

from planner.importing.numbers import decimals

Series = Sequence[float | None]

TELLING = 5  # fewer equal values than this may be a coincidence
_ALIKE = 0.8  # the share of equal values at which a list is taken for a changed copy
_STRETCH_BY_CHANCE = 1e-4
_LONGEST_STRETCH = 100
_FEW_BY_CHANCE = 0.02


def tie_chance(*lists: Series) -> float:
    """The chance that two subjects have one value. Lists may be copies, so are never pooled."""
    ties = sum(math.comb(n, 2) for values in lists for n in Counter(values).values())
    return (ties + 1) / (sum(math.comb(len(values), 2) for values in lists) + 2)


def mostly(equal: int, total: int) -> bool:
    return equal >= max(TELLING, _ALIKE * total)


def in_common(old: Series, new: Series) -> int:
    """How many values show that `new` repeats `old`, or a part of it; 0 if chance explains them."""
    if min(len(old), len(new)) < TELLING:
        return 0
    tie, shared = tie_chance(old, new), (Counter(old) & Counter(new)).total()
    # Among scores, or in a long list, any value is likely to turn up somewhere.
    seldom = tie * max(len(old), len(new)) < 0.3
    if seldom and mostly(shared, min(len(old), len(new))):
        return shared
    if shared == len(old) == len(new) >= 4 * TELLING and tie < 0.5:
        return shared
    length = math.ceil(math.log(_STRETCH_BY_CHANCE / (len(old) * len(new))) / math.log(tie))
    length = max(TELLING, length)
    if length > min(shared, _LONGEST_STRETCH):
        return 0
    known = set(_stretches(old, length))
    for values in (new, new[::-1]):  # some exports put the newest row first
        if found := sum(stretch in known for stretch in _stretches(values, length)):
            return min(shared, found + length - 1)
    return 0


def repeated_few(few: Sequence[tuple[int, float | None]], arms: Sequence[Series]) -> list[int]:
    """The places of the (arm, value) pairs that `arms` repeat, if most are and not by chance.

    In a long list, or among scores, any value turns up somewhere, so the ends are tried alone.
    """
    if not few:
        return []
    tie, sizes = _tie_chance_of_few([value for _, value in few], arms), Counter(a for a, _ in few)
    for parts in (
        arms,
        [[*values[: 2 * len(few)], *values[-2 * len(few) :]] for values in arms],
        [values[: sizes[arm]] for arm, values in enumerate(arms)],
    ):
        held = list(map(set, parts))
        found = [place for place, (arm, value) in enumerate(few) if value in held[arm]]
        if 2 * len(found) < len(few):
            continue
        each = max(1 - (1 - tie) ** len(parts[arm]) for arm in sizes)
        # The chance of so many is at most the expected number of such sets.
        sets = math.log(math.comb(len(few), len(found))) + len(found) * math.log(each)
        if sets < math.log(_FEW_BY_CHANCE):
            return found
    return []


def _tie_chance_of_few(few: Series, arms: Sequence[Series]) -> float:
    """Short lists show no ties, so the chance is also worked out from their spread and rounding."""
    numbers = [value for values in (few, *arms) for value in values[:200] if value is not None]
    step, spread = 10.0 ** -min(15, max(map(decimals, numbers))), pstdev(numbers)
    if_normal = step / max(step, 2 * math.sqrt(math.pi) * spread)
    tied = sum(len(values) - len(set(values)) for values in arms) > 1
    return max(if_normal, tie_chance(*arms) if tied else 0, 1e-12)


def _stretches(values: Series, length: int) -> Iterator[int]:
    return (hash(tuple(values[at : at + length])) for at in range(len(values) - length + 1))
