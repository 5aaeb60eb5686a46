"""Words that tables, sentences and plots share: what is estimated, and in which unit."""

from __future__ import annotations

import textwrap
import unicodedata
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from planner.text.digits import level, significant
from planner.text.words import capitalised as capitalised
from planner.text.words import in_unit as in_unit

if TYPE_CHECKING:
    from planner.analysis.result import Analysis
    from planner.study.design import Design
    from planner.study.question import Question
    from stats.intervals import Interval

POOR_NOTE = "† Known to be poor for data like these."


class _Quantity(NamedTuple):
    name: str
    no_difference: float | None = 0.0
    unit: str = "{}"  # from the outcome's unit
    factor: float = 1.0  # risks are shown as percentages
    within: str = ""  # its name where it is taken within subjects, if that differs


# By the `estimand` of an `Interval`.
_QUANTITIES = {
    "difference": _Quantity("difference in means", within="mean difference"),
    "adjusted-difference": _Quantity("baseline-adjusted difference in means"),
    "mean": _Quantity("mean", None, within="mean difference"),
    "ratio": _Quantity("ratio of means", 1.0, ""),
    "risk-difference": _Quantity("difference in risks", 0.0, "percentage points", 100),
    "risk-ratio": _Quantity("risk ratio", 1.0, ""),
    "risk": _Quantity("risk", None, "%", 100),
    "variance": _Quantity("variance", None, "{}²", within="variance of the differences"),
    "variance-difference": _Quantity("difference in variances", 0.0, "{}²"),
    "variance-ratio": _Quantity("ratio of variances", 1.0, ""),
}


def quantity(question: Question, estimand: str) -> str:
    """Return “difference in means”, “ratio of variances” and so on."""
    found = _QUANTITIES[estimand]
    return (question.layout.within and found.within) or found.name


def no_difference(estimand: str) -> float | None:
    return _QUANTITIES[estimand].no_difference


def is_ratio(estimand: str) -> bool:
    return no_difference(estimand) == 1


def operator(estimand: str) -> str:
    return "/" if is_ratio(estimand) else "−"


def direction(question: Question, estimand: str) -> str:
    return f" {operator(estimand)} ".join(question.arms)


def reference_value(analysis: Analysis) -> float | None:
    """Return the value to compare the estimate with. One sample has none, unless it is stated."""
    given = analysis.null if analysis.goal is None else analysis.goal.null
    return no_difference(analysis.primary.estimand) if given is None else given


def unit_of(question: Question, estimand: str) -> str:
    """Return the unit of an interval `as_shown`."""
    form, unit = _QUANTITIES[estimand].unit, question.unit
    if "{}" in form and not unit:
        return ""
    return form.format(unit if form == "{}" or unit.isalpha() or len(unit) == 1 else f"({unit})")


def factor(estimand: str) -> float:
    return _QUANTITIES[estimand].factor


def as_shown(row: Interval) -> Interval:
    """Return the interval in the unit that readers see."""
    times = factor(row.estimand)
    if times == 1:
        return row
    estimate, lower, upper, null = (
        None if x is None else times * x for x in (row.estimate, row.lower, row.upper, row.null)
    )
    return replace(row, estimate=estimate, lower=lower, upper=upper, null=null)


def spread(design: Design, value: float | None) -> str:
    """Return an SD without its unit, or a coefficient of variation as a percentage."""
    if value is None or not design.estimand.in_percent:
        return significant(value)
    return f"{significant(100 * value)}%"


def poor_mark(analysis: Analysis, row: Interval) -> str:
    """Return what follows the name of an interval that `POOR_NOTE` is true of."""
    return " †" if analysis.why_poor(row) else ""


def interval_name(interval: Interval) -> str:
    """Return “95% CI”, or “95% lower bound”."""
    kind = {"greater": "lower bound", "less": "upper bound"}.get(interval.alternative, "CI")
    return f"{level(interval.confidence)} {kind}"


def columns(text: str) -> float:
    """Return roughly how wide `text` is, in small Latin letters."""
    return sum(map(_width, text))


@cache
def _width(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF" or character in "WM@%":
        return 2.0
    return 1.4 if character.isupper() or character in "mw" else 1.0


def shortened(text: str, most: int = 36) -> str:
    """Return the text cut for a plot. Both ends stay, since names often differ only at the end."""
    keep = min(most, len(text))
    short = text
    while columns(short) > most:
        keep -= 1
        tail = keep // 3
        short = f"{text[: keep - tail]}…{text[len(text) - tail :]}"
    return short


def wrapped(text: str, width: int) -> str:
    """Return the text for a plot, in at most two lines of this width."""
    first, *rest = textwrap.wrap(text, width, break_long_words=False) or [""]
    return "\n".join(shortened(line, width + 4) for line in filter(None, (first, " ".join(rest))))
