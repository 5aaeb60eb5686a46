"""What follows when a design's settings are changed."""

import pytest

from planner.errors import Refusal
from planner.study.design import Design

PLAIN, MARGIN = {"half_width": 2.0}, {"goal": "equivalent", "goal_size": 3.0}
DETECT = {"goal": "detect", "goal_size": 3.0}
RATIO = {"estimand": "ratio", "half_width": 0.1}
YES_NO = {"estimand": "risk-difference", "half_width": 0.1}
SHAPE = {"known_sd": ("A", 2.0), "more_skewed": "A", "may_be_skewed": True}
MULTI = {"procedure": "multi-stage"}


@pytest.mark.parametrize(
    ("before", "changes", "after"),
    [
        (PLAIN | MULTI, MARGIN, MARGIN),
        (PLAIN | SHAPE, YES_NO, YES_NO),
        (MARGIN, DETECT, DETECT | MULTI),
        (MARGIN, PLAIN, PLAIN | MULTI),
        (MARGIN, {"confidence": 0.8}, MARGIN | {"confidence": 0.8}),
        (MARGIN | {"confidence": 0.99}, DETECT, DETECT | MULTI | {"confidence": 0.99}),
        (MARGIN | {"power": 0.9, "expected": 1.0}, DETECT, DETECT | MULTI | {"power": 0.9}),
        (PLAIN | {"baseline": "W", "correlation": 0.5}, {"baseline": None}, PLAIN),
        (PLAIN | {"baseline": "W"}, {"baseline": "V"}, PLAIN | {"baseline": "V"}),
        (PLAIN | {"baseline": "W", "guessed_sds": (4.0,)}, RATIO, RATIO),
        (PLAIN | {"procedure": "modified"}, {"baseline": "W"}, PLAIN | {"baseline": "W"}),
        (PLAIN | MULTI | {"least_size": 20}, {"procedure": "stein"}, PLAIN),
        (PLAIN | {"randomise": True, "strata": ("North",)}, {"randomise": False}, PLAIN),
        (
            PLAIN | {"randomise": True, "known_sd": ("A", 2.0)},
            {"arms": ("X",)},
            PLAIN | {"arms": ("X",)},
        ),
    ],
)
def test_a_changed_design_is_the_one_that_would_be_made_afresh(before, changes, after):
    usual = {"arms": ("A", "B"), "seed": 1}
    assert Design.of(**usual | before).changed(**changes) == Design.of(**usual | after)


@pytest.mark.parametrize("name", SHAPE)
def test_a_yes_no_outcome_has_no_shape_of_its_own(name):
    with pytest.raises(Refusal, match="does not apply to a yes/no outcome") as refused:
        Design.of(arms=("A", "B"), **YES_NO, **{name: SHAPE[name]})
    assert refused.value.field == name
