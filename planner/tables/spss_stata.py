"""SPSS and Stata files, through pyreadstat.

It runs in a process of its own, since a damaged file can crash it, and the window with it.
"""

import io
import math
import signal
import struct
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from planner.errors import Refusal
from planner.tables.cells import (
    MAX_CELLS,
    MAX_FILLED_ROWS,
    Cell,
    Labelled,
    Sheet,
    check_extent,
)
from planner.tables.stored_times import time_writer
from planner.text.parsing import quoted

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

_SECONDS, _SECONDS_PER_MB = 30, 10  # after which the reader is taken to hang


def program_of(data: bytes) -> str | None:
    """The program that wrote these bytes, if it is one of the two."""
    if data.startswith((b"$FL2", b"$FL3")):
        return "SPSS"
    # Before Stata 13 a file began with its format's number, its byte order, and the byte 1.
    older = len(data) > 3 and 104 <= data[0] <= 115 and data[1] in (1, 2) and data[2] == 1
    return "Stata" if older or data.startswith(b"<stata_dta>") else None


def _as_typed(value: float) -> float:
    """The shortest number with the same four bytes: Stata stores 22.1 as 22.100000381."""
    shortened = (float(f"{value:.{digits}g}") for digits in range(6, 10))
    return next((v for v in shortened if struct.pack("f", v) == struct.pack("f", value)), value)


def _cell(
    value: Any, labels: Mapping[Any, str], four_bytes: bool, as_time: Callable[[float], str] | None
) -> Cell:
    if isinstance(value, str):
        return labels.get(value) or value
    if value is None or math.isnan(value):
        return ""
    if math.isinf(value):
        return "#NUM!"
    if as_time:
        return as_time(value)
    number = _as_typed(value) if four_bytes else float(value)
    return Labelled.shown_as(labels[value], number) if labels.get(value) else number


def _sheet(data: bytes) -> Sheet:
    import pyreadstat

    read: Any = pyreadstat.read_sav if program_of(data) == "SPSS" else pyreadstat.read_dta
    with warnings.catch_warnings(action="ignore"):  # of repeated names, which it makes distinct
        _, about = read(io.BytesIO(data), metadataonly=True, output_format="dict")
        width, height = about.number_columns or 1, about.number_rows or 0
        check_extent(filled_rows=height, columns=width, cells=width * height)
        # An SPSS file need not state its number of rows.
        limit = height if height > 0 else min(MAX_FILLED_ROWS, MAX_CELLS // width) + 1
        found, about = read(
            io.BytesIO(data),
            row_limit=limit,
            output_format="dict",
            disable_datetime_conversion=True,
        )
    columns = []
    for name, values in found.items():
        check_extent(filled_rows=len(values), cells=width * len(values))
        labels = about.variable_value_labels.get(name, {})
        four_bytes = about.readstat_variable_types[name] == "float"
        as_time = time_writer(about.original_variable_types.get(name) or "")
        columns.append([name or "", *(_cell(v, labels, four_bytes, as_time) for v in values)])
    return Sheet(
        rows=list(zip_longest(*columns, fillvalue="")),
        starts_with_names=True,
        value_labels={
            index: about.variable_value_labels[name]
            for index, name in enumerate(found)
            if name in about.variable_value_labels
        },
    )


def _answer(parent: "Connection") -> None:
    """The child's whole work: it takes the bytes, and sends a sheet, a refusal, or nothing."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl+C
    with suppress(Exception):  # pyreadstat meets damage with errors of many kinds
        try:
            parent.send(_sheet(parent.recv_bytes()))
        except Refusal as refusal:
            parent.send(refusal)


def _ask_child(data: bytes) -> Sheet | Refusal | None:
    """None if the child fails, crashes or hangs."""
    import multiprocessing

    context = multiprocessing.get_context("spawn")  # a process that runs Qt cannot be forked
    ours, theirs = context.Pipe()
    child = context.Process(target=_answer, args=(theirs,), daemon=True)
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
            return (
                ours.recv() if ours.poll(_SECONDS + _SECONDS_PER_MB * len(data) / 2**20) else None
            )
        except (EOFError, OSError):
            return None
        finally:
            child.kill()
            child.join()


def read_spss_or_stata(data: bytes, source: str) -> Sheet:
    """The variables' names over their values. Values declared as missing are empty cells."""
    answer, program = _ask_child(data), program_of(data)
    if isinstance(answer, Refusal):
        raise answer
    if answer is None:
        raise Refusal(
            f"{quoted(source)} is damaged, or is a kind of {program} file that cannot be read. "
            f"If {program} opens it, export the data as xlsx or CSV."
        )
    return answer
