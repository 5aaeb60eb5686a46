"""SPSS and Stata files, through pyreadstat.

It runs in a process of its own, since a damaged file can crash it, and the window with it. It is
asked for the stored numbers, because its own conversion wraps a duration at 24 hours and fails
on one date out of range.
"""

import io
import math
import re
import signal
import struct
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple

from planner.errors import Refusal
from planner.tables.cells import (
    MAX_CELLS,
    MAX_FILLED_ROWS,
    Cell,
    DataFile,
    Labelled,
    Sheet,
    check_extent,
)
from planner.tables.encoding import decode
from planner.tables.stored_times import time_writer
from planner.text.parsing import quoted

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

_SECONDS, _SECONDS_PER_MB = 30, 10  # after which the reader is taken to hang
_BYTE_FOR_BYTE = "ISO-8859-1"  # the encoding in which any bytes can be read, and got back


class _Stored(NamedTuple):
    """One variable as the file holds it."""

    name: str
    title: str
    values: Sequence[Any]
    labels: Mapping[Any, str]
    display_format: str
    four_bytes: bool


_Contents = tuple[list[_Stored], bool]  # and whether their texts are still to be decoded


def program_of(data: bytes) -> str | None:
    """Return the program that wrote these bytes, if it is one of the two."""
    if data.startswith((b"$FL2", b"$FL3")):
        return "SPSS"
    # Before Stata 13 a file began with its format's number, its byte order, and the byte 1.
    older = len(data) > 3 and 104 <= data[0] <= 115 and data[1] in (1, 2) and data[2] == 1
    return "Stata" if older or data.startswith(b"<stata_dta>") else None


def _variables(data: bytes, encoding: str | None) -> list[_Stored]:
    import pyreadstat

    read: Any = pyreadstat.read_sav if program_of(data) == "SPSS" else pyreadstat.read_dta
    how = {"output_format": "dict", "encoding": encoding, "disable_datetime_conversion": True}
    with warnings.catch_warnings(action="ignore"):  # of repeated names, which it makes distinct
        _, about = read(io.BytesIO(data), metadataonly=True, **how)
        width, height = about.number_columns or 1, about.number_rows or 0
        check_extent(filled_rows=height, columns=width, cells=width * height)
        # An SPSS file need not state its number of rows.
        limit = height if height > 0 else min(MAX_FILLED_ROWS, MAX_CELLS // width) + 1
        found, about = read(io.BytesIO(data), row_limit=limit, **how)
    height = max(map(len, found.values()), default=0)
    check_extent(filled_rows=height, cells=width * height)
    return [
        _Stored(
            name or "",
            about.column_names_to_labels.get(name) or "",
            values,
            about.variable_value_labels.get(name, {}),
            about.original_variable_types.get(name) or "",
            about.readstat_variable_types[name] == "float",
        )
        for name, values in found.items()
    ]


def _contents(data: bytes, *, undecoded: bool) -> _Contents:
    """Return the variables, decoded as the file declares if it does and if that works."""
    import pyreadstat

    declares = program_of(data) == "SPSS" or re.search(b"<release>1(1[89]|2)", data[:50])
    if declares and not undecoded:
        with suppress(pyreadstat.ReadstatError, UnicodeError):
            return _variables(data, None), False
    return _variables(data, _BYTE_FOR_BYTE), True


def _answer(parent: "Connection", undecoded: bool) -> None:
    """Do the child's whole work: take the bytes, and send their contents, a refusal or nothing."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl+C
    with suppress(Exception):  # pyreadstat meets damage with errors of many kinds
        try:
            parent.send(_contents(parent.recv_bytes(), undecoded=undecoded))
        except Refusal as refusal:
            parent.send(refusal)


def _ask_child(data: bytes, undecoded: bool) -> _Contents | Refusal | None:
    """Return the child's answer, or None if it fails, crashes or hangs."""
    import multiprocessing

    context = multiprocessing.get_context("spawn")  # a process that runs Qt cannot be forked
    ours, theirs = context.Pipe()
    child = context.Process(target=_answer, args=(theirs, undecoded), daemon=True)
    with ours:
        try:
            with theirs:
                child.start()
        except OSError as error:
            return Refusal(
                f"The reader of SPSS and Stata files could not be started ({error.strerror}). "
                "Try again, or export the data as xlsx or CSV."
            )
        try:
            ours.send_bytes(data)
            patience = _SECONDS + _SECONDS_PER_MB * len(data) / 2**20
            return ours.recv() if ours.poll(patience) else None
        except (EOFError, OSError):
            return None
        finally:
            child.kill()
            child.join()


def _decoded(
    variables: list[_Stored], encoding: str | None, hint: str | None
) -> tuple[list[_Stored], tuple[str, ...]]:
    """Decode every text as a text file would be, and return what was assumed too."""
    texts = {
        text: text
        for stored in variables
        for part in (stored.labels.values(), stored[:2], stored.labels, stored.values)
        for text in part
        if isinstance(text, str) and not text.isascii()
    }
    between = "\t\x1f"
    joined, assumed = decode(between.join(texts).encode(_BYTE_FOR_BYTE), encoding, hint)
    right = dict(zip(texts, joined.split(between), strict=False)).get
    return [
        stored._replace(
            name=right(stored.name, stored.name),
            title=right(stored.title, stored.title),
            values=[right(value, value) for value in stored.values],
            labels={right(code, code): right(text, text) for code, text in stored.labels.items()},
        )
        for stored in variables
    ], assumed


def _as_typed(value: float) -> float:
    """Return the shortest number with the same four bytes: Stata stores 22.1 as 22.100000381."""
    shortened = (float(f"{value:.{digits}g}") for digits in range(6, 10))
    return next((v for v in shortened if struct.pack("f", v) == struct.pack("f", value)), value)


def _cells(stored: _Stored) -> list[Cell]:
    labels, as_time = stored.labels, time_writer(stored.display_format)

    def cell(value: Any) -> Cell:
        if isinstance(value, str):
            return labels.get(value) or value
        if value is None or math.isnan(value):
            return ""
        if math.isinf(value):
            return "#NUM!"
        if as_time:
            return as_time(value)
        number = _as_typed(value) if stored.four_bytes else float(value)
        return Labelled.shown_as(labels[value], number) if labels.get(value) else number

    return [stored.name, *map(cell, stored.values)]


def _weight_column(data: bytes, variables: Sequence[_Stored]) -> int | None:
    """Return the column by which an SPSS file weights its cases, which pyreadstat does not tell.

    The header counts in slots of eight bytes, and a text of over 255 bytes is stored in segments
    of 32 slots that each hold 252 (PSPP Developers Guide, "System File Format").
    """
    order = "<" if data[64] else ">"
    (wanted,), slot = struct.unpack_from(f"{order}i", data, 76), 1
    for index, stored in enumerate(variables):
        if slot == wanted:
            return index
        text = re.fullmatch(r"A(\d+)", stored.display_format)
        width = int(text[1]) if text else 8
        segments = (width - 1) // 252 if width > 255 else 0
        slot += 32 * segments + math.ceil((width - 252 * segments) / 8)
    return None


def read_spss_or_stata(
    data: bytes, source: str, encoding: str | None = None, hint: str | None = None
) -> DataFile:
    """Return the variables' names over their values. Values declared as missing are empty."""
    answer, program = _ask_child(data, bool(encoding)), program_of(data)
    if isinstance(answer, Refusal):
        raise answer
    if answer is None:
        raise Refusal(
            f"{quoted(source)} is damaged, or is a kind of {program} file that cannot be read. "
            f"If {program} opens it, export the data as xlsx or CSV."
        )
    variables, assumed = _decoded(answer[0], encoding, hint) if answer[1] else (answer[0], ())
    sheet = Sheet(
        rows=list(zip_longest(*map(_cells, variables), fillvalue="")),
        starts_with_names=True,
        titles={index: stored.title for index, stored in enumerate(variables)},
        value_labels={index: stored.labels for index, stored in enumerate(variables)},
        weights=_weight_column(data, variables) if program == "SPSS" else None,
    )
    return DataFile(source=source, sheets=(sheet,), assumptions=assumed)
