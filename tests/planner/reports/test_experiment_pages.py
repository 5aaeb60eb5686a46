"""The plan and the plots of several arms, where arms have no spread or long names."""

import re
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.colors import to_hex

from planner.analysis.result import analyse
from planner.reports import looks, planning
from planner.reports.palette import PAPER
from planner.reports.plots import diagnostics
from planner.reports.plots.estimation import comparisons_plot
from planner.reports.plots.panels import in_colours_of
from planner.study import deciding, entering
from planner.study.question import Question
from planner.study.subjects import Entry
from stats.sequential import Rule, decide, working
from tests.planner.reports.studies import painted
from tests.planner.study.playing import Played


def plot_of(name, count):
    names = tuple(name.format(dose) for dose in range(count))
    data = np.random.default_rng(1).normal(size=(count, 4))
    findings = analyse(Question.of(arms=names, control=names[0], seed=1), list(-abs(data)))
    return names, comparisons_plot(findings)


def test_a_look_that_waits_for_two_constant_arms_says_so_and_not_that_it_is_too_wide():
    played = Played(
        arms=("Blank", "Vehicle", "Drug"), control="Blank", half_width=5, procedure="multi-stage"
    )
    for n in (15, 30):
        entries = [Entry(arm, 0.0) for arm in ("Blank", "Vehicle") for _ in range(n)]
        played.do(entering.record, entries + [Entry("Drug", float(at % 3)) for at in range(n)])
        played.do(deciding.plan)
    assert played.study.target == (135,) * 3
    sentence = planning.plan_sentence(played.study)
    assert "Vehicle and Blank had no spread" in sentence and "wider" not in sentence
    assert "spread" in looks.decisions_table(played.study).note
    assert "finish early" in played.study.decisions[-1].size.notes[-1]


def test_arms_that_the_plot_numbers_are_named_in_its_caption():
    names, plot = plot_of("Recombinant human growth factor at {} mg/kg", 3)
    assert all(f"Arm {number}: {name}." in plot.caption for number, name in enumerate(names, 1))


@pytest.mark.parametrize("name", ["Dose {}", "Methotrexate{}", "Compound A at {} mg/kg a day"])
def test_eight_names_stand_whole_and_apart_under_the_values(name):
    names, plot = plot_of(name, 8)
    ticks = painted(plot).axes[0].get_xticklabels()
    assert [" ".join(tick.get_text().split()) for tick in ticks] == [
        f"{name} (n = 4)" for name in names
    ]
    boxes = [tick.get_window_extent() for tick in ticks if not tick.get_rotation()]
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_a_comparisons_arms_keep_the_colours_that_they_have_in_the_study():
    samples = [("High", np.arange(5.0)), ("Control", np.arange(5.0))]
    plot = diagnostics.quantile_plot(Question.of(arms=("High", "Control")), samples)
    panels = painted(in_colours_of((2, 0), plot)).axes
    assert [to_hex(axes.lines[-1].get_color()) for axes in panels] == [
        PAPER.series[2],
        PAPER.series[0],
    ]


def test_the_working_of_28_comparisons_lists_those_that_ask_most_and_bounds_the_rest():
    rule = Rule(half_width=1, arms=8, family="all-pairs", pilot_size=4)
    decision = decide([np.arange(4) * spread for spread in range(1, 9)], rule)
    lines = [line for line in working(decision, rule) if " for " in line and "ask" in line]
    sizes = [int(re.findall(r"[\d,]+", line)[-1].replace(",", "")) for line in lines]
    assert len(lines) == 7 and "other 22" in lines[-1]
    assert sizes == sorted(sizes, reverse=True) and sizes[0] == decision.target[0]
