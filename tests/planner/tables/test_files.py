"""Files that are not tables, files past the limits, and files of any bytes at all."""

import math
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from io import BytesIO
from itertools import chain, repeat
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.errors import Refusal
from planner.importing.reader import ReadOptions, read_file
from planner.study.limits import MAX_OBSERVATIONS
from planner.tables.cells import MAX_BYTES
from tests.planner.importing.samples import BASE, LONG, ROWS, STUDY, by_arm, paste, read, samples_of
from tests.planner.importing.workbooks import archive, ods, ods_cell, ods_row, xlsx, xlsx_with_sheet

FILES = Path(__file__).parent / "files"


def test_content_decides_the_format_not_the_name(tmp_path):
    (tmp_path / "text.xls").write_text(LONG.replace(",", "\t"))
    (tmp_path / "book.csv").write_bytes(xlsx({"Data": ROWS}))
    assert by_arm(read_file(tmp_path / "text.xls")) == BASE
    assert by_arm(read_file(tmp_path / "book.csv")) == BASE


def test_what_is_no_table_is_refused_with_the_cause(tmp_path):
    with closing(sqlite3.connect(tmp_path / "study")) as database:
        database.execute("create table t (x)")
    (tmp_path / "folder").mkdir()
    contents = {
        "empty": b"\xef\xbb\xbf \n",
        "neither text nor": bytes(range(256)),
        "web page": b"<html><table><tr><td>1",
        "only a header": b"id,group,value\n",
        "no values": b"group,value\nA,NA\n",
    }
    for cause, content in contents.items():
        (tmp_path / "data").write_bytes(content)
        with pytest.raises(Refusal, match=cause):
            read_file(tmp_path / "data")
    for name, cause in [("study", "a study file"), ("folder", "a folder"), ("x", "no file")]:
        with pytest.raises(Refusal, match=cause):
            read_file(tmp_path / name)


def test_an_unknown_choice_is_refused():
    with pytest.raises(Refusal, match="“point” and “comma”"):
        ReadOptions(decimal="dot")


def test_as_many_values_as_a_study_holds_are_read_and_one_more_is_refused():
    text = "A,B\n" + "1,2.5\n" * (MAX_OBSERVATIONS // 2)
    assert read(text).counts == (MAX_OBSERVATIONS // 2,) * 2
    assert "more than 250,000 values" in str(read(text + "1,\n").question)


def far_cells():
    rows = "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(1, 2000))
    return xlsx_with_sheet(f"<worksheet><sheetData>{rows}</sheetData></worksheet>")


@pytest.mark.parametrize(
    "make",
    [
        lambda: b"1\n" * (MAX_BYTES // 2 + 1),
        lambda: b"1\n" * 2_000_000,
        lambda: b"1\n" * 500_001,
        lambda: b"a b\n1 2\n" * 50 + b"12 " * 3_000_000,
        lambda: xlsx_with_sheet("<w>" + "<row><c><v>1</v></c></row>" * 600_000),
        lambda: b"1," * 20_000,
        lambda: (b"1," * 1000 + b"\n") * 11_000,
        far_cells,
        lambda: xlsx_with_sheet('<w><row r="2000000000"><c><v>1</v></c></row></w>'),
        lambda: xlsx_with_sheet('<w><row><c r="ZZZZZZ1"><v>1</v></c></row></w>'),
        lambda: xlsx_with_sheet(repeat(b" " * 2**20, 401)),
        lambda: xlsx_with_sheet(chain([b"<v>"], repeat(b"1" * 2**20, 3))),
        lambda: xlsx_with_sheet("<a>" * 500_000),
        lambda: xlsx_with_sheet(repeat(b"<c/>" * 10**6, 31)),
        lambda: ods(ods_row(ods_cell(1), times=10**12)),
        lambda: ods(ods_row(ods_cell(1, f'table:number-columns-repeated="{10**12}"'))),
        lambda: ods(ods_row(ods_cell(1, 'table:number-columns-repeated="16000"'), times=10**6)),
    ],
    ids=[
        *("bytes", "rows", "filled rows", "one line", "xlsx filled rows"),
        *("columns", "cells", "xlsx range", "xlsx row", "xlsx column"),
        *("unpacked", "one cell", "nesting", "tags", "ods rows", "ods columns", "ods range"),
    ],
)
def test_a_file_past_a_limit_is_refused(make):
    with pytest.raises(Refusal, match="too large"):
        read(make())


def test_reading_text_loads_no_heavy_library():
    script = (
        "import sys; from planner.importing.reader import interpret, load_text;"
        "interpret(load_text('1'));"
        "print({'numpy', 'xlrd', 'charset_normalizer', 'planner.tables.xlsx'} & {*sys.modules})"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == "set()"


def sound_or_refused(reader, content, **keywords):
    try:
        reading = reader(content, **keywords)
        reading.require_clean()
    except Refusal as refusal:
        assert str(refusal).endswith(".")
        return
    assert reading.entries
    assert {entry.arm for entry in reading.entries} <= set(reading.arms)
    assert all(entry.value is None or math.isfinite(entry.value) for entry in reading.entries)
    assert all(len(s) <= n for s, n in zip(samples_of(reading), reading.counts, strict=True))


WORDS = [
    *(
        "id",
        "group",
        "value",
        "date",
        "note",
        "A",
        "B",
        "C",
        "Mean",
        "N",
        "Total",
        "kg",
        "",
        "",
        " ",
    ),
    *("0", "1", "2", "3", "2.5", "2,5", "1,250", "1.250", "-999", "1e308", "5%", "$3", "NA", "<1"),
    *(
        "1/2/2024",
        '"',
        "---",
        "# a",
        "Note: a b c",
        "sep=;",
        "\u200b",
        "1 000",
        "yes",
        "no",
        "5 kg",
    ),
]
tables = st.builds(
    lambda rows, separator: "\n".join(separator.join(row) for row in rows),
    st.lists(st.lists(st.sampled_from(WORDS), max_size=4), max_size=9),
    st.sampled_from(",;\t |"),
)
names = st.sampled_from(["", "A", "value", "group", "id", "1", "column B"])
wishes = st.fixed_dictionaries(
    {},
    optional={
        **dict.fromkeys(["group", "value", "id", "date", "baseline", "yes"], names),
        "columns": st.lists(names, max_size=3).map(tuple),
        "mapping": st.lists(st.tuples(names, names), max_size=2).map(tuple),
        "arms": st.sampled_from([["A"], ["A", "B"]]),
        "layout": st.sampled_from(["independent", "paired", "single"]),
        "header_row": st.integers(0, 3),
        "decimal": st.sampled_from(["point", "comma"]),
        **dict.fromkeys(["skip_invalid", "skip_ungrouped", "awaiting"], st.booleans()),
        "estimand": st.sampled_from(["ratio", "risk-difference"]),
        "where": st.lists(st.tuples(names, names), max_size=1).map(tuple),
        "rows": st.tuples(st.integers(1, 3), st.none() | st.integers(3, 9)),
        "column_range": st.tuples(st.integers(1, 2), st.integers(2, 5)),
        **dict.fromkeys(["leave_out", "keep"], st.lists(st.integers(0, 9), max_size=2).map(tuple)),
        "subcolumns": st.sampled_from(["subjects", "average"]),
        "direction": st.sampled_from(["down", "across"]),
        "remembered": st.builds(ReadOptions, value=names, decimal=st.just("comma")),
    },
)


@settings(max_examples=300)
@given(st.binary() | st.text() | tables, st.just({}) | wishes)
def test_any_bytes_give_a_table_or_a_refusal(content, keywords):
    if isinstance(content, str):
        sound_or_refused(paste, content, **keywords)
    sound_or_refused(read, content, **keywords)


edits = st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=3) | st.just(b"9")), max_size=4)


def edited(data, changes):
    for where, new in changes:
        at = int(where * len(data))
        data = data[:at] + new + data[at + len(new) :]
    return data


@settings(max_examples=100)
@given(st.sampled_from(["xlsx", "xls", "ods"]), edits, st.booleans())
def test_any_damage_to_a_workbook_gives_a_table_or_a_refusal(kind, changes, inside):
    data = (FILES / f"awkward.{kind}").read_bytes()
    if inside and kind != "xls":
        with zipfile.ZipFile(BytesIO(data)) as zipped:
            members = {name: [zipped.read(name)] for name in zipped.namelist()}
        name = "content.xml" if kind == "ods" else "xl/worksheets/sheet2.xml"
        data = archive(members | {name: [edited(members[name][0], changes)]})
    else:
        data = edited(data, changes)
    sound_or_refused(read, data, value="gain")


@settings(max_examples=150)
@given(
    rows=st.lists(
        st.tuples(st.sampled_from("AB"), st.integers(-(10**6), 10**6) | st.floats(-1e9, 1e9)),
        min_size=1,
        max_size=12,
    ),
    separator=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    title=st.sampled_from(["", "Trial of 2024\n\n"]),
    header=st.sampled_from([("group", "value"), ("Diet", "Gain"), ()]),
)
def test_a_written_table_comes_back_exactly_or_is_asked_about(rows, separator, mark, title, header):
    written = [header, *((arm, str(value).replace(".", mark)) for arm, value in rows)]
    quote = '"{}"' if mark == separator else "{}"
    text = title + "\n".join(separator.join(map(quote.format, row)) for row in written)
    reading = read(text, **STUDY)
    if reading.question:
        assert reading.question.field == "decimal"
        reading = read(text, **STUDY, decimal="point" if mark == "." else "comma")
    assert [(entry.arm, entry.value) for entry in reading.entries] == rows
