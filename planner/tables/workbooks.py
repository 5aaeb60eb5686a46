"""Workbooks: telling the three kinds apart, and loading the sheets that are wanted.

Each kind has its own reader because calamine, which reads all three, gives an error cell or an
uncalculated formula as an empty cell, hides percent formats, and allocates any range a file claims.
"""

import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Sequence
from xml.parsers import expat

from planner.errors import Refusal
from planner.tables.cells import DataFile, Sheet, key_of
from planner.tables.ods import read_ods
from planner.tables.options import ReadOptions
from planner.tables.questions import FileQuestion, short_list
from planner.tables.xls import read_xls
from planner.tables.xlsx import read_xlsx, workbook_part
from planner.text.parsing import quoted

_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, expat.ExpatError, struct.error, EOFError, OSError),
    *(LookupError, ValueError, ArithmeticError, NotImplementedError),
)
_LOCKED = "The workbook is protected by a password. Open it, and save a copy without the password."


def _read_archive(data: bytes, wanted: Callable[[str], bool]) -> Sequence[Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = set(archive.namelist())
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise Refusal(_LOCKED)
        if workbook := workbook_part(archive):
            return read_xlsx(archive, workbook, wanted)
        if "META-INF/manifest.xml" in names:
            with archive.open("META-INF/manifest.xml") as file:
                manifest = file.read(100_000)
            if b"encryption-data" in manifest:
                raise Refusal(_LOCKED)
            if b"opendocument.spreadsheet" in manifest:
                return read_ods(archive, wanted)
    raise Refusal(
        "The file is an archive or a document, not an xlsx, xls or ods workbook. Unpack it, or "
        "open it and save the data as xlsx or CSV."
    )


def _read_sheets(data: bytes, source: str, asked: Sequence[str], zipped: bool) -> Sequence[Sheet]:
    """Return every sheet, but with cells only in those asked for, if any are."""

    def wanted(name: str) -> bool:
        return not asked or key_of(name) in map(key_of, asked)

    if not zipped and "EncryptedPackage".encode("utf-16-le") in data:
        raise Refusal(_LOCKED)
    try:
        return _read_archive(data, wanted) if zipped else read_xls(data, wanted)
    except PermissionError:
        raise Refusal(_LOCKED) from None
    except _DAMAGE:
        raise Refusal(
            f"{quoted(source)} is damaged or is not a workbook. If a spreadsheet program opens "
            "it, save it again as xlsx or CSV."
        ) from None


def load_workbook(data: bytes, source: str, options: ReadOptions, *, zipped: bool) -> DataFile:
    """Return the sheets that the options name or number, or else all."""
    asked = options.sheets or tuple(filter(None, [options.sheet]))
    sheets = _read_sheets(data, source, asked, zipped)
    names = tuple(sheet.name for sheet in sheets)
    if not names:
        raise Refusal(f"{quoted(source)} has no sheets. Check that it was saved.")
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    chosen = []
    for place in asked:
        found = [sheet for sheet in sheets if sheet.name == place]
        found = found or [sheet for sheet in sheets if key_of(sheet.name) == key_of(place)]
        if not found and place in numbered:
            by_name = tuple(numbered[name] if name == place else name for name in asked)
            return load_workbook(data, source, ReadOptions(sheets=by_name), zipped=zipped)
        if not found:
            question = FileQuestion(
                f"There is no sheet {quoted(place)}. The workbook has {short_list(names)}.",
                "sheet",
                names,
            )
            return DataFile(source=source, sheets=(Sheet(),), sheet_names=names, question=question)
        chosen.append(found[0])
    return DataFile(source=source, sheets=tuple(chosen or sheets), sheet_names=names)
