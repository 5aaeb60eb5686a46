"""However odd the values, a study has a status and a result, or a refusal that says why not."""

import contextlib
import re

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.analysis import finishing
from planner.analysis.status import status
from planner.errors import Refusal
from tests.planner.analysis.studies import holding, settled

DESIGNS = [
    {},
    {"layout": "paired"},
    {"arms": ("A",)},
    {"procedure": "multi-stage", "max_looks": 2},
    {"allocation": "optimal", "max_n": 6, "dropout": 30.0},
    {"method": 2, "bootstrap": "critical"},
    {"baseline": "Before"},
    {"estimand": "ratio", "procedure": "stein"},
    {"estimand": "ratio", "procedure": "stein", "layout": "paired"},
    {"estimand": "risk-difference", "procedure": "stein"},
    {"estimand": "risk-difference", "arms": ("A",)},
]
columns = st.lists(st.sampled_from([0, 0, 1, 1, 2, 3, 50]), min_size=14, max_size=14)


@settings(max_examples=25)
@given(
    st.sampled_from(DESIGNS),
    st.tuples(columns, columns, columns, columns),
    st.sampled_from([1, 1e-40, 1e40]),
    st.sampled_from([0.5, 30]),
    st.integers(3, 5),
)
def test_no_values_give_a_fault_or_an_undefined_figure(design, table, unit, width, pilot):
    table, half_width = np.multiply(table, unit), width * unit
    if "estimand" in design:
        half_width = 0.6
        table = table > 0 if design["estimand"] == "risk-difference" else table
    baselines = table[2:] if "baseline" in design else None
    arms = table[: len(design.get("arms", "AB"))]
    played = holding(*arms, baselines=baselines, half_width=half_width, pilot_size=pilot, **design)
    said = [*map(str, status(played.study).warnings)]
    with contextlib.suppress(Refusal):
        settled(played)
    now = status(played.study)
    said += [
        *map(str, now.warnings),
        str(now.verdict),
        str((now.spreads, now.implied_half_width())),
    ]
    try:
        played.do(finishing.finish, early=now.state != "ready-to-finish", reason="enough")
    except Refusal as refusal:
        assert now.state != "ready-to-finish" or "is 0" in str(refusal)
    else:
        said.append(str(status(played.study).analysis.result))
        assert finishing.result_difference(played.study) is None
    assert not re.search(r"\b(nan|inf)\b", " ".join(said))
