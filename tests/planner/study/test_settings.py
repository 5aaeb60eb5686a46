"""What follows when a design's settings are changed."""

import pytest

from planner.study.design import Design

PLAIN, MARGIN = {"half_width": 2.0}, {"goal": "equivalent", "goal_size": 3.0}
DETECT = {"goal": "detect", "goal_size": 3.0}
RATIO = {"estimand": "ratio", "half_width": 0.1}
MULTI = {"procedure": "multi-stage"}


@pytest.mark.parametrize(
    ("before", "changes", "after"),
    [
        (PLAIN | MULTI, MARGIN, MARGIN),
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
