"""What every output is made of: the window, the terminal, PDF and Word all draw these blocks.

Every string is plain text, never markup, so a user's words can go anywhere in them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

    from planner.reports.palette import Palette


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    """`headline` is one large figure in a few words, and `lead` the sentence that answers the
    reader's question. `note` is small print.

    A `formula` may have several lines. Only documents hold a `reference`, and an `imprint`, which
    has several lines too and stays on the page of what it follows.
    """

    text: str
    style: Literal["body", "headline", "lead", "note", "formula", "reference", "imprint"] = "body"


@dataclass(frozen=True)
class Caveat:
    """Something that the reader must not miss. Only a `warning` is called a caution."""

    text: str
    tone: Literal["warning", "good", "info"] = "warning"


@dataclass(frozen=True)
class Table:
    """Cells that are already rounded. With no `header`, a list of labels and their values."""

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    caption: str = ""
    note: str = ""
    numeric: tuple[int, ...] = ()  # columns to align right
    strong: tuple[int, ...] = ()  # rows to emphasise


@dataclass(frozen=True)
class Plot:
    """A figure, drawn only when a front end asks, so that text output never loads Matplotlib."""

    name: str
    caption: str
    draw: Callable[[FigureBase, Palette], None]
    size: tuple[float, float] = (6.3, 3.0)  # inches


Block = Heading | Paragraph | Caveat | Table | Plot


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    blocks: tuple[Block, ...]
