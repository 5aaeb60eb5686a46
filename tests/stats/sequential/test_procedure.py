"""A procedure is one class and one row, and a stored decision names the version that made it."""

from dataclasses import replace

import numpy as np
import pytest

from stats import StatsError
from stats.look import round_up
from stats.sequential import PROCEDURES, Rule, decide, describe, forecast, working
from stats.sequential.plan import Plan
from stats.sequential.procedure import Procedure
from stats.sequential.procedures.two_stage import Stein
from stats.simulation import Normal, simulate

PILOT = [np.arange(15.0), np.arange(15.0) / 2]


class Doubling(Procedure):
    name = label = "doubling"
    when = "Doubles the sample until two standard errors are within d."
    version = "doubling/1"
    looks_again = True

    def plan(self, look, rule, resampling):
        done = 4 * look.variance <= 1
        target = round_up(np.where(done, look.n, 2 * look.n))
        two = np.full(done.shape, 2.0)
        return Plan(
            target=target,
            unrounded=target,
            final=done,
            refused=np.zeros_like(done),
            critical_value=two,
            df=look.df.sum(axis=0),
        )

    def describe(self, rule, paired):
        return self.when


def test_a_new_procedure_decides_explains_and_simulates(monkeypatch):
    monkeypatch.setitem(PROCEDURES, "doubling", Doubling())
    rule = Rule(half_width=1, procedure="doubling")
    decision = decide(PILOT, rule)
    assert (decision.target, decision.final) == ((30, 30), False)
    assert working(decision, rule)[-1] == "Next look: 30 per arm"
    assert "version doubling/1" in describe(rule) and "Stein" not in describe(rule)
    replayed = simulate(rule, [Normal(0, 3)] * 2, runs=500, rng=1)
    assert (replayed.quantile(0.5), round(replayed.mean_stages)) == (120, 4)
    with pytest.raises(StatsError, match="no forecast"):
        forecast(PILOT, rule)
    with pytest.raises(StatsError, match="not offered with the doubling procedure"):
        Rule(half_width=1, procedure="doubling", estimand="ratio")


class Cautious(Stein):
    version = "two-stage/2"
    earlier = (Stein(),)

    def plan(self, look, rule, resampling):
        plan = super().plan(look, rule, resampling)
        return replace(plan, target=plan.target + 10)


def test_an_old_decision_is_taken_again_by_its_own_version(monkeypatch):
    rule = Rule(half_width=1)
    stored, version = decide(PILOT, rule), rule.version
    monkeypatch.setitem(PROCEDURES, "stein", Cautious())
    assert (rule.version, decide(PILOT, rule).target[0]) == ("two-stage/2", stored.target[0] + 10)
    assert decide(PILOT, rule, version=version) == stored


@pytest.mark.parametrize("version", ["two-stage/9", "multi-stage/1"])
def test_a_version_that_the_procedure_never_had_is_refused(version):
    with pytest.raises(StatsError, match=version) as refusal:
        decide(PILOT, Rule(half_width=1), version=version)
    assert refusal.value.parameter == "version"


@pytest.mark.parametrize("estimand", ["difference", "ratio"])
@pytest.mark.parametrize(("factor", "enough"), [(0.999, False), (1.001, True)])
def test_the_deciding_half_width_is_where_a_look_turns(estimand, factor, enough):
    rule = Rule(half_width=0.1, procedure="multi-stage", estimand=estimand)
    deciding = rule.sizing.deciding_half_width(decide(PILOT, rule), rule)
    other = replace(rule, half_width=factor * deciding)
    assert other.sizing.precise_enough(decide(PILOT, other)) == enough
