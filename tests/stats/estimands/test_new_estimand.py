"""An estimand added as docs/architecture.md says serves planning, results and simulation."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from stats import StatsError
from stats.estimands import ESTIMANDS, Estimand, Outcomes
from stats.estimands.batch import sizes_of
from stats.estimands.catalogue import checked
from stats.intervals import catalogue, interval, student
from stats.intervals.method import Limits, Method
from stats.look import Look
from stats.sequential import Rule, decide, describe, working
from stats.simulation import Normal, simulate


class Total(Estimand):
    name = "total"
    label = subject = "A sum of two means"
    when = "For showing that an estimand can be added."

    def serves_layout(self, arms, paired):
        return arms == 2

    def look(self, arms, half_width, *, stage=1, once=False):
        return Look.of([arm.term() for arm in arms], sizes_of(arms), unit=half_width, stage=stage)

    def _compare(self, first, second=None):
        return first + second

    def noun(self, arms, paired):
        return "sum of the means"

    def companions(self, arms, paired):
        return ("t-total",)


def t_total(data, request):
    found, shift = student.student(data, request), 2 * data.arms[1].mean
    return Limits(found.estimate + shift, found.lower + shift, found.upper + shift)


T_TOTAL = Method(
    id="t-total",
    name="Welch t for a sum",
    help="The usual interval for a sum of two means.",
    citation=catalogue.METHODS["t"].citation,
    reference=catalogue.METHODS["t"].reference,
    compute=t_total,
    estimands=("total",),
)


def register(monkeypatch):
    """Add the two rows."""
    monkeypatch.setitem(catalogue._BY_ID, T_TOTAL.id, T_TOTAL)
    monkeypatch.setitem(ESTIMANDS, Total.name, checked(Total()))


def test_without_its_method_it_is_refused_with_the_remedy():
    with pytest.raises(StatsError, match="Add a method"):
        checked(Total())


def test_it_is_planned_analysed_and_simulated(monkeypatch):
    register(monkeypatch)
    x, y = np.random.default_rng(1).normal(5, 2, (2, 15))
    rule = Rule(half_width=0.5, estimand="total")
    decision = decide([x, y], rule)
    assert decision.target == decide([x, -y], Rule(half_width=0.5)).target
    assert "sum of the means" in describe(rule) and working(decision, rule)
    assert rule.quantity.interval(Outcomes([x, y]), 0.5, 0.95).estimate == approx((x + y).mean())
    usual = interval(x, y, method=rule.quantity.companions(2, False)[0], estimand="total")
    welch = stats.ttest_ind(x, -y, equal_var=False).confidence_interval()
    assert (usual.lower, usual.upper) == approx(welch)
    run = simulate(rule, [Normal(5, 2), Normal(3, 1)], runs=4000, rng=1)
    assert run.coverage == approx(0.95, abs=0.012)
