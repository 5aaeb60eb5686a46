"""Streaming the XML inside an xlsx or ods file, in bounded time and memory."""

import zipfile
from collections.abc import Callable, Iterable, Iterator
from xml.parsers import expat

from planner.tables.cells import check_extent, too_large

MAX_UNPACKED = 400 * 2**20
MAX_TAGS = 30_000_000
_BLOCK = 2**20
_DEEPEST = 100_000
# As most programs write them. Rows written otherwise are counted when they are parsed.
_ENDS_OF_FILLED_ROWS = (b"</c></row>", b"</table:table-cell></table:table-row>")

Attributes = dict[str, str]


class LocalNames(dict[str, str]):
    """A tag without its prefix, which differs between the programs that write workbooks."""

    def __missing__(self, tag: str) -> str:
        if len(self) > 10_000:
            raise ValueError("more kinds of tag than any workbook has")
        return self.setdefault(tag, tag.rpartition(":")[2])


def _blocks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("workbooks are deflated; zipfile unpacks other methods without a bound")
    with archive.open(name) as member:
        while block := member.read(_BLOCK):
            yield block


def check_size(archive: zipfile.ZipFile, names: Iterable[str]) -> None:
    """Counting tags is many times quicker than parsing them, so a refusal comes early."""
    names = list(names)
    # zipfile stops at the size that a member declares, so understating it gains nothing.
    if sum(archive.getinfo(name).file_size for name in names) > MAX_UNPACKED:
        raise too_large(f"{MAX_UNPACKED // 2**20} MB of contents once unpacked")
    tags = depth = 0
    for name in names:
        rows = filled = 0
        for block in _blocks(archive, name):
            rows += block.count(b"<row") + block.count(b"<table:table-row")
            filled += sum(map(block.count, _ENDS_OF_FILLED_ROWS))
            check_extent(rows=rows, filled_rows=filled)
            count = block.count(b"<")
            tags += count
            depth += count - 2 * block.count(b"</") - block.count(b"/>")
            if tags > MAX_TAGS:
                raise too_large(f"{MAX_TAGS:,} XML tags")
            if depth > _DEEPEST or (not count and len(block) == _BLOCK):
                raise too_large("any workbook holds in one cell")


def _no_doctype(*_: object) -> None:
    raise ValueError("entities can expand without bound, and no workbook declares any")


def parse(
    archive: zipfile.ZipFile,
    name: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _no_doctype
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
    for block in _blocks(archive, name):
        parser.Parse(block)
    parser.Parse(b"", True)
