"""A warning as a value, so that no code has to read its wording."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Caution:
    """Something that a user should know, and that stops nothing.

    `text` states a fact and is fit to publish, so reports print it alone. `remedy` advises whoever
    runs the study, on the screen or in the terminal. `facts` holds the plain numbers, names and
    lists that the text was made from.
    """

    kind: str
    text: str
    remedy: str = ""
    facts: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return f"{self.text} {self.remedy}".rstrip()
