"""A new procedure that looks more than once serves the whole command line, under its own name."""

import math
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader
from scipy import stats

from tests.planner import new_rule
from tests.planner.cli.conftest import twostage  # noqa: F401
from tests.planner.study.playing import more


@pytest.fixture
def terminal(twostage, monkeypatch):  # noqa: F811
    new_rule.register(monkeypatch)
    return twostage


def looks(first, second, d):
    """The sizes at which the rule looks, worked out without the product."""
    sizes = [15]
    while True:
        n = sizes[-1]
        needed = (
            stats.norm.ppf(0.975) ** 2 * np.var([first[:n], second[:n]], 1, ddof=1).sum() / d**2
        )
        if needed <= n:
            return sizes
        sizes.append(n + math.ceil((needed - n) / 2))


def test_a_study_reaches_its_final_report(terminal):
    first, second = more(200, 1), more(200, 2)
    sizes = looks(first, second, 6)
    assert len(sizes) > 2
    terminal.ok("new s.study --half-width 6 --arm A --arm B --procedure halving")
    for done, size in zip([0, *sizes], sizes, strict=False):
        for arm, values in (("A", first), ("B", second)):
            terminal.ok(f"add s.study {arm} {' '.join(map(str, values[done:size]))} --confirm")
        assert "Halving" in terminal.ok("plan s.study").out + terminal.ok("status s.study").out
        if not done:
            terminal.ok("report s.study interim.docx")
    status, n = terminal.json("finish s.study"), sizes[-1]
    assert [(one["n"][0], one["rule_version"]) for one in status["decisions"]] == [
        (size, "halving/1") for size in sizes
    ]
    estimate = np.mean(first[:n]) - np.mean(second[:n])
    assert status["result"]["intervals"][0]["lower"] == pytest.approx(estimate - 6)
    assert terminal.json("check s.study")["ok"]
    terminal.ok("report s.study final.xlsx")
    terminal.ok("report s.study final.pdf")
    pages = PdfReader(Path("final.pdf")).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert "goes half of the way" in text
    assert "Stein" not in text
    assert "multi-stage" not in text.lower()


def test_forecasts_replay_it(terminal):
    design = "--half-width 6 --procedure halving"
    run = terminal.json(f"simulate {design} --population normal:0,18 --population normal:0,18")
    assert run["mean_stages"] > 2
    assert run["mean_n"][0] == pytest.approx(run["optimal_n"], rel=0.1)
    own = terminal.json(f"explore {design} --sd 18 --sd 18")["designs"][-1]
    assert own["procedure"] == "halving"
    assert own["mean_n"] == pytest.approx(run["mean_n"][0], abs=5 * own["mean_n_se"])
