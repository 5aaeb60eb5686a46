"""A summary is never data, and data are never dropped as a summary."""

import random
from statistics import mean, median, stdev

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.planner.importing.samples import by_arm, read, samples_of, told, warned
from tests.planner.importing.workbooks import Formula, csv_of, ods_of, xlsx_of

C, T = [22.1, 23.4, 21.8, 24.2, 22.9], [25.3, 26.1, 24.8, 27.0, 25.5]
RIGHT = {"Control": C, "Treated": T}
HEAD, BODY = ["Control", "Treated"], [list(pair) for pair in zip(C, T, strict=True)]
FIGURES = [[22.88, 25.74], [0.97, 0.84], [5, 5], [0.0011, ""]]
IDS = {
    "none": [""] * 5,
    "numbers": [1, 2, 3, 4, 5],
    "codes": ["m1", "m2", "m3", "m4", "m5"],
    "names": ["Ann", "Bob", "Cy", "Dee", "Eve"],
}
books = pytest.mark.parametrize("book", [xlsx_of, ods_of])


@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize(
    "labels",
    [
        ["Mean", "SD", "N", "T-test"],
        ["Media", "DE"],
        ["Keskiarvo", "Hajonta", "Lukumäärä", "p-arvo"],
        ["평균", "표준편차"],
    ],
)
def test_a_labelled_summary_at_the_foot_is_left_out_in_any_language(labels, ids):
    data = [[who, *row] for who, row in zip(IDS[ids], BODY, strict=True)]
    foot = [[label, *row] for label, row in zip(labels, FIGURES, strict=False)]
    reading = read(csv_of([["" if ids == "none" else "id", *HEAD], *data, *foot]))
    assert by_arm(reading) == RIGHT
    assert sorted(reading.not_data) == list(range(7, 7 + len(labels)))
    assert reading.missing == 0


def test_an_unlabelled_summary_after_a_blank_row_is_left_out_with_what_follows_it():
    assert by_arm(read(csv_of([HEAD, *BODY, [], *FIGURES]))) == RIGHT


def test_a_summary_that_goes_on_with_the_running_numbers():
    rows = [(f"{name}.tif", area) for name, area in zip("abcd", (221, 234, 218, 242), strict=True)]
    rows += [("Mean", 228.75), ("SD", 11.24), ("Min", 218), ("Max", 242), ("Schiefe", 0.3)]
    text = csv_of([[" ", "Label", "Area"], *([n, *row] for n, row in enumerate(rows, 1))])
    assert samples_of(read(text, value="Area", layout="single")) == [[221, 234, 218, 242]]


def test_data_resume_after_each_arms_own_summary():
    rows = [["id", "group", "value"]]
    for arm, values in RIGHT.items():
        rows += [[f"{arm[0]}{n}", arm, value] for n, value in enumerate(values)]
        rows += [["Ortalama", "", round(mean(values), 2)], ["Sapma", "", round(stdev(values), 2)]]
    assert by_arm(read(csv_of(rows))) == RIGHT


@pytest.mark.parametrize(
    "text",
    [
        "A,B\n1,2\n3,4\n2,3\n",
        "A,B\n1,2\n3,4\n4,6\n",
        "A,B\n1,5\n2,7\n3,9\n4,1\n10,22\n",
        "id,value\n1,2\n2,4\n3,6\n\n4,4\n",
        "name,value\nAnn,2\nBob,4\nCy,6\nMax,4\n",
        "id,group,value\n1,A,1\n2,A,3\n2b,A,2\n4,B,5\n5,B,6\n",
        "id,group,value\n1,A,1\n2,A,3\n3,B,5\n4,B,7\n,B,4\n",
        "group,value\nA,1\nA,2\nA,3\nB,2\n",
        "x\n0\n1\n0\n\n1\n",
    ],
)
def test_numbers_alone_never_drop_a_row(text):
    reading = read(text)
    assert reading.clean
    assert not reading.not_data


def test_an_unmarked_last_row_of_sums_or_means_is_kept_with_a_warning():
    for last in ([22.88, 25.74], [114.4, 128.7]):
        reading = read(csv_of([HEAD, *BODY, last]))
        assert reading.counts == (6, 6)
        assert "Row 7 equals the" in warned(reading)


def test_a_row_that_is_dropped_on_thin_evidence_is_warned_of():
    reading = read("x\n1\n2\n3\n4\n\n10\n")
    assert reading.counts == (4,)
    assert "row 7" in warned(reading)


@books
@pytest.mark.parametrize(
    "formula",
    ["=AVERAGE({0}2:{0}6)", "=QUARTILE(${0}$2:${0}$6,1)", "=({0}2+{0}3+{0}6)/3", "=A2-B6"],
)
def test_a_formula_over_other_rows_is_a_summary_whatever_its_function(book, formula):
    foot = [Formula(formula.format(column), 23.5) for column in "AB"]
    assert by_arm(read(book([HEAD, *BODY, foot]))) == RIGHT


@books
def test_a_formula_above_the_data_or_through_another_summary(book):
    top = [Formula("=AVERAGE(A3:A7)", 22.88), Formula("=AVERAGE(B3:B7)", 25.74)]
    foot = [Formula("=B2-A2", 2.86), Formula("=A8*10", 28.6)]
    assert by_arm(read(book([HEAD, top, *BODY, foot]))) == RIGHT


@pytest.mark.parametrize(
    "formula",
    [
        "=AVERAGE(A:A)",
        "=AVERAGE(Data!A2:A6)",
        "=AVERAGE(weights)",
        "=SUBTOTAL(101,Table1[Control])",
        "=AVERAGE(OFFSET(A1,1,0,5,1))",
        '=AVERAGE(INDIRECT("A2:A6"))',
    ],
)
def test_every_kind_of_reference_is_followed(formula):
    def name(book, _):
        book.define_name("weights", "=Data!$A$2:$A$6")

    assert by_arm(read(xlsx_of([HEAD, *BODY, [Formula(formula, 23.5)]], name))) == RIGHT


@books
@pytest.mark.parametrize(
    "formula", ["=A{0}*2", "=A{0}/AVERAGE($A$2:$A$6)", "=AVERAGE(A{0}:A{1})", "=20+{0}"]
)
def test_formulas_that_make_the_data_are_data(book, formula):
    rows = [[c, Formula(formula.format(n, n + 1), t)] for n, (c, t) in enumerate(BODY, 2)]
    foot = [Formula("=AVERAGE(A2:A6)", 22.88), Formula("=B5-B4", 2.2)]
    assert by_arm(read(book([HEAD, *rows, foot]))) == RIGHT


def differences(*inputs):
    rows = [["id", "group", "pre", "post", "value"]]
    for n, (pre, post) in enumerate(inputs, 2):
        rows.append([n, "AB"[n % 2], pre, post, Formula(f"=D{n}-C{n}", (post or 0) - (pre or 0))])
    return rows


@books
def test_a_formula_filled_past_the_data_gives_no_zeros(book):
    reading = read(book(differences((1, 3), (2, 2), (4, 7), (1, 2), (None, None), (None, None))))
    assert by_arm(reading) == {"A": [2, 3], "B": [0, 1]}
    assert "rows 6 and 7 has only empty cells" in warned(reading)


@books
def test_a_formula_filled_down_into_a_row_of_means_is_a_summary(book):
    means = [Formula("=AVERAGE(C2:C5)", 2), Formula("=AVERAGE(D2:D5)", 3.5)]
    rows = [*differences((1, 3), (2, 2), (4, 7), (1, 2)), [6, "A", *means, Formula("=D6-C6", 1.5)]]
    assert by_arm(read(book(rows))) == {"A": [2, 3], "B": [0, 1]}


@books
def test_a_formula_with_one_empty_input_is_warned_of(book):
    reading = read(book(differences((1, 3), (2, 2), (4, None), (1, 2))))
    assert "row 4 may have worked on an empty cell" in warned(reading)


WORDS = [
    ("Mean", "SD", "n", "Total", "Median"),
    ("Media", "DE", "Casos", "Suma", "Mediana"),
    ("Średnia", "Odch. std.", "Liczba", "Razem", "Mediana"),
    ("Среднее", "Откл.", "Число", "Сумма", "Медиана"),
    ("平均値", "標準偏差", "例数", "総和", "中央値"),
    ("Wastani", "Mchepuko", "Idadi", "Jumla", "Kati"),
]
STATISTICS = [(mean, "AVERAGE"), (stdev, "STDEV"), (len, "COUNT"), (sum, "SUM"), (median, "MEDIAN")]
TITLES = ["Feeding trial 2024", "Peso de los ratones", "Experiment 3: weights in grams"]
NOTES = ["Note: fasting overnight", "* scale recalibrated", "Measured by the night shift"]


def clean_table(draw):
    """The header, the rows, the columns of values, and the right result."""
    n, digits, shape = draw.randint(3, 12), draw.randint(0, 2), draw.choice(["wide", "long"])
    right = {
        a: [round(draw.gauss(m, 9), digits) for _ in range(n)] for a, m in (("A", 60), ("B", 70))
    }
    ids = draw.choice([None, "", "{}", "m{}", "P-{:03}"])
    if shape == "wide":
        head, rows = ["A", "B"], [list(pair) for pair in zip(*right.values(), strict=True)]
    else:
        head, rows = ["group", "value"], [[arm, v] for arm in right for v in right[arm]]
    if ids is not None:
        head = ["id" if ids else "", *head]
        rows = [[ids.format(number), *row] for number, row in enumerate(rows, 1)]
    return (
        head,
        rows,
        [place for place, name in enumerate(head) if name in ("A", "B", "value")],
        right,
    )


def decorated(draw, with_formulas):
    """A clean table with titles, a summary, blank rows and notes, and its right result."""
    head, data, columns, right = clean_table(draw)
    labelled = columns[0] > 0 and draw.random() < 0.85
    formulas = with_formulas and draw.random() < 0.6
    place = draw.choice([0, len(data) // 2, len(data), len(data)])
    kinds = [draw.choice([0, 0, 3]), *draw.sample([1, 2, 4], draw.randint(0, 3))]
    apart = not (labelled or formulas) or draw.random() < 0.4
    if not (labelled or formulas):  # then only a blank row and the first figures can tell
        place, kinds = len(data), [0, 1, *kinds[2:]]
    top = [[draw.choice(TITLES)], *[[]] * draw.randint(0, 1)] if draw.random() < 0.5 else []
    rows = [*top, head, *data[:place], *[[]] * (apart and place > 0)]
    words = draw.choice(WORDS)
    first, last = len(top) + 2, len(rows) + len(kinds) + 1 + len(data) - place
    for kind in kinds:
        row, (function, name) = (
            [words[kind] if labelled else "", *[""] * (len(head) - 1)],
            STATISTICS[kind],
        )
        for column in columns:
            value, letter = round(function([cells[column] for cells in data]), 3), "ABC"[column]
            text = f"={name}({letter}{first}:{letter}{last})"
            row[column] = Formula(text, value) if formulas else value
        rows.append(row)
    rest = data[place:]
    rows += [*[[]] * (apart and bool(rest)), *rest]
    if len(rest) > 3 and draw.random() < 0.3:
        rows.insert(len(rows) - 2, [])
    if draw.random() < 0.4:
        rows += [*[[]] * draw.randint(0, 1), [draw.choice(NOTES)]]
    return rows, right


@settings(max_examples=150)
@given(st.integers(0, 10**9), st.sampled_from([csv_of, xlsx_of, ods_of]))
def test_a_decorated_table_gives_the_clean_result_or_a_question(seed, write):
    rows, right = decorated(random.Random(seed), write is not csv_of)
    reading = read(write(rows))
    assert not reading.clean or by_arm(reading) == right, told(reading)


def simulated(draw, kind, n):
    """A clean table with n values in each arm."""
    size, digits = 10 ** draw.uniform(0, 3), draw.randint(0, 3)
    shift, risk = draw.uniform(0, 2), draw.uniform(0.1, 0.9)
    centre = draw.choice([0, 2, 5, 20])
    value = {
        "normal": lambda arm: round(size * draw.gauss(centre + arm * shift, 1), digits),
        "lognormal": lambda arm: round(size * draw.lognormvariate(arm * shift / 2, 1), digits),
        "scores": lambda arm: (
            sum(draw.random() < risk for _ in range(10)) if centre else draw.randint(0, 10)
        ),
        "yes/no": lambda arm: int(draw.random() < risk),
    }[kind]
    if draw.random() < 0.5:
        return csv_of([["A", "B"], *([value(0), value(1)] for _ in range(n))])
    return csv_of(
        [["id", "group", "value"], *([i, "AB"[i % 2], value(i % 2)] for i in range(2 * n))]
    )


@pytest.mark.parametrize("kind", ["normal", "lognormal", "scores", "yes/no"])
def test_clean_tables_lose_no_row_and_at_most_one_in_a_hundred_gets_a_warning(kind):
    draw, sizes = random.Random(1), [3, 3, 4, 5, 6, 8, 12, 20, 50] * 55 + [200, 500] * 3
    readings = [read(simulated(draw, kind, n), arms=["A", "B"], pick=True) for n in sizes]
    assert [(one.clean, one.counts) for one in readings] == [(True, (n, n)) for n in sizes]
    assert sum(bool(one.warnings) for one in readings) <= len(sizes) / 100


@pytest.mark.parametrize("ids", ["none", "numbers", "codes"])
@pytest.mark.parametrize(
    "figures", [[22.9, 25.5], [0.44, 0.38], [0.947, 0.713], [22.86, 25.73], [4.25, 3.28]]
)
def test_a_lone_median_error_variance_or_the_like_under_an_unknown_label(figures, ids):
    data = [[who, *row] for who, row in zip(IDS[ids], BODY, strict=True)]
    assert by_arm(read(csv_of([["id", *HEAD], *data, ["Tunnusluku", *figures]]))) == RIGHT


def test_a_score_that_equals_the_median_is_no_summary():
    assert read("id,value\n1,1\n2,2\n3,9\nextra,2\n").counts == (4,)


@pytest.mark.parametrize("foot", [[[22.9, 25.7], [0.97, 0.84]], [[22.88, 25.74], [0.44, 0.38]]])
def test_two_statistics_end_a_list_of_names(foot):
    rows = [[who, *row] for who, row in zip([*IDS["names"], "Ka", "Kh"], BODY + foot, strict=True)]
    assert by_arm(read(csv_of([["name", *HEAD], *rows]))) == RIGHT


def test_a_new_label_under_a_repeated_one_can_begin_a_summary():
    rows = [*(["cell", area] for area in (221, 234, 218, 242)), ["Medel", 228.75], ["Avv", 11.24]]
    text = csv_of([[" ", "Label", "Area"], *([n, *row] for n, row in enumerate(rows, 1))])
    assert read(text, value="Area", layout="single").counts == (4,)


def test_the_label_of_one_arms_summary_marks_the_others():
    text = "Diet,Weight\nA,22.1\n,23.4\n,21.8\nMedel,22.43\nB,25.3\n,26.1\n,24.8\nMedel,25.4\n"
    assert read(text).counts == (3, 3)


@pytest.mark.parametrize(
    "rows",
    [
        [["", *HEAD], *(["", *row] for row in BODY), ["Pienin", 21.8, 24.8]],
        [["id", "group", "value"], *([n, "A", c] for n, c in enumerate(C)), ["Pienin", "A", 21.8]],
    ],
)
def test_a_last_row_with_an_odd_label_and_no_match_is_kept_with_a_warning(rows):
    assert "Row 7 is labelled “Pienin”" in warned(read(csv_of(rows)))


def test_a_summary_beside_numbered_values_that_run_across():
    rows = [["Group", 1, 2, 3, 4, 5, "Medel"], ["Control", *C, 22.88], ["Treated", *T, 25.74]]
    assert by_arm(read(csv_of(rows))) == RIGHT


def test_an_error_from_a_formula_filled_past_the_data_is_missing():
    rows = differences((1, 3), (2, 2), (4, 7), (1, 2))
    rows.append([6, "A", None, None, Formula("=D6/C6", "#DIV/0!")])
    assert by_arm(read(xlsx_of(rows))) == {"A": [2, 3], "B": [0, 1]}
    rows[-1][2:4] = [0, 5]
    assert not read(xlsx_of(rows)).clean
