import math

import pytest
from pytest import approx

from stats.intervals import skewed
from stats.validation import (
    de_silva_waikar,
    estimands,
    ozkip,
    run,
    several_arms,
    wong_wu,
    zhou_dinh,
)
from stats.validation.check import Cell, allowance, judge


def verdicts(*cells):
    return [check.verdict for check in judge(cells)]


def test_the_worked_examples_of_all_five_papers_agree_and_misprints_are_explained():
    fractions = []
    validation = run(progress=fractions.append)
    assert validation.passed and fractions[-1] == 1 and validation.versions["NumPy"]
    sources = " ".join(check.source for check in validation.checks)
    assert all(name in sources for name in ("Silva", "Zhou", "Wong", "Özkip", "Withers"))
    misprints = [check for check in validation.checks if check.verdict == "misprint"]
    assert misprints
    for check in misprints:
        assert check.note and abs(check.computed - check.published) > check.tolerance


@pytest.fixture
def faulty_skewness(monkeypatch):
    """Makes Â too large by the factor that the test gives."""
    right = skewed.relative_skewness
    return lambda factor: monkeypatch.setattr(
        skewed, "relative_skewness", lambda data: factor * right(data)
    )


def test_a_one_percent_fault_in_a_formula_fails_the_quick_run(faulty_skewness):
    faulty_skewness(1.01)
    validation = run()
    assert not validation.passed
    assert "t1, upper limit" in [c.item for c in validation.checks if c.verdict == "MISMATCH"]


def test_a_fault_in_the_padding_of_a_risk_fails_the_quick_run(monkeypatch):
    monkeypatch.setattr("stats.estimands.risk_difference.PADDING_WEIGHT", 3.03)
    failed = [check.item for check in run().checks if check.verdict == "MISMATCH"]
    assert "1 and 3 events in 15: multi-stage f" in failed


@pytest.mark.parametrize(
    ("constant", "value", "item"),
    [
        ("stats.estimands.estimand.CLAIM_WEIGHT", 2.01, "Earnings, claim limits, upper limit"),
        ("stats.family._FINE", (4, 36.0), "Critical value, 3 equal arms, all pairs"),
    ],
)
def test_a_fault_in_a_claim_or_a_joint_chance_fails_the_quick_run(
    monkeypatch, constant, value, item
):
    monkeypatch.setattr(constant, value)
    assert item in [check.item for check in run().checks if check.verdict == "MISMATCH"]


def test_a_faulty_formula_fails_a_simulated_table(faulty_skewness):
    faulty_skewness(0.5)
    checks = judge(zhou_dinh.jobs()[1](4000, 0, None))
    failed = {check.item.split(": ")[1] for check in checks if check.verdict == "MISMATCH"}
    assert {"t1, mean length"} <= failed and not any(item.startswith("t,") for item in failed)


@pytest.mark.parametrize(
    ("paper", "designs", "chosen"),
    [
        (de_silva_waikar, 28, (0, 9, 16)),
        (zhou_dinh, 78, (1, 14, 51)),
        (wong_wu, 48, (0, 24, 44)),
        (ozkip, 24, (3, 7, 14)),
        (estimands, 14, (3, 6, 7, 11)),
        (several_arms, 16, (1, 10)),
    ],
)
def test_a_part_of_each_papers_tables_agrees(paper, designs, chosen):
    jobs = paper.jobs()
    assert len(jobs) == designs
    checks = judge([cell for index in chosen for cell in jobs[index](2000, index, None)])
    assert checks and [check for check in checks if check.verdict == "MISMATCH"] == []


def test_a_figure_must_round_to_its_printed_digits_and_a_count_must_be_exact():
    cells = [Cell("", "", *pair) for pair in (("1.20", 1.204), ("1.20", 1.206), ("38", 38.2))]
    assert verdicts(*cells) == ["agrees", "MISMATCH", "MISMATCH"]


def test_a_misprint_is_held_against_the_corrected_value_and_can_fail():
    cells = [Cell("", "", "32", computed, corrected="26") for computed in (26, 32)]
    assert verdicts(*cells) == ["misprint", "MISMATCH"]


@pytest.mark.parametrize("computed", [None, math.nan, math.inf])
def test_no_number_is_a_mismatch(computed):
    [check] = judge([Cell("", "", "1.0", computed)])
    assert (check.verdict, check.computed) == ("MISMATCH", None)


def test_the_allowance_is_bonferronis_over_the_simulated_cells():
    simulated, exact = Cell("", "", "1.0", 1, error=0.1), Cell("", "", "1.0", 1)
    assert allowance([simulated, exact]) == approx(2.5758, abs=1e-4)
    assert allowance([simulated] * 1000) == approx(4.4172, abs=1e-4)
