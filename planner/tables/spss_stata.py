"""SPSS and Stata files, through pyreadstat."""

import datetime
import io
import math
import struct
import warnings
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from planner.errors import Refusal
from planner.tables.cells import MAX_CELLS, MAX_FILLED_ROWS, Cell, Labelled, Sheet, check_extent
from planner.text.parsing import quoted


def program_of(data: bytes) -> str | None:
    """The program that wrote these bytes, if it is one of the two."""
    if data.startswith((b"$FL2", b"$FL3")):
        return "SPSS"
    # Before Stata 13 a file began with its format's number, its byte order, and the byte 1.
    older = len(data) > 3 and 104 <= data[0] <= 115 and data[1] in (1, 2) and data[2] == 1
    return "Stata" if older or data.startswith(b"<stata_dta>") else None


def _check_spss_labels(data: bytes) -> None:
    """Value labels that belong to no variable crash pyreadstat, and the program with it.

    After a header of 176 bytes come the variables (record 2), then sets of labels (record 3),
    each followed by the numbers of its variables (record 4).
    """
    file, widths = io.BytesIO(data), list[int]()
    order = "<" if data[64] else ">"

    def numbers(count: int) -> tuple[int, ...]:
        return struct.unpack(f"{order}{count}i", file.read(4 * count))

    file.seek(176)
    while (record := numbers(1)[0]) in (2, 3):
        if record == 2:
            width, has_label, codes, *_ = numbers(7)
            widths.append(width)
            label = numbers(1)[0] if has_label else 0
            file.read(-(-max(label, 0) // 4) * 4 + 8 * abs(codes))
            continue
        for _ in range(numbers(1)[0]):
            file.read(file.read(9)[8] // 8 * 8 + 7)
        owners = numbers(min(numbers(2)[1], len(widths)))
        if not any(0 < owner <= len(widths) and 0 <= widths[owner - 1] <= 8 for owner in owners):
            raise ValueError("labels without a variable")


def _as_typed(value: float) -> float:
    """The shortest number with the same four bytes: Stata stores 22.1 as 22.100000381."""
    shortened = (float(f"{value:.{digits}g}") for digits in range(6, 10))
    return next((v for v in shortened if struct.pack("f", v) == struct.pack("f", value)), value)


def _cell(value: Any, labels: Mapping[Any, str], four_bytes: bool) -> Cell:
    if isinstance(value, str):
        return labels.get(value) or value
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if value is None or math.isnan(value):
        return ""
    if math.isinf(value):
        return "#NUM!"
    number = _as_typed(value) if four_bytes else float(value)
    return Labelled.shown_as(labels[value], number) if labels.get(value) else number


def read_spss_or_stata(data: bytes, source: str) -> Sheet:
    """The variables' names over their values. Values declared as missing are empty cells."""
    import pyreadstat

    program = program_of(data)
    read: Any = pyreadstat.read_sav if program == "SPSS" else pyreadstat.read_dta
    try:
        if program == "SPSS":
            _check_spss_labels(data)
        with warnings.catch_warnings(action="ignore"):  # of repeated names, which it makes distinct
            _, about = read(io.BytesIO(data), metadataonly=True, output_format="dict")
            width, height = about.number_columns or 1, about.number_rows or 0
            check_extent(filled_rows=height, columns=width, cells=width * height)
            # An SPSS file need not state its number of rows.
            limit = height if height > 0 else min(MAX_FILLED_ROWS, MAX_CELLS // width) + 1
            found, about = read(io.BytesIO(data), row_limit=limit, output_format="dict")
        columns = []
        for name, values in found.items():
            check_extent(filled_rows=len(values), cells=width * len(values))
            labels = about.variable_value_labels.get(name, {})
            four_bytes = about.readstat_variable_types[name] == "float"
            columns.append([name or "", *(_cell(value, labels, four_bytes) for value in values)])
    except Refusal:
        raise
    except Exception:  # pyreadstat meets damage with errors of many kinds
        raise Refusal(
            f"{quoted(source)} is damaged, or is a kind of {program} file that cannot be read. "
            f"If {program} opens it, export the data as xlsx or CSV."
        ) from None
    return Sheet(rows=list(zip_longest(*columns, fillvalue="")), starts_with_names=True)
