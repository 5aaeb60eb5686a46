"""The question that is put when a file has two meanings, and the phrases that messages share."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from planner.errors import Refusal
from planner.tables.options import OPTIONS, ReadOptions, repeats
from planner.text.parsing import quoted
from planner.text.words import listed

FOR_ALL_ARMS = "; or for all of them --control NAME or --all-pairs"


@dataclass(frozen=True)
class Answer:
    """One way to settle a question: the words on its button, and the option that it sets."""

    label: str
    field: str
    value: Any
    adds: bool = False  # whether the value joins those that the option has

    def apply(self, options: ReadOptions) -> ReadOptions:
        """Return the options with this answer."""
        value: Any = (*getattr(options, self.field), self.value) if self.adds else self.value
        return replace(options, **{self.field: value})


class FileQuestion(Refusal):
    """A refusal that the option named by `field` settles, given one of `choices`.

    `answers` are the ways to settle it in one step: each choice, if the option takes a single
    value, and any others that are passed in. For "mapping" the choices are the file's labels.
    """

    def __init__(
        self,
        message: str,
        field: str,
        choices: Iterable[str] = (),
        *,
        option: str | None = None,
        answers: Iterable[Answer] = (),
    ):
        super().__init__(message, field=field, option=option or OPTIONS[field].usage)
        self.choices = tuple(choices)
        words, single = OPTIONS[field].choices, () if repeats(field) else self.choices
        each = (Answer(words.get(choice, choice), field, choice) for choice in single)
        self.answers = (*each, *answers)


def family_answers(arms: Iterable[str]) -> list[Answer]:
    """Return the ways to compare three or more arms."""
    against = (Answer(f"All against {quoted(arm)}", "control", arm) for arm in arms)
    return [*against, Answer("All pairs", "all_pairs", True)]


def as_argument(name: str) -> str:
    """Return a column's name as it is typed after an option."""
    return name if re.fullmatch(r"[\w.-]+", name) else f'"{name}"'


def short_list(items: Iterable[str], *, most: int = 12, quote: bool = True) -> str:
    """Return the items as a phrase of bounded length: “A”, “B” and 3 more."""
    every = list(items)
    shown = [quoted(item) if quote else item for item in every[:most]]
    if len(every) > most:
        shown.append(f"{len(every) - most:,} more")
    return listed(shown)


def in_rows(rows: Iterable[int]) -> str:
    """Return rows that are counted from 0 as a user numbers them: rows 2, 3 and 7."""
    distinct = [str(row + 1) for row in dict.fromkeys(rows)]
    return f"{'rows' if len(distinct) > 1 else 'row'} {short_list(distinct, most=8, quote=False)}"
