"""Seeded damage to our own files ends in a reading or a refusal, and never in another error.

For a longer run: python -m tests.planner.tables.test_fuzz ROUNDS
"""

import io
import random
import re
import sys
import time
import zipfile
from collections import Counter

import pytest

from planner.errors import Refusal
from planner.importing.match.preview import preview
from planner.importing.reader import ReadOptions, interpret
from planner.study.declaring import Declaration
from planner.tables.files import load_bytes
from tests.planner.importing.workbooks import Formula, csv_of, ods_of, xlsx_of
from tests.planner.study.playing import Played

LONG = [
    ["Trial 7"],
    ["id", "group", "visit", "date", "age", "value"],
    *([f"p{n}", "AB"[n % 2], 1 + n % 3, "2026-03-09", 30 + n, n + 0.5] for n in range(8)),
]
WIDE = [["Mouse", "A", "", "B", ""], *([f"m{n}", n + 0.25, n, 7.5, n * 3] for n in range(5))]
ANSWERS = [["arm", "healed"], *(["AB"[n % 2], ("cured", "ill", "")[n % 3]] for n in range(6))]
TOKENS = [
    *(b'"', b",", b";", b"\t", b"\n", b"\r", b"\0", b"\xff\xfe", b"<", b">", b"&#0;", b"=", b"-"),
    *(b"1e999", b"1e-400", b"-1", b"0", b"99999999999", b"1048576", b"XFD1048576", b"nan", b"NA"),
    *(b"Mean", b"id", b"group", b"count", b"yes", b"1,250", b"12:30", b"5%", "²٣é".encode()),
]
CHOICES = [
    *({},) * 6,
    *({"yes": "cured"},) * 3,
    *({"value": "value"}, {"value": ""}, {"group": ""}, {"header_row": 0}, {"rows": (2, 5)}),
    *({"direction": "across"}, {"subcolumns": "average"}, {"skip_invalid": True}),
    *({"cluster": "visit"}, {"cluster": "Mouse"}, {"count": "age"}, {"all_pairs": True}),
    *({"replicate_columns": ("age", "value")}, {"where": (("visit", "1"),)}, {"randomise": True}),
    *({"baseline": "age", "baseline_where": (("visit", "2"),)}, {"awaiting": True}),
    *({"columns": ("A", "B")}, {"missing": ("0",)}, {"leave_out": (3,)}, {"column_range": (2, 3)}),
]


def seeds():
    summed = [*LONG, ["Mean", "", "", "", "", Formula("AVERAGE(F3:F10)", 4.0)]]
    texts = [csv_of(LONG), csv_of(WIDE), csv_of(ANSWERS), csv_of(LONG).replace(",", "\t")]
    return {
        "text": [text.encode() for text in texts] + [texts[0].encode("utf-16")],
        "xlsx": [xlsx_of(summed), xlsx_of(WIDE)],
        "ods": [ods_of(summed), ods_of(WIDE)],
    }


def expectations():
    studies = (Played(), Played(replicates=2), Played(randomise=True), Played(baseline="age"))
    return [
        *({}, {}, {"layout": "paired"}, {"estimand": "risk-difference"}),
        {"declared": [Declaration("age", "characteristic"), Declaration("visit", "subgroup")]},
        *({"study": played.study} for played in studies),
    ]


def damaged(data, draw):
    """The bytes with a few words replaced, or stretches cut, repeated or overwritten."""
    for _ in range(draw.choice((1, 1, 1, 2, 4))):
        start = draw.randrange(len(data) + 1)
        end = min(len(data), start + draw.choice((1, 1, 3, 20, 200)))
        words = list(re.finditer(rb'(?<=[>",\t\n])[\w.]+(?=[<",\t\n])', data))
        if words and draw.random() < 0.6:  # these leave a workbook's XML well-formed
            start, end = draw.choice(words).span()
        middle = (
            b"",
            draw.choice(TOKENS),
            data[start:end] * draw.choice((2, 50)),
            draw.randbytes(2),
        )
        data = data[:start] + draw.choices(middle, (2, 10, 1, 1))[0] + data[end:]
    return data


def mutated(data, draw):
    if not data.startswith(b"PK") or draw.random() < 0.1:
        return damaged(data, draw)
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        weights = [20 if re.search("sheet1|content", name) else 1 for name in old.namelist()]
        [victim] = draw.choices(old.namelist(), weights)
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), draw) if name == victim else old.read(name))
    return packed.getvalue()


def ending(originals, expected, seed):
    """How one damaged file ends: "refused", "asked" or "read"."""
    draw = random.Random(seed)
    data, options = (
        mutated(draw.choice(originals), draw),
        draw.choice(CHOICES) | draw.choice(CHOICES),
    )
    try:
        file = load_bytes(data, "data", ReadOptions(**options))
    except Refusal:
        return "refused"
    reading = interpret(file, ReadOptions(**options), **(wanted := draw.choice(expected)))
    assert all(entry.value is None or abs(entry.value) < float("inf") for entry in reading.entries)
    if reading.clean and "study" in wanted:
        preview(wanted["study"], reading).text()
    return "read" if reading.clean else "asked"


@pytest.mark.parametrize("kind", ["text", "xlsx", "ods"])
def test_damaged_files_are_read_or_refused(kind):
    originals, expected = seeds()[kind], expectations()
    endings = Counter(ending(originals, expected, seed) for seed in range(300))
    assert min(endings["read"], endings["asked"], endings["refused"]) > 0


if __name__ == "__main__":
    import resource

    for name, files in seeds().items():
        cases, found, slowest = expectations(), Counter(), 0.0
        for number in range(int(sys.argv[1])):
            began = time.process_time()
            try:
                found[ending(files, cases, number)] += 1
            except Exception as error:
                found[f"{error!r:.80}"] += 1
                error.add_note(f"{name}, seed {number}")
                if found[f"{error!r:.80}"] == 1:
                    sys.excepthook(*sys.exc_info())
            slowest = max(slowest, time.process_time() - began)
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        print(f"{name}: {dict(found)}; slowest {slowest:.2f} s; peak {memory} MB")
