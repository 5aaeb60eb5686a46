"""Encodings, separators and quoting."""

import pytest

from planner.errors import Refusal
from tests.planner.importing.samples import (
    BASE,
    LONG,
    STUDY,
    WIDE,
    by_arm,
    paste,
    read,
    samples_of,
    told,
)


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"],
)
def test_every_usual_encoding_gives_the_same_labels_and_values(encoding):
    reading = read(LONG.replace("A", "Größe").replace("B", "Placébo").encode(encoding))
    assert by_arm(reading) == {"Größe": BASE["A"], "Placébo": BASE["B"]}
    assert ("Windows-1252" in told(reading)) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("encoding", "first", "second"),
    [
        ("cp1251", "Контроль", "Лечение"),
        ("cp932", "対照ぐるーぷ", "治療ぐるーぷ"),
        ("gb18030", "对照组", "治疗组"),
        ("cp1250", "Łódź", "Ďalší"),
        ("mac_roman", "Größe", "Placébo"),
    ],
)
def test_another_code_page_is_never_assumed_silently_and_can_be_stated(encoding, first, second):
    data = LONG.replace("A", first).replace("B", second).encode(encoding)
    assert samples_of(read(data)) == list(BASE.values())
    assert "not UTF-8" in told(read(data))
    assert read(data, encoding=encoding).arms == (first, second)
    in_a_study = read(data, arms=[first, second])
    assert in_a_study.clean or "--encoding" in in_a_study.question.option


def test_a_stated_encoding_is_remembered_week_after_week_but_yields_to_unicode():
    text = LONG.replace("A", "Łódź")
    options = read(text.encode("cp1250"), encoding="cp1250").options
    for encoding in ("cp1250", "cp1250", "utf-8"):
        reading = read(text.encode(encoding), remembered=options)
        assert reading.arms == ("Łódź", "B")
        options = reading.options


def test_a_stray_byte_spoils_only_its_own_cell():
    text = LONG.replace("A", "Größe").replace("value", "value,note").encode()
    assert by_arm(read(text + b"9,B,NA,caf\xe9\n"))["Größe"] == BASE["A"]
    assert by_arm(read(text + b"9,B,NA,a\0b\n"))["Größe"] == BASE["A"]
    assert read(text + b"9,B,1\x002\n").problems[0].row == 10


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "klingon", "hex"])
def test_a_wrong_encoding_is_refused(encoding):
    with pytest.raises(Refusal) as refusal:
        read(LONG.replace("A", "é").encode("cp1252"), encoding=encoding).require_clean()
    assert refusal.value.field == "encoding"


@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", ", ", " ; "])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_separators_and_line_ends_do_not_matter(text, separator, newline):
    assert by_arm(read(text.replace(",", separator).replace("\n", newline))) == BASE


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n" + LONG.replace(",", ";"),
        '"sep=:"\r\n' + LONG.replace(",", ":"),
        LONG.replace(",", "   "),
        LONG.replace("\n", ",,\n") + ",,,,\n,,,,\n",
        LONG.rstrip() + "\x1a",
        "Trial 7; site 2; draft\n" + LONG,
        LONG.replace("value", "value,note").replace("A,2", 'A,2,"late; 3; 4"'),
        LONG.replace("value", "value,note").replace("A,2", 'A,2,"two\nlines, 5"'),
        LONG.replace("value", "value,note").replace("A,2", 'A,2,5" long'),
        LONG.replace("value", "value,note").replace("A,2", 'A,2,"odd" one'),
        "| A | B |\n|---|---|\n| 1 | 5 |\n| 2 | 7 |\n| 3 | 9 |\n| 4 | |\n| 10 | |\n",
        "A,B\n1,5\n2,7\n3,9\n4\n10\n",
        '"g" "x"\n' + "".join(f'"{n}" "{a}" {v}\n' for n, (a, v) in enumerate(
            [(a, v) for a in BASE for v in BASE[a]], 1)),
    ],
)  # fmt: skip
def test_untidy_text_reads_as_the_clean_file(text):
    assert by_arm(read(text)) == BASE


@pytest.mark.parametrize(
    "text",
    ["weight\n1,5\n2,25\n3\n", "1,5\n3\n2,25\n", '"1,5"\n"2,25"\n3\n', "x;\n1,5;\n2,25;\n3;"],
)
def test_one_column_with_decimal_commas_is_not_split(text):
    assert sorted(samples_of(read(text))[0]) == [1.5, 2.25, 3]


@pytest.mark.parametrize("head", ["", "Weight, kg\n"])
def test_lines_that_may_be_one_number_or_two_are_asked_about(head):
    text = head + "1,5\n2,7\n"
    assert read(text).question.field == "decimal"
    assert samples_of(read(text, decimal="comma")) == [[1.5, 2.7]]
    assert samples_of(read(text, decimal="point")) == [[1, 2], [5, 7]]


def test_a_space_may_group_thousands_or_part_columns():
    text = "A B\n100 200\n150 250\n"
    assert read(text).question.choices == ("space", "none")
    assert by_arm(read(text, separator="space")) == {"A": [100, 150], "B": [200, 250]}
    assert by_arm(read("cost\n100 200\n150 250\n")) == {"cost": [100200, 150250]}


def test_a_space_in_a_label_is_no_separator():
    assert samples_of(read("Week 1,5\nWeek 2,7\n")) == [[5, 7]]
    assert by_arm(read("group,x\nWeek 1,5\nWeek 2,7\n")) == {"Week 1": [5], "Week 2": [7]}
    assert by_arm(read("group x\nWeek 1,5\nWeek 2,7\n")) == {"Week": [1.5, 2.7]}


def test_a_pasted_column_has_decimal_commas_since_pasted_blocks_have_tabs():
    assert by_arm(paste("1,5\r\n2,7\r\n", **STUDY, default_arm="B")) == {"A": [], "B": [1.5, 2.7]}


@pytest.mark.parametrize(
    "text",
    [
        "id,group,value\n1,A,2,5\n2,A,3,5\n",
        "id,group,value\n1,A,2,5\n2,A,3\n3,B,4\n",
        "id,group,value,note\n1,A,2,5,\n2,A,3,\n3,B,4,\n",
        "id\tgroup\tvalue\n1\tA\t\t2\n2\tA\t3\n",
        "A   B\n    5\n1   7\n2   9\n",
    ],
)
def test_a_row_whose_cells_may_have_shifted_is_a_problem(text):
    problem = read(text).problems[0]
    assert problem.row == 2
    assert "expected" in problem.message


@pytest.mark.parametrize("closed", [False, True])
def test_a_stray_quote_does_not_swallow_rows(closed):
    text = (
        'id,group,value,note\n1,A,1,"oops\n2,A,2,\n3,B,5,' + ('"' if closed else "") + "\n4,B,7,\n"
    )
    with pytest.raises(Refusal, match=r"(?i)row 2"):
        read(text)
