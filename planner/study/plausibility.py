"""Signs that a value was mistyped."""

import datetime
import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from planner.cautions import Caution
from planner.errors import NeedsConfirmation
from planner.study.events import Row
from planner.study.settings.notations import range_text
from planner.study.study import Study
from planner.study.variables import OUTCOME, Value, Variable
from planner.text.words import as_typed, first_few

# A slipped decimal point lands this many ranges from the rest; a skewed outcome seldom does.
_FAR = 10
_FEWEST_OTHERS = 5
_ALIKE = 0.87  # the share of letters in common: more than “Male” and “Female” have
_OLDEST = 50  # years

# Which doubts hold an entry back for the user to confirm: all of them, as in the window; only those
# about the outcome, so that a script is merely warned of the rest; or none, once confirmed.
Confirm = Literal["all", "outcome", "confirmed"]


def outside_range(study: Study, value: float | None) -> bool:
    if value is None or study.design.value_range is None:
        return False
    low, high = study.design.value_range
    return (low is not None and value < low) or (high is not None and value > high)


def doubts(study: Study, rows: Sequence[Row]) -> list[Caution]:
    """Return a doubt for each value or date of these rows that is likely to be a slip."""
    found = list(_about_the_outcome(study, rows))
    for variable in study.design.variables[1:]:
        given = [row.cells[variable.key] for row in rows if variable.key in row.cells]
        if given and variable.kind.measured:
            typed = list(dict.fromkeys(map(float, given)))
            found += [
                far_cell(variable, x) for x in _far(study.subjects.numbers(variable.key), typed)
            ]
        elif given and not variable.choices and variable.is_further:
            found += _near_misses(study.subjects.levels(variable.key), variable, given)
    return [*found, *unlikely_dates(rows)]


def _near_misses(known: list[str], variable: Variable, given: Sequence[Value]) -> Iterator[Caution]:
    """Doubt a new category that is spelt nearly like a known one, and has the same digits."""
    for label in dict.fromkeys(str(cell) for cell in given if cell not in known):
        digits = re.findall(r"\d", label)
        alike = [level for level in known if re.findall(r"\d", level) == digits]
        for near in difflib.get_close_matches(label, alike, 1, _ALIKE):
            text = f"“{label}” is a new category of {variable.label}, and much like “{near}”"
            yield Caution("near-category", text, facts={"variable": variable.key, "value": label})


def far_cell(variable: Variable, value: float) -> Caution:
    text = f"{as_typed(value)} is far from the other values of {variable.label}"
    return Caution("far-value", text, facts={"variable": variable.key, "value": value})


def _about_the_outcome(study: Study, rows: Sequence[Row]) -> Iterator[Caution]:
    design = study.design
    for arm, column in enumerate(study.columns):
        typed = _outcomes_in(arm, rows)
        far = _far(column.values, typed) if typed else []
        for value in typed:
            facts = {"variable": OUTCOME, "value": value}
            if design.value_range and outside_range(study, value):
                text = f"is outside the design's range, {range_text(design.value_range)}"
                yield Caution("outside-range", f"{as_typed(value)} {text}", facts=facts)
            elif value in far:
                text = f"is far from the other values of {design.arms[arm]}"
                yield Caution("far-value", f"{as_typed(value)} {text}", facts=facts)


def _outcomes_in(arm: int, rows: Sequence[Row]) -> list[float]:
    return [row.value for row in rows if row.arm == arm and row.value is not None]


def unlikely_dates(rows: Sequence[Row]) -> Iterator[Caution]:
    """Doubt the rows' dates of enrolment and of outcomes."""
    return doubt_dates({row.date for row in rows} | {row.outcome_date for row in rows})


def doubt_dates(dates: set[str | None]) -> Iterator[Caution]:
    """Doubt the first few dates that are in the future or decades ago."""
    today = datetime.date.today()
    # Tomorrow may be today in another time zone.
    earliest, latest = f"{today.year - _OLDEST}", (today + datetime.timedelta(1)).isoformat()
    for date in sorted(day for day in dates if day and not earliest <= day <= latest)[:3]:
        when = "in the future" if date > latest else f"more than {_OLDEST} years ago"
        yield Caution("unlikely-date", f"The date {date} is {when}.", "Check it.", {"date": date})


def early_warnings(study: Study, rows: Sequence[Row]) -> Iterator[Caution]:
    """Judge values by the guessed SD, until their arm has enough of them for `doubts`."""
    design = study.design
    # A guess for pairs is of their differences, and says nothing about an arm's own spread.
    if len(design.guessed_sds or ()) != len(design.arms) or design.estimand.in_percent:
        return
    for arm, (column, sd) in enumerate(zip(study.columns, design.guessed_sds or (), strict=True)):
        typed = _outcomes_in(arm, rows)
        if not 1 < len(column) + len(typed) <= _FEWEST_OTHERS:
            continue
        held = column.values.tolist()
        for at, value in enumerate(typed):
            others = (*held, *typed[:at], *typed[at + 1 :])
            if min(abs(value - other) for other in others) > _FAR * sd:
                yield Caution(
                    "far-from-guess",
                    f"{as_typed(value)} is more than {_FAR} guessed SDs from the other values of "
                    f"{design.arms[arm]}.",
                    "It is recorded; if it is a slip, undo it or correct it.",
                    {"value": value},
                )


def settled(
    found: Sequence[Caution], confirm: Confirm
) -> tuple[tuple[str, ...], tuple[Caution, ...]]:
    """Return the doubts that the user overruled, for the history, and those to warn of.

    A doubt that needs the user's word is raised instead.
    """
    phrases = [doubt.text.removesuffix(".") for doubt in found]
    if confirm == "confirmed":
        return tuple(phrases), ()
    if any(confirm == "all" or doubt.facts.get("variable") == OUTCOME for doubt in found):
        raise NeedsConfirmation(
            f"{first_few(phrases, 3, '; ')}. Check for a slip, and confirm if it is right.",
            field=found[0].facts.get("variable", "date"),
            option="--confirm",
        )
    remedy = "It is recorded; if it is a slip, correct it."
    return (), tuple(
        replace(doubt, text=f"{phrase}.", remedy=remedy)
        for doubt, phrase in zip(found, phrases, strict=True)
    )


def _far(recorded: NDArray[np.float64], typed: list[float]) -> list[float]:
    far = {*far_ends(np.concatenate([recorded, typed])), *_far_from(recorded, typed)}
    return [value for value in typed if value in far]


def far_ends(values: NDArray[np.float64]) -> tuple[float, ...]:
    """Return the least and the greatest value, each if it lies far from all the others."""
    if len(values) <= _FEWEST_OTHERS:
        return ()
    at_low, at_high = int(values.argmin()), int(values.argmax())
    far = []
    for at in (at_low, at_high):
        sides = [side for side in (values[:at], values[at + 1 :]) if len(side)]
        low, high = min(side.min() for side in sides), max(side.max() for side in sides)
        if high > low and max(low - values[at], values[at] - high) > _FAR * (high - low):
            far.append(float(values[at]))
    return tuple(far)


def _far_from(recorded: NDArray[np.float64], typed: list[float]) -> list[float]:
    """Return the typed values that are far from the recorded ones.

    The batch is checked against the earlier values only, or several values in a wrong unit would
    all look normal.
    """
    if len(typed) < 2 or len(recorded) < _FEWEST_OTHERS or not np.ptp(recorded):
        return []
    low, high = float(recorded.min()), float(recorded.max())
    while near := {v for v in typed if max(low - v, v - high) <= _FAR * (high - low)}:
        low, high = min(low, *near), max(high, *near)
        typed = [value for value in typed if value not in near]
    return typed
