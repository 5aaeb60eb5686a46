"""The glossary's terms, and which of them a text uses."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache

from planner.ui.manual import pages


@dataclass(frozen=True)
class Definition:
    names: str  # with commas between
    meaning: str
    pattern: re.Pattern[str]


@cache
def glossary() -> tuple[Definition, ...]:
    rows = pages.page("glossary").rows if "glossary" in pages.contents() else ()
    return tuple(Definition(names, meaning, _pattern(names)) for names, meaning in rows)


def terms_in(text: str) -> list[Definition]:
    """Return the terms that `text` uses, in the order of their first use."""
    found = ((term.pattern.search(text), term) for term in glossary())
    first = {term: match.start() for match, term in found if match}
    return sorted(first, key=first.__getitem__)


def _pattern(names: str) -> re.Pattern[str]:
    """Match any of the names as whole words. An abbreviation must also match in case."""
    forms = (
        re.escape(name)
        if name.isupper()
        else "(?i:{})".format("[- ]".join(map(re.escape, re.split("[- ]", name))))
        for name in names.split(", ")
    )
    return re.compile(rf"(?<!\w)(?<!standard )(?:{'|'.join(forms)})(?:s|ed|ness)?(?!\w)")
