"""A column of dates. One such as 13/02/2024 settles the order of day and month for all."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from planner.tables.cells import is_missing
from planner.tables.options import FileQuestion
from planner.text.parsing import date_readings, quoted


@dataclass(frozen=True)
class Dates:
    iso: dict[str, str] = field(default_factory=dict)  # by the cell's text
    invalid: frozenset[str] = frozenset()
    question: FileQuestion | None = None


def read_dates(texts: Sequence[str], order: str | None) -> Dates:
    readings: dict[str, dict[str, str]] = {
        text: {way: date.isoformat() for way, date in date_readings(text).items()}
        for text in dict.fromkeys(texts)
        if not is_missing(text)
    }
    shown = {way for ways in readings.values() if len(ways) == 1 for way in ways}
    if order is None and len(shown) == 1:
        order = shown.pop()
    iso, invalid = {}, set()
    for text, ways in readings.items():
        meanings = list(dict.fromkeys(ways.values()))
        if order in ways or (meanings and order is None and len(meanings) == 1):
            iso[text] = ways[order] if order else meanings[0]
        elif order is None and meanings:
            question = FileQuestion(
                f"The date {quoted(text)} could be {meanings[0]} or {meanings[1]}. Say whether "
                "the day or the month comes first.",
                "date_order",
                ("dmy", "mdy"),
            )
            return Dates(question=question)
        else:
            invalid.add(text)
    return Dates(iso, frozenset(invalid))
