"""Less usual spellings of the formats, and SPSS and Stata files."""

import datetime
import locale
import multiprocessing
import struct
import sys
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

from planner.errors import Refusal
from planner.tables import cells, spss_stata
from planner.tables.files import load_bytes
from planner.tables.formulas import Area, areas_of
from planner.tables.options import ReadOptions
from planner.tables.stored_times import time_writer
from tests.planner.importing.samples import BASE, LONG, ROWS, by_arm, marked, read, samples_of
from tests.planner.importing.workbooks import (
    archive,
    members_of,
    ods,
    ods_cell,
    ods_row,
    xlsx,
    xlsx_of,
    xlsx_with_sheet,
)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("workbook.xml", "book2.xml"),
        lambda text: text.replace("xl/", "Data/"),
        lambda text: text.replace('Target="xl/', 'Target="/XL/'),
        lambda text: text.replace('Target="worksheets/', 'Target="./..\\xl\\worksheets\\'),
        lambda text: text.replace("/", "\\") if "<" not in text else text,
        lambda text: text.replace("sheet1.xml", "a%20b.xml" if "<" in text else "a b.xml"),
    ],
)
def test_the_workbook_is_found_as_the_relationships_say(change):
    members = members_of(xlsx({"Data": [("group", "value"), *ROWS]}))
    assert (
        by_arm(read(archive({change(name): change(text) for name, text in members.items()})))
        == BASE
    )


def test_ods_with_other_prefixes_gives_the_stored_number():
    rows = ods_row(ods_cell("x")) + ods_row(ods_cell(12.34).replace(">12.34<", ">12<"), times=2)
    for usual, other in (("office:", "o:"), ("table:", "t:"), ("text:", "ns2:")):
        rows = rows.replace(usual, other)
    assert samples_of(read(ods(rows))) == [[12.34, 12.34]]


@pytest.mark.parametrize("shape", ["line", "connector", "rect", "g", "custom-shape"])
def test_a_drawings_label_is_not_a_cells_text(shape):
    drawing = f"<draw:{shape}><text:p>14</text:p></draw:{shape}>"
    rows = [ods_cell("x").replace("</text:p>", "</text:p>" + drawing), ods_cell(1), ods_cell(2)]
    rows.append(f"<table:table-cell>{drawing}</table:table-cell>")
    assert by_arm(read(ods("".join(map(ods_row, rows))))) == {"x": [1, 2]}


def test_thai_built_in_formats():
    def formatted(number):
        members = members_of(xlsx_of([["x"], *[[(0.25, {"num_format": 9})]] * 2]))
        members["xl/styles.xml"] = members["xl/styles.xml"].replace(
            'FmtId="9"', f'FmtId="{number}"'
        )
        return read(archive(members))

    assert samples_of(formatted(67)) == [[25, 25]]
    assert [len(marked(formatted(number))) for number in (71, 81)] == [2, 2]


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_formulas_references_are_the_same_in_each_format(kind):
    data = (Path(__file__).parent / "files" / f"awkward.{kind}").read_bytes()
    (sheet,) = load_bytes(data, "data", ReadOptions(sheet="Data")).sheets
    assert areas_of(sheet, 11, 2, {}) == [Area(3, 10, 2, 2)]


def test_a_shared_formula_moves_its_relative_references_only():
    first = '<c r="A5"><f t="shared" si="0">SUM(A1:A$3,$C2,Other!A1,"B9")+LOG10(2)</f><v>1</v></c>'
    second = '<c r="B6"><f t="shared" si="0"/><v>1</v></c>'
    data = xlsx_with_sheet(f'<w><row r="5">{first}</row><row r="6">{second}</row></w>')
    (sheet,) = load_bytes(data, "data", ReadOptions()).sheets
    assert areas_of(sheet, 5, 1, {}) == [Area(1, 2, 1, 1), Area(2, 2, 2, 2)]


def test_a_byte_order_mark_in_every_field():
    lines = ("\t".join(f'\ufeff"{c}"\ufeff' for c in line.split(",")) for line in LONG.splitlines())
    assert by_arm(read("\r\n".join(lines).encode("utf-16-be"))) == BASE


@pytest.mark.parametrize(
    ("encoding", "first", "second"),
    [
        ("cp1252", "Hyvää", "Huono"),
        ("cp1252", "Ação", "Größe"),
        ("cp1251", "Контроль", "Лечение"),
        ("cp1251", "Опыт", "Плацебо"),
        ("cp1253", "Έλεγχος", "Θεραπεία"),
        ("cp1255", "ביקורת", "טיפול"),
    ],
)
def test_the_code_page_is_told_by_its_words(encoding, first, second, monkeypatch):
    monkeypatch.setattr(locale, "getencoding", lambda: "cp1252")
    assert read(LONG.replace("A", first).replace("B", second).encode(encoding)).arms == (
        first,
        second,
    )


def test_the_machines_own_code_page_is_tried_first(monkeypatch):
    monkeypatch.setattr(locale, "getencoding", lambda: "cp1250")
    assert read(LONG.replace("A", "Ostrůvek").encode("cp1250")).arms[0] == "Ostrůvek"


@pytest.fixture(params=["sav", "zsav", "dta 15", "dta 11"])
def labelled(request, tmp_path):
    table = pd.DataFrame(
        {
            "id": range(1, 10),
            "diet": [*(1.0 if arm == "A" else 2.0 for arm, _ in ROWS), 2.0],
            "gain": [*(float(value) for _, value in ROWS), -99.0],
            "date": [datetime.date(2026, 1, 5)] * 9,
        }
    )
    path, labels = tmp_path / "data", {"diet": {1: "A", 2: "B"}, "gain": {10: "ten or more"}}
    if "sav" in request.param:
        more = {"missing_ranges": {"gain": [-99]}, "compress": request.param == "zsav"}
        more["column_labels"] = {"gain": "Weight gain in grams, after a week"}
        pyreadstat.write_sav(table, path, variable_value_labels=labels, **more)
    else:
        table["gain"] = [*table["gain"][:-1], "a"]
        more = {"missing_user_values": {"gain": ["a"]}, "version": int(request.param[-2:])}
        pyreadstat.write_dta(table, path, variable_value_labels=labels, **more)
    return path.read_bytes()


def test_value_labels_name_the_arms_and_declared_codes_are_missing(labelled):
    reading = read(labelled)
    assert (by_arm(reading), reading.missing) == (BASE, 1)
    assert (reading.entries[0].id, reading.entries[0].date) == ("1", "2026-01-05")
    assert read(labelled, where=(("diet", "2"),)).counts == (3,)
    assert by_arm(read(labelled, mapping=(("1", "x"), ("2", "y")))) == {
        "x": BASE["A"],
        "y": BASE["B"],
    }


def test_a_cut_off_spss_or_stata_file_is_refused(labelled):
    with pytest.raises(Refusal, match="damaged"):
        read(labelled[:300])


def test_spss_and_stata_have_the_same_limits(tmp_path):
    table = pd.DataFrame({"x": [1] * (cells.MAX_FILLED_ROWS + 1)}, dtype="int8")
    table.to_stata(tmp_path / "x", write_index=False)
    with pytest.raises(Refusal, match="too large"):
        read((tmp_path / "x").read_bytes())


def test_a_reader_that_does_not_answer_in_time_is_ended(tmp_path, monkeypatch):
    pd.DataFrame({"x": [1.0, 2.0]}).to_stata(tmp_path / "x", write_index=False)
    monkeypatch.setattr(spss_stata, "_SECONDS", 0)
    with pytest.raises(Refusal, match="cannot be read"):
        read((tmp_path / "x").read_bytes())
    assert not multiprocessing.active_children()


def test_a_file_that_crashes_pyreadstat_is_refused(tmp_path):
    path, owners = tmp_path / "data", struct.pack("<3i", 4, 1, 1)
    pyreadstat.write_sav(pd.DataFrame({"x": [1.0]}), path, variable_value_labels={"x": {1: "A"}})
    assert owners in path.read_bytes()
    try:
        found = read(path.read_bytes().replace(owners, struct.pack("<3i", 4, 1, 9)))
    except Refusal as refusal:
        assert "damaged" in str(refusal)
    else:  # its Windows build can survive labels for a variable that does not exist
        assert (sys.platform, samples_of(found)) == ("win32", [[1.0]])


def test_statas_short_floats_are_read_as_typed(tmp_path):
    pd.DataFrame({"x": [22.1, 23.4]}, dtype="float32").to_stata(tmp_path / "x", write_index=False)
    assert samples_of(read((tmp_path / "x").read_bytes())) == [[22.1, 23.4]]


@pytest.mark.parametrize(
    ("display_format", "stored", "text"),
    [
        ("%tcHH:MM:SS", 130_680_000, "36:18:00"),
        ("%tcHH:MM", -5_400_000, "-01:30:00"),
        ("%tc", 86_400_000, "1960-01-02T00:00:00"),
        ("%td", 366, "1961-01-01"),
        ("%td", 1e9, "#DATE!"),
        ("EDATE10", 86_400, "1582-10-15"),
    ],
)
def test_stored_times_are_written_in_full(display_format, stored, text):
    assert time_writer(display_format)(stored) == text
