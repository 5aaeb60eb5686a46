"""Words that tables, sentences and plots share: what is estimated, in which unit, by what."""

from __future__ import annotations

import unicodedata
from functools import cache
from typing import TYPE_CHECKING

from planner.text.digits import level, stated

if TYPE_CHECKING:
    from planner.analysis.result import Analysis
    from planner.study.design import Design, Question
    from stats.intervals import Interval

BY_SIMULATION = "The multi-stage rule's coverage is shown by simulation, not by a theorem."


def quantity(question: Question, estimand: str) -> str:
    """“difference in means”, “ratio of variances” and so on."""
    if question.paired:
        return "variance of the differences" if estimand == "variance" else "mean difference"
    return {
        "difference": "difference in means",
        "ratio": "ratio of means",
        "variance-difference": "difference in variances",
        "variance-ratio": "ratio of variances",
    }.get(estimand, estimand)


def direction(question: Question, estimand: str) -> str:
    return " / ".join(question.arms) if estimand.endswith("ratio") else question.direction


def unit_of(question: Question, estimand: str) -> str:
    if estimand.endswith("ratio") or not question.unit:
        return ""
    if estimand.startswith("variance"):
        return f"{question.unit}²" if question.unit.isalpha() else f"({question.unit})²"
    return question.unit


def in_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def interval_name(interval: Interval) -> str:
    """“95% CI”, or “95% lower bound”."""
    kind = {"greater": "lower bound", "less": "upper bound"}.get(interval.alternative, "CI")
    return f"{level(interval.confidence)} {kind}"


def method_label(question: Question, method: str) -> str:
    """The method's name; for t, that of the form which these data take."""
    from planner.analysis.result import method_name

    if method not in ("t", "t-all"):
        return method_name(method)
    form = {"independent": "Welch t", "paired": "Paired t", "single": "One-sample t"}
    return form[question.layout] + ", all observations" * (method == "t-all")


def verdict(analysis: Analysis) -> str:
    """Whether the featured intervals change the conclusion, by the names that the tables use."""
    from stats.intervals import sensitivity

    if analysis.primary.reason:
        return ""
    rows = analysis.featured
    names = {row.method: method_label(analysis.question, row.method) for row in rows}
    if "t-all" in names:
        names["t-all"] = f"{method_label(analysis.question, 't')} on all observations"
    names[analysis.primary.method] = method_label(analysis.question, analysis.primary.method)
    poor = dict(analysis.choice.poor)
    if "t" in poor:
        poor["t-all"] = poor["achieved-width"] = poor["t"]
    return sensitivity.verdict(analysis.primary, rows, null=analysis.null, names=names, poor=poor)


def precision(design: Design) -> str:
    return "± " + design.with_unit(stated(design.half_width))


def sample_names(question: Question) -> tuple[str, ...]:
    """The samples as the methods see them: each arm, or the differences of the pairs."""
    return (question.direction,) if question.paired else question.arms


def size_unit(question: Question) -> str:
    return {"independent": "per arm", "paired": "pairs"}.get(question.layout, "observations")


def is_simulated(question: Question) -> bool:
    """Not for “simulated” alone: a study of simulated driving has real data."""
    return "simulated data" in question.title.casefold()


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def columns(text: str) -> float:
    """Roughly how wide `text` is, in small Latin letters."""
    return sum(map(_width, text))


@cache
def _width(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF" or character in "WM@%":
        return 2.0
    return 1.4 if character.isupper() or character in "mw" else 1.0


def shortened(text: str, most: int = 36) -> str:
    """For a plot, which cannot grow. Both ends stay, since names often differ only at the end."""
    keep = min(most, len(text))
    short = text
    while columns(short) > most:
        keep -= 1
        tail = keep // 3
        short = f"{text[: keep - tail]}…{text[len(text) - tail :]}"
    return short
