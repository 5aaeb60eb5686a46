"""The register's shortcuts, against plain lists."""

from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from planner.study.layouts import INDEPENDENT, PAIRED
from planner.study.register import Register
from planner.study.subjects import Observation

STATES = ({}, {}, {}, {"excluded": "r"}, {"value": None}, {"value": None, "awaiting": True})


def queue(plain, arm, paired):
    """The subjects that hold a place in this arm, in order, each with its value or None."""
    active = {(o.arm, o.id): o for o in plain if o.state in ("measured", "awaiting")}
    found = []
    for one in (one for one in active.values() if one.arm == arm):
        halves = [active.get((each, one.id)) for each in (0, 1)] if paired else [one]
        if all(halves):
            awaited = any(half.awaiting for half in halves)
            found.append(
                (max(half.place for half in halves), one.id, None if awaited else one.value)
            )
    return [entry[1:] for entry in sorted(found)]


@given(
    st.booleans(),
    st.lists(st.sampled_from([1, 3, 90, 230, 2500]), max_size=7),
    st.randoms(use_true_random=True),
)
def test_the_register_agrees_with_a_plain_list(paired, batches, random):
    keys = [(arm, str(i)) for arm in (0, 1) for i in range(sum(batches) * 2 // 3 + 1)]
    random.shuffle(keys)
    layout = PAIRED if paired else INDEPENDENT
    register, plain, number = Register(layout), [], 0
    for size in batches:
        new = []
        for _ in range(size):
            number += 1
            fields = (number, *keys.pop(), random.random(), 0, None, "", None, "", "", 1)
            new.append(Observation(*fields, place=number)._replace(**random.choice(STATES)))
        old = random.sample(plain, min(len(plain), 4))
        usual = {"value": 0.5, "awaiting": False, "excluded": None}
        new += [one._replace(**usual | random.choice(STATES)) for one in old[1:]]
        register = register.replaced(old, new)
        gone = {held.number for held in old}
        plain = sorted([held for held in plain if held.number not in gone] + new)
        for arm, column in enumerate(register.columns):
            expected = [value for _, value in queue(plain, arm, paired)]
            assert column.values.tolist() == [value for value in expected if value is not None]
            assert register.in_turn[arm] == [*expected, None].index(None)
        assert +register.states == Register(layout).replaced((), plain).states
    assert list(register.observations) == plain == [register.find(one.arm, one.id) for one in plain]
    assert register.observation_count == len(plain)
    awaited = {name for arm in (0, 1) for name, x in queue(plain, arm, paired)[:9] if x is None}
    assert Counter(one.id for one in register.awaited_among_first((9, 9))).keys() == awaited
