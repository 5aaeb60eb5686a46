"""Blocks as plain text. Plots are left out."""

from __future__ import annotations

import shutil
import textwrap
import unicodedata
from collections.abc import Iterable
from itertools import zip_longest

from planner.reports.model import Block, Caveat, Heading, Paragraph, Table

_GAP = "  "


def render(blocks: Iterable[Block], width: int | None = None) -> str:
    width = width or max(60, min(shutil.get_terminal_size((100, 24)).columns, 110))
    parts, formula = [], False
    for block in blocks:
        if text := _block(block, width):
            follows, formula = formula, isinstance(block, Paragraph) and block.style == "formula"
            parts.append(("\n" if follows and formula else "\n\n") + text)
    return "".join(parts).lstrip("\n")


def _block(block: Block, width: int) -> str:
    match block:
        case Heading():
            return f"{block.text}\n{('=' if block.level == 1 else '-') * _width(block.text)}"
        case Paragraph(style="formula"):
            return textwrap.indent(block.text, "    ")
        case Paragraph():
            return _fill(block.text, width)
        case Caveat(tone="warning"):
            return _fill(f"Caution: {block.text}", width)
        case Caveat():
            return _fill(block.text, width)
        case Table():
            return _table(block, width)
    return ""


def _fill(text: str, width: int) -> str:
    return textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)


def _table(table: Table, width: int) -> str:
    rows = [table.header, *table.rows] if table.header else list(table.rows)
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    wordy = [i for i in range(len(widths)) if i not in table.numeric]
    while wordy and sum(widths) + len(_GAP) * (len(widths) - 1) > width:
        widest = max(wordy, key=widths.__getitem__)
        if widths[widest] <= 24:
            break
        widths[widest] -= 1
    lines = [_fill(table.caption, width)] if table.caption else []
    for number, row in enumerate(rows):
        cells = [
            [cell] if _width(cell) <= room else textwrap.wrap(cell, room, break_long_words=False)
            for cell, room in zip(row, widths, strict=True)
        ]
        for line in zip_longest(*cells, fillvalue=""):
            padded = (_pad(text, widths[i], i in table.numeric) for i, text in enumerate(line))
            lines.append(_GAP.join(padded).rstrip())
        if table.header and number == 0:
            lines.append(_GAP.join("-" * room for room in widths))
    if table.note:
        lines.append(_fill(table.note, width))
    return "\n".join(lines)


def _pad(text: str, room: int, right: bool) -> str:
    spaces = " " * (room - _width(text))
    return spaces + text if right else text + spaces


def _width(text: str) -> int:
    """Count terminal columns: East Asian characters take two, and combining marks none."""
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(c) in "WF" else not unicodedata.combining(c) for c in text
    )
