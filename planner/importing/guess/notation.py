"""How a column's cells are written. The column as a whole settles what one cell leaves open."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from planner.cautions import Caution
from planner.importing.numbers import (
    LAST_PART,
    MISSING,
    SECONDS,
    ZERO,
    Form,
    Numbers,
    spelt_time,
    value_of,
)
from planner.importing.plan import Finding, Hint, Notation
from planner.importing.table import Column, Table
from planner.importing.vocabulary import CONFIRMING, USUAL_ANSWERS
from planner.study.variables import CATEGORY, NUMBER, YES_NO, Kind
from planner.tables.cells import Cell, Labelled, is_missing, key_of, text_of
from planner.tables.questions import FileQuestion, short_list
from planner.text.parsing import date_readings, quoted

_MEANINGS = {word: value for pair in USUAL_ANSWERS for word, value in pair.items()}
_TIME_UNITS = {SECONDS: "seconds", LAST_PART: "their smallest unit (seconds, or minutes)"}

Refused = dict[Form, str]


def number_notation(
    used: Numbers, every: Numbers, decimal: str | None, separator: str | None
) -> Notation:
    """Return the notation of the `used` numbers. `every` cell has a say in the decimal mark."""
    forms = Counter({form: n for form, n in Counter(used.forms).items() if form.is_number})
    unit, by_unit, about_unit = _unit(used, forms)
    marked = [f for f in dict.fromkeys(every.forms) if f.mark and f.unit == unit]
    decimal, by_mark, about_mark = _decimal_mark(every, marked, decimal, separator)
    by_symbol, about_symbol = _symbol(used, forms)
    return Notation(
        decimal=decimal,
        unit="" if unit in _TIME_UNITS else unit,
        refused=by_symbol | by_mark | by_unit,
        findings=(*about_unit, *about_mark, *about_symbol),
    )


def _commonest(forms: Counter[Form], part: str) -> tuple[str, int]:
    """Return the unit or the symbol that most cells have, and their number."""
    counts: Counter[str] = Counter()
    for form, times in forms.items():
        counts[getattr(form, part)] += times
    del counts[""]
    return next(iter(counts.most_common(1)), ("", 0))


def _unit(used: Numbers, forms: Counter[Form]) -> tuple[str, Refused, list[Finding]]:
    """Return the unit that most cells have. Cells with another, or with none, are refused."""
    usual, times = _commonest(forms, "unit")
    if 2 * times <= forms.total():
        mixed = len({form.unit for form in forms} - {""}) > 1
        why = "is in {}, and the column mixes units" if mixed else "is in {}, unlike other values"
        return "", {form: why.format(form.unit) for form in forms if form.unit}, []
    whys = {form: f"is in {form.unit}" if form.unit else "has no unit" for form in forms}
    refused = {f: f"{whys[f]}, while other values are in {usual}" for f in forms if f.unit != usual}
    own = (place for place, form in enumerate(used.forms) if form.unit == usual)
    time = next(
        (p for p in own if usual in _TIME_UNITS or spelt_time(text_of(used.cells[p]))), None
    )
    if time is None:
        return usual, refused, [f"The unit {usual} was stripped from the values."]
    example = f"{quoted(text_of(used.cells[time]))} is {used.values[time]:.12g}"
    return usual, refused, [f"Times are counted in {_TIME_UNITS.get(usual, usual)}: {example}."]


def _points_are_decimal(numbers: Numbers, unclear: list[Form], separator: str | None) -> bool:
    """Whether 1.250 may be taken as written although nothing in its column settles it."""
    if separator == ";" or any(form.mark == "comma" for form in unclear):
        return False
    # A decimal comma would not also part the columns. Thousands would leave 980 without a point.
    return separator == "," or not any(
        value and 100 <= abs(value) < 1000 and not form.open and isinstance(cell, str)
        for cell, value, form in zip(*numbers, strict=True)
    )


def _decimal_mark(
    numbers: Numbers, marked: list[Form], stated: str | None, separator: str | None
) -> tuple[str | None, Refused, list[Finding]]:
    unclear = [form for form in marked if form.open]
    sure = [form for form in marked if not form.open]
    shown = {form.mark: numbers.example(form) for form in reversed(sure)}
    decimal = stated or (next(iter(shown)) if len(shown) == 1 else None)
    if not (stated or shown) and _points_are_decimal(numbers, unclear, separator):
        decimal = "point"
    if unclear and not decimal:
        why = "could be read with a decimal point or a decimal comma"
        return None, dict.fromkeys(unclear, why), [_ask_for_mark(numbers.example(unclear[0]))]
    wrong = [form for form in sure if stated and form.mark != stated]
    told = _about_mark(numbers, unclear, {} if stated else shown, decimal, separator)
    return decimal, dict.fromkeys(wrong, f"is not a number with a decimal {stated}"), list(told)


def _ask_for_mark(text: str) -> FileQuestion:
    return FileQuestion(
        f"{quoted(text)} is {value_of(text, 'point'):g} with a decimal point and "
        f"{value_of(text, 'comma'):g} with a decimal comma, and the rest of the column does not "
        "settle which. Choose the decimal mark.",
        "decimal",
        ("point", "comma"),
    )


def _about_mark(
    numbers: Numbers,
    unclear: list[Form],
    shown: dict[str, str],
    decimal: str | None,
    separator: str | None,
) -> Iterator[Finding]:
    if len(shown) > 1:
        examples = list(shown.values())
        text = f"Both decimal marks occur, as in {short_list(examples)}. Each was read by its own."
        yield Caution("both-decimal-marks", text, facts={"examples": examples})
    elif not unclear and "comma" in shown:
        yield f"The decimal mark is a comma, as in {quoted(shown['comma'])}."
    elif unclear and decimal:
        form = min(unclear, key=lambda form: form.mark != "comma")
        if "comma" in (decimal, form.mark) or (not shown and separator != ","):
            text = numbers.example(form)
            example = f"{quoted(text)} is {value_of(text, decimal):g}"
            yield f"The decimal mark is a {decimal}, so {example}."


def _symbol(used: Numbers, forms: Counter[Form]) -> tuple[Refused, list[Finding]]:
    """Refuse the cells with another currency than most, or on another scale than percentages."""
    usual, _ = _commonest(forms, "symbol")
    signed = [form for form in forms if form.symbol]
    others = (form for form in signed if form.symbol != usual)
    refused = {form: f"is in {form.symbol}, while other values are in {usual}" for form in others}
    stripped = f"The symbol {usual} was stripped from the values"
    if usual != "%":
        return refused, [f"{stripped}."] if usual else []
    told: list[Finding] = [f"{stripped}: 12% is recorded as 12, not as 0.12."]
    bare = [form for form in forms if not form.symbol and form != ZERO]
    if bare and not _may_be_fractions(used):
        text = "Some values have a % sign and some do not. All were taken to be on the same scale."
        return refused, [*told, Caution("some-percentages", text)]
    if sum(map(forms.__getitem__, bare)) > sum(map(forms.__getitem__, signed)):
        return dict.fromkeys(signed, "is a percentage, while other values are not"), []
    return refused | dict.fromkeys(bare, "is not a percentage, while other values are"), told


def _may_be_fractions(used: Numbers) -> bool:
    """Whether the numbers without a % sign may be on another scale, with 0.12 for 12%."""
    cells = list(zip(*used, strict=True))
    stored = any(form.symbol and not isinstance(cell, str) for cell, _, form in cells)
    return stored or all(abs(value or 0) <= 1 for _, value, form in cells if not form.symbol)


def answer_notation(
    used: Numbers, yes_label: str | None, value_labels: Mapping[Any, str], *, may_ask: bool
) -> Notation:
    """Return what each answer means. Those that it leaves without a meaning are refused."""
    given = [(c, value) for c, value, form in zip(*used, strict=True) if form is not MISSING]
    counts = Counter(key_of(cell) for cell, _ in given)
    firsts = {key_of(cell): (cell, value) for cell, value in reversed(given)}
    texts = {key: text_of(firsts[key][0]) for key in counts}
    usual = _usual_meanings({key: firsts[key] for key in counts}, value_labels)
    yes = key_of(yes_label or "")
    if yes not in counts and yes.isdecimal():  # the code of a value label
        yes = next((key for key in counts if firsts[key][1] == float(yes)), yes)
    if yeses := _yeses(yes, counts, usual, value_labels):
        return _by_label(yes_label or "", yeses, counts, usual, texts)
    if may_ask and _is_another_coding(counts, usual, labelled=bool(value_labels)):
        lead = f"No answer is {quoted(yes_label)}. " if yes_label else ""
        choices = [*texts.values(), *(value_labels.values() if len(texts) < 2 else ())]
        choices = list(dict.fromkeys(choices))  # a label that nobody has yet may be the yes
        message = f"{lead}The answers are {short_list(choices)}. Say which one means yes."
        return Notation(meanings={}, findings=(FileQuestion(message, "yes", choices),))
    return Notation(meanings=usual, answers=tuple(texts[key] for key in usual))


def foreign_yes(used: Numbers) -> str | None:
    """Return the answer such as Ja or Oui, if every other is the no of such a language."""
    given = {cell for cell, _, form in zip(*used, strict=True) if form is not MISSING}
    others = {key_of(c): text_of(c) for c in given if key_of(c) not in CONFIRMING[0] | {"no"}}
    key, text = others.popitem() if len(others) == 1 else ("", None)
    return text if key in CONFIRMING[1] else None


def _usual_meanings(
    answers: Mapping[str, tuple[Cell, float | None]], value_labels: Mapping[Any, str]
) -> dict[str, float]:
    """Return the answers' usual meanings. If 0 is labelled Yes, or 2 No, codes have none."""
    usual = {key: meaning for key in answers if (meaning := _usually(*answers[key])) is not None}
    if any(_MEANINGS.get(key_of(label), code) != code for code, label in value_labels.items()):
        return {key: meaning for key, meaning in usual.items() if key in _MEANINGS}
    return usual


def _yeses(
    yes: str, counts: Counter[str], usual: Mapping[str, float], value_labels: Mapping[Any, str]
) -> set[str]:
    """Return the answers that mean yes, if the user's word for yes fits the column; else none."""
    takes_over = _takes_over(yes, value_labels)
    listed = {key_of(part) for pair in value_labels.items() for part in pair}
    possible = yes in listed if len(value_labels) > 1 else bool(yes)
    if yes not in counts and not (possible and len(counts) == 1 and (takes_over or not usual)):
        return set()
    return {yes} if takes_over else {yes, *filter(usual.__getitem__, usual)}


def _usually(cell: str | float, value: float | None) -> float | None:
    """Return what an answer means unless the user says otherwise.

    A labelled code means nothing by itself, since 0 may as well stand for yes.
    """
    confirmed = value is not None and key_of(cell) in CONFIRMING.get(value, ())
    by_number = value if value in (0, 1) and (confirmed or not isinstance(cell, Labelled)) else None
    return _MEANINGS.get(key_of(cell), by_number)


def _takes_over(yes: str, value_labels: Mapping[Any, str]) -> bool:
    """Whether 1 and “yes” lose their usual meaning, because “no” or another code means yes."""
    coded = any(key_of(label) == yes and code != 1 for code, label in value_labels.items())
    return coded or _MEANINGS.get(yes) == 0 or (yes.isdecimal() and yes != "1")


def _is_another_coding(counts: Counter[str], usual: Mapping[str, float], *, labelled: bool) -> bool:
    """Whether there are two answers at most, such as 1 and 2, and not just one mistyped cell."""
    unusual = sum(times for key, times in counts.items() if key not in usual)
    return len(counts) <= 2 and unusual > (counts.total() > 3 and not labelled)


def _by_label(
    label: str,
    yeses: set[str],
    counts: Counter[str],
    usual: Mapping[str, float],
    texts: Mapping[str, str],
) -> Notation:
    others = (key for key, _ in counts.most_common() if key not in yeses)
    no = min(others, key=lambda key: key not in usual, default=None)
    meanings = {key: float(key in yeses) for key in counts if key in yeses or key == no}
    told: list[Finding] = [
        f"{quoted(label)} is yes" + (f", {quoted(texts[no])} no." if no else ".")
    ]
    if yeses.isdisjoint(counts):
        text = f"No answer is {quoted(label)}, so every one was read as no."
        told.append(Caution("no-yes", text, facts={"label": label}))
    answers = tuple(map(texts.__getitem__, meanings))
    return Notation(meanings=meanings, answers=answers, findings=tuple(told))


def kind_of(column: Column, table: Table) -> Kind:
    """Return the kind of variable that a column holds: yes or no, a number, or else a category."""
    cells, values, forms = table.numbers(column)
    given = {c: v for c, v, form in zip(cells, values, forms, strict=True) if form is not MISSING}
    if given and all(_usually(cell, value) is not None for cell, value in given.items()):
        return YES_NO
    return NUMBER if column.numeric or column.quantities or not given else CATEGORY


def date_notation(texts: Sequence[str], order: str | None, *, chosen: bool) -> Notation:
    """Return each date in ISO 8601. One such as 13/02/2024 settles the order of day and month."""
    readings = {text: date_readings(text) for text in dict.fromkeys(texts) if not is_missing(text)}
    shown = {way for ways in readings.values() if len(ways) == 1 for way in ways}
    order = order or (shown.pop() if len(shown) == 1 else None)
    meanings = {}
    for text, ways in readings.items():
        days = list(dict.fromkeys(day for way, day in ways.items() if order in (None, way)))
        if len(days) > 1:
            lead = f"The date {quoted(text)} could be {days[0]} or {days[1]}."
            remedy = "Say whether the day or the month comes first."
            question = FileQuestion(f"{lead} {remedy}", "date_order", ("dmy", "mdy"))
            told = (f"Dates were not read. {lead}", Hint(remedy))
            return Notation(findings=(question,) if chosen else told)
        if days:
            meanings[text] = days[0].isoformat()
    return Notation(meanings=meanings)
