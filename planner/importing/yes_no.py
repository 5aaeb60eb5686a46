"""Answers of yes or no, as 1 and 0."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from planner.importing.values import Parsed, Settled
from planner.tables.cells import Cell, Figure, Labelled, Sheet, is_missing, key_of, text_of
from planner.tables.options import FileQuestion, short_list
from planner.text.parsing import quoted

_USUAL = ({"yes": 1.0, "no": 0.0}, {"true": 1.0, "false": 0.0}, {"y": 1.0, "n": 0.0})
_MEANINGS = {word: value for pair in _USUAL for word, value in pair.items()}


def _usual_meaning(cell: Cell, value: float | None) -> float | None:
    """What an answer means unless the user says otherwise. A label's code says nothing."""
    by_number = value if value in (0, 1) and not isinstance(cell, Labelled) else None
    return _MEANINGS.get(key_of(cell), by_number)


def answers_as_numbers(sheet: Sheet, yes_label: str | None) -> Sheet:
    """So that the header and the column of values are found as they are among numbers."""
    rows, yes = [list(cells) for cells in sheet.rows], key_of(yes_label or "")
    for index in range(sheet.width):
        cells = sheet.column(index, range(sheet.height))
        words = Counter(cell for cell in cells if isinstance(cell, str) and not cell.isdecimal())
        words = Counter({cell: n for cell, n in words.items() if not is_missing(text_of(cell))})
        keys = {cell: key_of(cell) for cell in words}
        meanings: dict[str, float] = {}
        for pair in _USUAL:  # a lone “y” or “No” is a heading
            if sum(n for cell, n in words.items() if keys[cell] in pair) > 1:
                meanings |= pair
        if yes in keys.values():  # of words that are equally common, the first is the heading
            others = [cell for cell in reversed(words) if keys[cell] != yes]
            no = max(others, key=words.__getitem__, default="")
            meanings |= {yes: 1.0} | ({keys[no]: 0.0} if len(others) > 1 or words[no] > 1 else {})
        shown = {
            c: Figure.shown_as(text_of(c), meanings[k]) for c, k in keys.items() if k in meanings
        }
        for row, cell in enumerate(cells if shown else ()):
            if cell in shown:
                rows[row][index] = shown[cell]
    return replace(sheet, rows=rows)


def settle_answers(
    parsed: Parsed, places: Iterable[int], yes_label: str | None, value_labels: Mapping[Any, str]
) -> Settled:
    """Make the values at these places 1 or 0, and a third answer a fault."""
    keys = {place: key_of(parsed.cells[place]) for place in places if place not in parsed.missing}
    counts, yes = Counter(keys.values()), key_of(yes_label or "")
    one_of = {key: place for place, key in reversed(keys.items())}
    texts = {key: text_of(parsed.cells[place]) for key, place in one_of.items()}
    meanings = {k: _usual_meaning(parsed.cells[p], parsed.values[p]) for k, p in one_of.items()}
    if yes_label and yes not in counts and yes.isdecimal():  # the code of a value label
        yes = next((k for k, p in one_of.items() if parsed.values[p] == float(yes)), yes)
    unusual = [key for key in counts if meanings[key] is None]
    told: tuple[str, ...] = ()
    warned: tuple[str, ...] = ()
    # Where 2 or "no" means yes, 1 and "yes" lose their usual meaning.
    reverses = _MEANINGS.get(yes) == 0 or (yes.isdecimal() and yes != "1")
    reverses |= any(key_of(label) == yes and code != 1 for code, label in value_labels.items())
    if yes and (yes in counts or (len(counts) == 1 and (unusual or reverses))):
        yeses = {yes, *(key for key in counts if meanings[key] == 1 and not reverses)}
        others = (key for key, _ in counts.most_common() if key not in yeses)
        no = min(others, key=lambda key: meanings[key] is None, default=None)
        meanings = {key: float(key in yeses) for key in counts if key in yeses or key == no}
        told = (
            f"{quoted(yes_label or '')} is yes" + (f", {quoted(texts[no])} no." if no else "."),
        )
        if yes not in counts:
            warned = (f"No answer is {quoted(yes_label or '')}, so every one was read as no.",)
    elif unusual and len(counts) <= 2 and not (len(unusual) == 1 and _is_stray(counts, unusual)):
        found = [texts[key] for key in counts]
        lead = f"No answer is {quoted(yes_label)}. " if yes_label else ""
        question = FileQuestion(
            f"{lead}The answers are {short_list(found)}. Say which one means yes.", "yes", found
        )
        return Settled((), (), question)
    answers = short_list((texts[k] for k in counts if meanings.get(k) is not None), most=4)
    for place, key in keys.items():
        parsed.values[place] = meanings.get(key)
        if parsed.values[place] is None:
            why = f"is a third answer, beside {answers}" if answers else "is not yes or no"
            parsed.fault(place, f"{why}, and the outcome has only two")
    return Settled(told, warned, None)


def _is_stray(counts: Counter[str], unusual: list[str]) -> bool:
    """Whether the one unusual answer is too rare to be half of a coding such as 1 and 2."""
    return counts[unusual[0]] == 1 and counts.total() > 3
