"""Opening a file or a paste. What a file is, its bytes decide, not its name."""

import re
import stat
from pathlib import Path

from planner.errors import Refusal
from planner.system import gc_paused
from planner.tables.cells import MAX_BYTES, DataFile, too_large
from planner.tables.delimited import split_text
from planner.tables.encoding import decode
from planner.tables.options import ReadOptions
from planner.tables.spss_stata import program_of, read_spss_or_stata
from planner.text.parsing import quoted

_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_OTHER_KINDS = {
    b"SQLite format 3\0": "a study file or another database",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich-text document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed file",
}
_OTHER_SPSS_KINDS = {
    b"\0ENCRYPTEDSAV": "an SPSS file with a password",
    b" SPSS PORT FILE": "an SPSS portable file, which cannot be read",
}
_MARKUP = re.compile(r"\s*(<(\?xml|!doctype|html|table|head|meta|style)\b|\[?\s*\{\s*\")", re.I)
_SIZE = f"{MAX_BYTES // 2**20} MB"


def _bytes_of(path: Path) -> bytes:
    name = quoted(path.name or str(path))
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise Refusal(f"{name} is a folder. Choose a file inside it.")
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise Refusal(f"There is no file “{path}”. Check its name and folder.") from None
    except PermissionError:
        raise Refusal(
            f"{name} cannot be opened. Close it in any other program, and check that you have "
            "permission to read it."
        ) from None
    except OSError as error:
        raise Refusal(f"{name} cannot be read ({error.strerror}). Try a copy of it.") from None


def _from_text(text: str, source: str, options: ReadOptions, assumed: tuple[str, ...]) -> DataFile:
    if _MARKUP.match(text[:1000]):
        raise Refusal(
            "This is a web page, XML or JSON, whatever its name says. Open it in a spreadsheet "
            "program and save it as CSV or xlsx."
        )
    sheet, question = split_text(text, options, pasted=not source)
    return DataFile(
        source=source or "pasted text", sheets=(sheet,), assumptions=assumed, question=question
    )


@gc_paused()
def load_bytes(
    data: bytes, source: str, options: ReadOptions, remembered: ReadOptions | None = None
) -> DataFile:
    if len(data) > MAX_BYTES:
        raise too_large(_SIZE)
    for signature, kind in _OTHER_KINDS.items():
        if data.startswith(signature):
            raise Refusal(
                f"{quoted(source)} is {kind}, not a table. Export the data as CSV or xlsx."
            )
    if data.startswith((_ZIP, _COMPOUND)):
        from planner.tables.workbooks import load_workbook

        return load_workbook(data, source, options, zipped=data.startswith(_ZIP))
    hint = remembered.encoding if remembered else None
    if program_of(data):
        return read_spss_or_stata(data, source, options.encoding, hint)
    for signature, kind in _OTHER_SPSS_KINDS.items():
        if signature in data[:500]:
            raise Refusal(f"{quoted(source)} is {kind}. Open it, and save a plain .sav copy.")
    text, assumed = decode(data, options.encoding, hint)
    if not text or text.isspace():
        raise Refusal(f"{quoted(source)} is empty. Check that it was saved.")
    return _from_text(text, source, options, assumed)


def load(
    path: str | Path, options: ReadOptions | None = None, remembered: ReadOptions | None = None
) -> DataFile:
    """The cells of a file. Only the sheets, encoding, separator and decimal mark count here."""
    path = Path(path)
    return load_bytes(_bytes_of(path), path.name, options or ReadOptions(), remembered)


def load_text(pasted: str, options: ReadOptions | None = None) -> DataFile:
    """The cells of text from the clipboard."""
    if len(pasted) > MAX_BYTES:
        raise too_large(_SIZE)
    text = re.sub("[\0\ud800-\udfff]", "\ufffd", pasted.replace("\ufeff", "").rstrip("\0"))
    if not text or text.isspace():
        raise Refusal("There is nothing to paste. Copy some cells first.")
    return _from_text(text, "", options or ReadOptions(), ())
