"""The user's words on their way in, and counts and values on their way out."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from planner.errors import Refusal

MAX_LABEL = 200  # characters in a title, outcome, unit, arm name or id
MAX_NOTE = 5_000  # characters in a note or a reason
# Leading zeros, a closing “.0”, and spaces, except those that keep two numbers apart.
_NO_PART_OF_AN_ID = re.compile(r"^0+(?=\d)|\.0$|(?<!\d)\s|\s(?!\d)")

_CONTROL = re.compile(
    "control|ctrl|ctl|placebo|untreated|baseline|sham|vehicle|healthy|standard|yes$", re.IGNORECASE
)
_IRREGULAR = {
    "analysis": "analyses",
    "calf": "calves",
    "child": "children",
    "foot": "feet",
    "larva": "larvae",
    "leaf": "leaves",
    "man": "men",
    "mouse": "mice",
    "person": "people",
    "sheep": "sheep",
    "tooth": "teeth",
    "woman": "women",
}


def clean(text: str, *, what: str, field: str, limit: int = MAX_LABEL) -> str:
    """Return the text as one trimmed line that every report format can carry."""
    if not text.isprintable():
        text = " ".join(text.split())
        for character in text:
            if unicodedata.category(character) in ("Cc", "Cs") or character in "\ufffe\uffff":
                raise Refusal(
                    f"The {what} holds a character that cannot be shown (U+{ord(character):04X}). "
                    "Type it again without that character.",
                    field=field,
                )
    if len(text) > limit:
        raise Refusal(
            f"The {what} has {len(text):,} characters. Shorten it to {limit:,}.", field=field
        )
    return text.strip()


def required_reason(reason: str, action: str) -> str:
    reason = clean(reason, what="reason", field="reason", limit=MAX_NOTE)
    if not reason:
        raise Refusal(
            f"Give a reason to {action}. It goes into the history and the report.",
            field="reason",
            option="--reason TEXT",
        )
    return reason


def in_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def capitalised(text: str) -> str:
    """Return the text with a capital first letter, unless its first word has one, as “pH” has."""
    first = text.partition(" ")[0]
    return text[:1].upper() + text[1:] if first.islower() and first[0].isascii() else text


def label_key(label: str) -> str:
    """Arm labels that differ only in case or spaces name the same arm."""
    return "".join(unicodedata.normalize("NFC", label).casefold().split())


def names_a_control(name: str) -> bool:
    """Whether an arm's name begins as a control's usually does."""
    return _CONTROL.match(name) is not None


def id_key(identifier: str) -> str:
    """Return what is left of an id that was retyped, or that a spreadsheet took for a number."""
    if identifier.isdecimal():
        return identifier.lstrip("0") or "0"
    return _NO_PART_OF_AN_ID.sub("", unicodedata.normalize("NFC", identifier).casefold())


def plural(noun: str) -> str:
    """Return the English plural: “litters”, “dishes”, “colonies”, “mice”."""
    start, space, word = noun.rpartition(" ")
    if irregular := _IRREGULAR.get(word.casefold()):
        return f"{start}{space}{word[0]}{irregular[1:]}"
    if word.endswith("fish"):
        return noun
    if re.search("[^aeiou]y$", word):
        return noun[:-1] + "ies"
    return noun + ("es" if word.endswith(("s", "x", "z", "ch", "sh")) else "s")


def count(n: int, noun: str, several: str = "") -> str:
    """Return “1 litter” or “7 litters”. `several` is the plural, where it is not an English one."""
    return f"{n:,} {noun if n == 1 else several or plural(noun)}"


def as_typed(value: float | None) -> str:
    """Write a recorded value with all its digits and no trailing zeros."""
    return "no value" if value is None else f"{value:.15g}"


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    """Join the items as “a, b and c”."""
    *first, last = list(items) or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def first_few(
    items: Sequence[str], most: int = 5, separator: str = ", ", *, total: int | None = None
) -> str:
    """Join as “a, b, c and 4 more”. Give `total` where `items` is only the start of the list."""
    rest = (total or len(items)) - most
    return separator.join(items[:most]) + (f" and {rest:,} more" if rest > 0 else "")
