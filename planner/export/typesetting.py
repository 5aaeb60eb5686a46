"""What PDF and Word share: the paper, the numbering, and the widths of a table's columns."""

from __future__ import annotations

import re
from collections.abc import Iterator

from planner.reports.labels import columns
from planner.reports.model import Block, Heading, Paragraph, Plot, Report, Table
from planner.reports.right_to_left import isolated

PAPERS = {"a4": (8.268, 11.693), "letter": (8.5, 11.0)}  # inches
TEXT_WIDTH = 6.3  # inches, on either paper

_LONGEST_WORD = 22  # no column grows to keep a longer word whole
_LINE = 114  # characters of a table's type in TEXT_WIDTH
_PADDING = 3.5
_BRIEF = 400  # characters in a paragraph that may move to the next page with what follows it
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Replace the characters that XML and PDF cannot hold, and a file's name can."""
    return _UNPRINTABLE.sub("\ufffd", text)


def for_print(text: str) -> str:
    """Return the text as a page shows it, with its right-to-left phrases in their places."""
    return isolated(printable(text))


def numbered(report: Report) -> Iterator[tuple[Block, int]]:
    """Yield each block with its number: from 1 for plots and captioned tables, and else 0."""
    counts = {Table: 0, Plot: 0}
    for block in report.blocks:
        if isinstance(block, Table | Plot) and block.caption:
            counts[type(block)] += 1
            yield block, counts[type(block)]
        else:
            yield block, 0


def keeps_with_next(report: Report, place: int) -> bool:
    """Return whether the block alone parts a heading from an exhibit, or precedes an imprint."""
    before, after = report.blocks[max(place - 1, 0)], report.blocks[place + 1 : place + 2]
    if any(isinstance(block, Paragraph) and block.style == "imprint" for block in after):
        return True
    own = report.blocks[place]
    opens = isinstance(before, Heading) and isinstance(own, Paragraph) and len(own.text) < _BRIEF
    return opens and any(isinstance(block, Table | Plot) for block in after)


def words(report: Report) -> str:
    """Return all the text outside the plots."""
    parts = [report.title, report.subtitle]
    for block in report.blocks:
        if isinstance(block, Table):
            parts += [block.caption, block.note, *block.header, *map(" ".join, block.rows)]
        else:
            parts.append(block.caption if isinstance(block, Plot) else block.text)
    return printable(" ".join(parts))


def column_shares(table: Table) -> tuple[float, ...]:
    """Return each column's share of the line: numbers stay whole, and prose shares what is left."""
    bare, least, most = [], [], []  # for the longest word, the longest number, and a whole cell
    last = len(table.header or table.rows[0]) - 1
    for column, cells in enumerate(zip(*filter(None, (table.header, *table.rows)), strict=True)):
        whole = max(map(columns, cells))
        word = max((columns(word) for cell in cells for word in cell.split()), default=0)
        need = min(word, 14 if column in table.numeric else _LONGEST_WORD)
        if whole > 90 and column == last and column not in table.numeric:
            need = 28  # sentences
        bare.append(_with_slack(need if column in table.numeric else max(need, min(whole, 14))))
        if column in table.numeric:
            need = max(need, min(max(columns(row[column]) for row in table.rows), 34))
        need = max(need, min(whole, 12 if column in table.numeric else 17))
        least.append(max(_with_slack(need), bare[-1]))
        most.append(max(min(whole, 160) + _PADDING, least[-1]))
    if table.header and sum(least) > _LINE:  # an interval may then wrap, so that no word breaks
        least, most = bare, least
    if sum(most) <= _LINE and not table.header and not table.numeric:
        widths = [*most[:-1], _LINE - sum(most[:-1])]  # labels stay beside their values
    elif sum(most) <= _LINE or sum(least) >= _LINE:
        widths = most if sum(most) <= _LINE else least
    elif not table.header and most[0] < _LINE / 3:
        widths = [most[0], *most[1:-1], _LINE - sum(most[:-1])]
    else:
        growth = (_LINE - sum(least)) / (sum(most) - sum(least))
        widths = [low + growth * (high - low) for low, high in zip(least, most, strict=True)]
    return tuple(width / sum(widths) for width in widths)


def _with_slack(characters: float) -> float:
    """Return the width for them. A short word needs more: it may be bold, in a substituted font."""
    return (1.3 if characters <= 10 else 1.08) * characters + _PADDING


def line_lengths(table: Table) -> tuple[int, ...]:
    """Return about how many characters each column holds on a line."""
    return tuple(max(int(share * _LINE - _PADDING), 1) for share in column_shares(table))


def strong_columns(table: Table) -> int:
    """Return how many columns of a strong row are bold: remarks in the last one are not."""
    count = len(table.rows[0]) if table.rows else 0
    return count - (count > 2 and count - 1 not in table.numeric)


def is_short(table: Table) -> bool:
    """Return whether it is small enough to be kept on one page without leaving a large gap."""
    widths = line_lengths(table)
    lines = sum(
        max(columns(cell) // width + 1 for cell, width in zip(row, widths, strict=True))
        for row in filter(None, (table.header, *table.rows))
    )
    return lines <= 16
