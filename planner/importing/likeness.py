"""Whether two lists of values are too alike to come from different subjects."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

Values = Sequence[float | None]

TELLING = 5  # fewer equal values than this may be a coincidence
_ALIKE = 0.8  # the share of equal values at which a list is taken for a changed copy
_STRETCH_BY_CHANCE = 1e-4
_LONGEST_STRETCH = 100


def tie_chance(*lists: Values) -> float:
    """The chance that two subjects have one value. Lists may be copies, so are never pooled."""
    ties = sum(math.comb(n, 2) for values in lists for n in Counter(values).values())
    return (ties + 1) / (sum(math.comb(len(values), 2) for values in lists) + 2)


def mostly(equal: int, total: int) -> bool:
    return equal >= max(TELLING, _ALIKE * total)


def in_common(old: Values, new: Values) -> int:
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


def _stretches(values: Values, length: int) -> Iterator[int]:
    return (hash(tuple(values[at : at + length])) for at in range(len(values) - length + 1))
