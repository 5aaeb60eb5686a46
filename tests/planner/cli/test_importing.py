"""Importing a study's further variables, replicates and lists of ids from the command line."""

from pathlib import Path

import pytest

NEW = "new {}.study --arm A --arm B --half-width 1"
VARIABLES = "--characteristic Age --characteristic status:category --harm =fell --secondary Stage"
TRIAL = (
    "id,group,value,years,status,=fell,Stage\n"
    "p1,A,1.5,31,-wed,no,2\np2,B,,45,single,yes,\np3,B,2.5,,single,,3.25\n"
)


def written(text, name="data.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def exported(twostage, study):
    twostage.ok(f"report {study}.study {study}.csv --raw")
    return Path(f"{study}.csv").read_bytes()


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("design", "text", "options"),
    [
        (VARIABLES, TRIAL, "--column-for Age=years"),
        ("--replicates 2", "id,group,value\nm1,A,1\nm1,A,2\nm2,B,\nm3,B,5\n", "--cluster id"),
    ],
    ids=["variables", "replicates"],
)
def test_an_export_comes_back_whole(twostage, design, text, options, suffix):
    for study in "st":
        twostage.ok(f"{NEW.format(study)} {design}")
    twostage.ok(f"import s.study {written(text)} {options}")
    twostage.ok(f"report s.study out.{suffix} --raw")
    twostage.ok(f"import t.study out.{suffix}")
    assert exported(twostage, "t") == exported(twostage, "s")


def test_variables_come_in_batches_and_a_changed_one_is_a_conflict_that_undo_reverses(twostage):
    twostage.ok(f"{NEW.format('s')} --characteristic Age --harm fell")
    twostage.ok("import s.study " + written("id,group,value,age\np1,A,1.5,31\np2,B,,45\n"))
    later = written("id,Age,fell\np1,32,no\np2,45,yes\n")
    found = twostage.json(f"import s.study {later}")["import"]
    assert (found["filled"], [c["fields"] for c in found["conflicts"]]) == (2, [["Age"]])
    before = exported(twostage, "s")
    twostage.ok(f"import s.study {later} --use-file p1 --reason checked")
    assert b",32," in exported(twostage, "s")
    twostage.ok("undo s.study")
    assert exported(twostage, "s") == before


def test_a_subject_with_neither_id_nor_outcome_keeps_its_variables_once(twostage):
    twostage.ok(f"{NEW.format('s')} --characteristic age")
    line = "import s.study " + written("group,value,age\nA,1.5,31\nB,,45\nB,2.5,50\n")
    assert [twostage.json(line)["import"]["lost"] for _ in range(2)] == [1, 0]


def test_a_list_of_ids_is_randomised_once_and_a_dry_run_shows_no_arm(twostage):
    twostage.ok(f"{NEW.format('s')} --arm C --all-pairs --randomise")
    line = "import s.study " + written("Tag\n" + "".join(f"M{n}\n" for n in range(24)))
    assert "--randomise" in twostage(line).err
    assert twostage.json(f"{line} --randomise --dry-run")["allocated"] == []
    drawn = twostage.json(f"{line} --randomise")["allocated"]
    assert [row["id"] for row in drawn] == [f"M{n}" for n in range(24)]
    assert sorted(row["arm"] for row in drawn) == sorted("ABC" * 8)
    assert twostage.json(f"{line} --randomise")["allocated"] == []


def test_an_id_twice_in_a_list_stops_it(twostage):
    twostage.ok(f"{NEW.format('s')} --randomise")
    done = twostage("import s.study --randomise " + written("id\nM1\nM2\nM3\nM2\n"))
    assert (done.status, "“M2”" in done.err) == (1, True)
