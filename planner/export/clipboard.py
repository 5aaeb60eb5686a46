"""A table as Word and Excel take it from the clipboard: numbers as numbers, and no formulas."""

import csv
import html
import io
import re

from planner.reports.model import Table
from planner.text.digits import SUPERSCRIPTS

_NUMBER = re.compile(rf"[−+-]?\d[\d,]*(\.\d+)?(×10[{SUPERSCRIPTS}]+|e[−+-]?\d+)?%?")
_PLAIN = str.maketrans(SUPERSCRIPTS + "−", "-0123456789-", ",")
_FORMULA_STARTS = ("=", "+", "-", "@")


def table_tsv(table: Table) -> str:
    """Return the header and rows, tab-separated. An apostrophe guards a formula's start."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    if table.header:
        writer.writerow(map(_inert, table.header))
    for row in table.rows:
        writer.writerow(
            plain_number(table, at, cell) or _inert(cell) for at, cell in enumerate(row)
        )
    return text.getvalue()


def table_html(table: Table) -> str:
    """Return the table with its caption and note."""
    lines = ['<meta charset="utf-8">']
    if table.caption:
        lines.append(f"<p><b>{_escaped(table.caption)}</b></p>")
    lines.append('<table border="1" cellpadding="4" style="border-collapse:collapse">')
    if table.header:
        lines.append(_row(table, table.header, "th", strong=True))
    lines += [
        _row(table, row, "td", strong=index in table.strong) for index, row in enumerate(table.rows)
    ]
    lines.append("</table>")
    if table.note:
        lines.append(f"<p>{_escaped(table.note)}</p>")
    return "\n".join(lines)


def _row(table: Table, cells: tuple[str, ...], tag: str, *, strong: bool) -> str:
    parts = []
    for column, cell in enumerate(cells):
        number = plain_number(table, column, cell) if tag == "td" else None
        style = f"text-align:{'right' if column in table.numeric else 'left'}"
        style += ";font-weight:bold" if strong else ""
        style += "" if number else ";mso-number-format:'\\@'"  # Excel's "Text": 1-2 is no date
        parts.append(f'<{tag} style="{style}">{number or _escaped(cell)}</{tag}>')
    return f"<tr>{''.join(parts)}</tr>"


def plain_number(table: Table, column: int, cell: str) -> str | None:
    """Return the cell as a spreadsheet reads a number, if it is one."""
    if column not in table.numeric or not _NUMBER.fullmatch(cell):
        return None
    return cell.replace("×10", "e").translate(_PLAIN)


def _inert(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def _escaped(text: str) -> str:
    # An apostrophe would show in Word; a word joiner shows nowhere, and starts no formula.
    guard = "&#8288;" if text.lstrip().startswith(_FORMULA_STARTS) else ""
    return guard + html.escape(text).replace("\n", "<br>")
