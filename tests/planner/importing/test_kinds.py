"""Tables of counts, baselines on other rows, lists of subjects, and several arms."""

import pytest

from planner.importing.editing import Choices, ColumnRole, role_of, roles_offered, with_role
from planner.importing.match.preview import preview
from planner.importing.reader import interpret, load_text
from planner.study.declaring import Declaration
from tests.planner.importing.samples import by_arm, cautions, read, samples_of
from tests.planner.importing.spss import sav
from tests.planner.importing.workbooks import xlsx
from tests.planner.study.playing import Played

YES_NO = {"estimand": "risk-difference"}
THREE = "feed,weight\n" + "".join(f"{arm},{n}.5\n" for n in range(3) for arm in ("x", "y", "z"))


@pytest.mark.parametrize("heading", ["count", "Freq", "n", "lukumäärä"])
def test_a_table_of_counts_is_asked_about_and_then_expanded(heading):
    text = f"arm,healed,{heading}\nA,yes,30\nA,no,20\nB,yes,18\nB,no,0\n"
    assert read(text, **YES_NO).question.field == "count"
    reading = read(text, **YES_NO, count=heading)
    assert [(len(arm), sum(arm)) for arm in samples_of(reading)] == [(50, 30), (18, 18)]
    assert reading.counted
    assert not any(entry.id for entry in reading.entries)


@pytest.mark.parametrize("cell", ["-1", "2.5", "", "many"])
def test_a_count_is_a_whole_number(cell):
    reading = read(f"arm,value,n\nA,1,3\nA,2,{cell}\nB,1,4\n", count="n")
    assert [(problem.row, problem.index) for problem in reading.problems] == [(3, 2)]


def test_a_study_takes_no_counts():
    assert not read("group,value,n\nA,1,3\nB,2,4\n", count="n", study=Played().study).clean


@pytest.mark.parametrize(("weights", "sizes"), [([3, 2, 1, 4], (5, 5)), ([0.5, 2, 1, 4], (2, 2))])
def test_case_weights_count_only_if_they_are_whole(weights, sizes):
    reading = read(sav({"arm": list("AABB"), "value": [1, 2, 3, 4], "w": weights}, weight="w"))
    assert reading.counts == sizes
    assert ("weights-not-used" in cautions(reading)) == (sizes == (2, 2))


def test_a_filter_variable_and_a_code_off_its_scale_are_warned_of():
    columns = {"arm": list("AAABBB"), "value": [1, 2, 9, 3, 2, 4], "filter_$": [1, 0, 1, 1, 1, 0]}
    found = cautions(read(sav(columns, labels={"value": {9: "Ei vastausta"}})))
    assert found["labelled-code"] == {"rows": [4], "value": 9, "label": "Ei vastausta"}
    assert "spss-filter" in found


def test_means_under_their_heading_are_not_data():
    text = "site,yield\nN,1.5\nN,2\nN,4\nS,5\nS,7.5\nS,8\n\nAverages\nN,2.5\nS,6.83\n"
    assert by_arm(read(text)) == {"N": [1.5, 2, 4], "S": [5, 7.5, 8]}


def test_a_mistyped_id_is_never_settled_by_a_filter():
    rows = [f"{min(n, 6)},{'AB'[n // 4]},{('yes', 'no')[n % 2]},{n}.5" for n in range(8)]
    question = read("\n".join(["subject,arm,smoker,value", *rows])).question
    assert "where" not in {question.field, *(answer.field for answer in question.answers)}


def test_a_baseline_comes_from_its_own_row_of_the_outcomes_column():
    text = "id,visit,arm,sbp\n1,pre,A,140\n2,pre,B,150\n2,post,,145\n1,post,,130\n3,post,B,120\n"
    options = {"where": (("visit", "post"),), "baseline_where": (("visit", "pre"),)}
    reading = read(text, value="sbp", baseline="sbp", **options)
    found = [(e.arm, e.cells.get("baseline"), e.value) for e in reading.entries]
    assert found == [("A", 140, 130), ("B", 150, 145), ("B", None, 120)]


def test_a_baseline_without_arms_asks_for_their_column():
    assert read("pre,post\n1.5,2.5\n3.5,4.25\n", baseline="pre").question.field == "group"


@pytest.mark.parametrize("extra", ["", ",block.size", ",envelope"])
def test_an_allocation_list_holds_awaited_subjects(extra):
    rows = [f"{n},{'AB'[n % 2]}" + ",4" * bool(extra) for n in range(1, 5)]
    reading = read("\n".join([f"id,treatment{extra}", *rows]), study=Played().study, awaiting=True)
    assert reading.clean
    assert [(e.arm, e.value, e.awaiting) for e in reading.entries] == [
        (arm, None, True) for arm in "BABA"
    ]


def test_the_arms_keep_their_order_when_the_first_value_is_missing():
    assert read("group,value\nA,\nB,2\nA,1\nB,3\n").arms == ("A", "B")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (THREE, {}),
        ("x,y,z\n0.5,0.5,0.5\n1.5,1.5,1.5\n2.5,2.5,2.5\n", {}),
        (xlsx({arm: [["g"], [0.5], [1.5], [2.5]] for arm in "xyz"}), {"sheets": tuple("xyz")}),
    ],
    ids=["long", "wide", "sheets"],
)
def test_three_arms_are_read_only_once_their_comparisons_are_chosen(content, options):
    offered = {answer.field for answer in read(content, **options).question.answers}
    assert offered >= {"control", "all_pairs"}
    assert by_arm(read(content, **options, control="y")) == {arm: [0.5, 1.5, 2.5] for arm in "xyz"}


def test_a_ninth_arm_is_refused():
    text = "group,value\n" + "".join(f"g{n % 9},{n}.5\n" for n in range(27))
    assert read(text, all_pairs=True).question.field == "mapping"


def test_arms_that_were_not_picked_are_named():
    assert cautions(read(THREE, arms="xz", pick=True))["arms-left-out"]["left_out"] == ["y"]


TRIAL = (
    "id,group,value,age,smoker,site\n"
    "1,A,1.5,31,yes,N\n2,B,,45,no,S\n3,B,2.5,NA,no,N\n4,A,3.5,28,no,S\n5,A,2,33,no,N\n"
)


def test_a_variables_kind_comes_from_its_cells_and_a_subject_without_an_outcome_keeps_them():
    declared = [Declaration(name, "characteristic") for name in ("age", "smoker", "site")]
    reading = read(TRIAL, declared=declared)
    kinds = [variable.kind.name for variable in reading.plan.request.further]
    assert kinds == ["number", "yes-no", "category"]
    assert [list(entry.cells.values()) for entry in reading.unmeasured] == [[45, 0, "S"]]


def test_a_column_of_another_kind_is_refused_whole_and_never_skipped():
    reading = read(TRIAL, declared=[Declaration("site", "secondary")], skip_invalid=True)
    assert "“site”" in str(reading.question)


def test_every_role_that_is_offered_is_the_one_then_read():
    file = load_text(TRIAL)
    start = interpret(file).plan
    for role, _ in roles_offered(start.request):
        options, declared = with_role(Choices(), start, start.table.columns[3], role)
        plan = interpret(file, options, declared=declared).plan
        assert role_of(plan, plan.table.columns[3]) == role
    assert role_of(start, start.table.columns[2]) == ColumnRole("value")


@pytest.mark.parametrize("form", ["({})", "{}-"])
def test_a_column_of_an_accountants_negatives_is_an_arm_with_problems(form):
    reading = read("A,B\n" + "".join(f"{n}.5,{form.format(n + 0.25)}\n" for n in range(4)))
    assert (reading.arms, len(reading.problems)) == (("A", "B"), 4)


@pytest.mark.parametrize("heading", ["Maus", "Ear tag", "Petri dish", "Biological replicate"])
def test_containers_numbered_from_1_in_each_arm_are_asked_about(heading):
    rows = [f"{arm},{n // 2 + 1},{n}.5" for arm in "AB" for n in range(6)]
    text = "\n".join([f"group,{heading},value", *rows])
    assert read(text).question.field == "cluster"
    assert read(text, cluster=heading).counts == (3, 3)


def test_two_words_that_the_arms_share_name_no_containers():
    rows = [f"{arm},{('living', 'deceased')[n % 2]},{n}.5" for arm in "AB" for n in range(6)]
    assert read("\n".join(["group,donor,value", *rows])).clean


@pytest.mark.parametrize("heading", ["Mouse", "Subject", "Litter"])
def test_a_subject_may_be_named_only_in_its_first_row(heading):
    rows = [f"{arm},{'' if n % 2 else f'{arm}{n}'},{n}.5" for arm in "AB" for n in range(6)]
    text = "\n".join([f"group,{heading},value", *rows])
    assert read(text).question.field == "cluster"
    reading = read(text, cluster=heading)
    assert reading.clean
    assert [entry.id for entry in reading.entries[:4]] == ["A0", "A0", "A2", "A2"]


def test_counts_are_known_by_their_table_whatever_their_heading():
    cells = [f"{arm},{sex},{answer}" for arm in "AB" for sex in "MF" for answer in ("yes", "no")]
    crossed = "arm,sex,healed,wt\n" + "".join(f"{c},{n * n + 3}\n" for n, c in enumerate(cells))
    assert read(crossed, **YES_NO, value="healed").question.field == "count"
    scores = "arm,score,many\nA,1,9\nA,2,4\nA,3,7\nB,1,3\nB,2,8\nB,3,12\n"
    assert read(scores, value="score").question.field == "count"


def test_counts_are_not_taken_for_the_outcome():
    text = "arm,geheilt,Anzahl\nA,ja,30\nA,nein,20\nB,ja,18\nB,nein,32\n"
    assert read(text).question.field == "value"
    assert read(text, value="Anzahl").clean
    assert read(text, **YES_NO).question.choices == ("ja", "nein")


def test_a_row_of_totals_for_each_arm_is_refused_with_the_layout_that_works():
    assert "--count" in read("arm,events,total\nA,30,50\nB,18,50\n", **YES_NO).question.option


@pytest.mark.parametrize(
    ("labels", "yes", "expected"),
    [
        ({0: "Yes"}, None, None),
        ({1: "Yes", 2: "No"}, None, None),
        ({0: "No", 1: "Kuollut"}, None, None),
        ({0: "Nein", 1: "Ja"}, None, [[1, 0, 0], [0, 0, 0]]),
        ({0: "Ja", 1: "Nein"}, "Ja", [[0, 1, 1], [1, 1, 1]]),
    ],
)
def test_a_code_means_yes_only_where_its_labels_agree(labels, yes, expected):
    file = sav({"arm": list("AAABBB"), "value": [1, 0, 0, 0, 0, 0]}, labels={"value": labels})
    reading = read(file, **YES_NO, yes=yes)
    assert (list(map(list, samples_of(reading))) if reading.clean else None) == expected


def test_a_yes_that_is_none_of_the_value_labels_is_asked_about():
    file = sav({"arm": list("AABB"), "value": [1] * 4}, labels={"value": {1: "Alive", 2: "Dead"}})
    assert read(file, **YES_NO, yes="Deda").question.choices == ("Alive", "Dead")


def test_the_outcome_cannot_be_its_own_baseline():
    text = "Maus,week,arm,kg\n1,0,A,14\n1,4,A,15.5\n1,0,B,13\n1,4,B,12.5\n"
    options = {"value": "kg", "baseline": "kg", "baseline_where": (("week", "0"),)}
    assert read(text, **options, where=(("week", "0"),)).question.field == "baseline_where"
    found = read(text, **options, where=(("week", "4"),)).entries
    assert [(e.cells["baseline"], e.value) for e in found] == [(14, 15.5), (13, 12.5)]


@pytest.mark.parametrize("header", ["id,clinic,arm", "Rand No,Stratum,Allocation"])
def test_words_in_an_allocation_list_are_no_outcomes(header):
    text = f"{header}\n101,NY,A\n102,KY,B\n103,NY,B\n104,KY,A\n"
    assert read(text, study=Played().study).question.field == "awaiting"
    reading = read(text, study=Played().study, awaiting=True)
    assert [(e.id, e.awaiting) for e in reading.entries] == [(f"10{n}", True) for n in "1234"]


def test_an_allocation_list_whose_numbers_became_outcomes_is_warned_of():
    text = "id,lot,arm\n1,77,A\n2,41,B\n3,95,B\n"
    assert "nobody-awaits" in cautions(read(text, study=Played().study, awaiting=True))


def test_a_paired_study_with_replicates_reads_them():
    study = Played(layout="paired", replicates=2).study
    text = "id,arm,value\np,A,1\np,A,2\np,B,3\np,B,4\nq,A,5\nq,A,6\n"
    reading = read(text, study=study, cluster="id")
    assert reading.clean
    assert [entry.replicate for entry in reading.entries] == [0, 1, 0, 1, 0, 1]
    assert cautions(reading)["half-pairs"] == {"rows": [6]}
    assert "(2 pairs)" in preview(study, reading).contents


@pytest.mark.parametrize("row", ["w,\n", "yy,4.5\n"])
def test_an_empty_or_lone_label_never_joins_or_leaves_the_arms_unasked(row):
    assert read(THREE + row, all_pairs=True).question.field == "mapping"
    assert read(THREE + row, all_pairs=True, arms=tuple("xyz"), pick=True).clean


def test_the_codes_of_two_labels_are_not_averaged_without_a_warning():
    columns = {"arm": list("AABB"), "value": [1, 2, 1, 1]}
    reading = read(sav(columns, labels={"value": {1: "Alive", 2: "Dead"}}))
    assert cautions(reading)["coded-answers"] == {"labels": ["Alive", "Dead"]}


def test_the_numbers_of_litters_are_not_offered_as_the_outcome():
    rows = [f"{n // 3 + 4},{'AB'[n // 6]},{n}.5" for n in range(12)]
    assert read("\n".join(["litter,group,weight", *rows])).question.field == "cluster"


@pytest.mark.parametrize("labels", [{1: "Nein", 2: "Ja"}, {1: "No", 2: "Sí"}])
def test_a_harm_may_be_answered_in_another_language(labels):
    columns = {"arm": list("AABB"), "value": [1.5, 2, 3, 4], "ae": [1, 2, 1, 1]}
    reading = read(sav(columns, labels={"ae": labels}), declared=[Declaration("ae", "harm")])
    assert reading.clean
    assert [list(entry.cells.values()) for entry in reading.entries] == [[0], [1], [0], [0]]
