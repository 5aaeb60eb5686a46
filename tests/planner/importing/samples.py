"""The base data, A = 1, 2, 3, 4, 10 and B = 5, 7, 9, and short ways to read it."""

import json
from dataclasses import asdict

from planner.importing.reader import ReadOptions, interpret, load_text
from planner.tables.files import load_bytes

BASE = {"A": [1, 2, 3, 4, 10], "B": [5, 7, 9]}
ROWS = [(arm, value) for arm, values in BASE.items() for value in values]
LONG = "id,group,value\n" + "".join(f"{n},{a},{v}\n" for n, (a, v) in enumerate(ROWS, 1))
WIDE = "A,B\n1,5\n2,7\n3,9\n4,\n10,\n"
STUDY = {"arms": ["A", "B"], "layout": "independent"}

_EXPECTATIONS = (
    *("study", "arms", "layout", "estimand", "default_arm", "pick", "remembered"),
    "declared",
)


def _split(keywords):
    expected = {name: keywords.pop(name) for name in _EXPECTATIONS if name in keywords}
    return ReadOptions(**keywords), expected


def read(content, **keywords):
    """The reading of a file that holds this text or these bytes."""
    options, expected = _split(keywords)
    data = content.encode() if isinstance(content, str) else content
    table = load_bytes(data, "data", options, expected.get("remembered"))
    return interpret(table, options, **expected)


def paste(text, **keywords):
    options, expected = _split(keywords)
    return interpret(load_text(text, options), options, **expected)


def by_arm(reading):
    reading.require_clean()
    return dict(zip(reading.arms, samples_of(reading), strict=True))


def column(*cells, **keywords):
    """The reading of these cells as the value column of a tab-separated file."""
    return read("group\tvalue\n" + "".join(f"A\t{cell}\n" for cell in cells), **keywords)


def told(reading):
    return " ".join((*reading.assumptions, *reading.hints, *map(str, reading.warnings)))


def marked(reading):
    return [(problem.row, problem.text) for problem in reading.problems]


def samples_of(reading):
    """The usable values of each arm. Of pairs, the complete ones, in the same order."""
    usable = [(e, e.value) for e in reading.entries if e.value is not None and e.excluded is None]
    if not reading.paired:
        return [[value for entry, value in usable if entry.arm == arm] for arm in reading.arms]
    sides = [{e.id or e.row: value for e, value in usable if e.arm == arm} for arm in reading.arms]
    pairs = [pair for pair in sides[0] if all(pair in side for side in sides)] if sides else []
    return [[side[pair] for pair in pairs] for side in sides]


def stored(reading):
    """Its options as a study gives them back."""
    return ReadOptions.from_dict(json.loads(json.dumps(asdict(reading.options))))


def warned(reading):
    reading.require_clean()
    return " ".join(map(str, reading.warnings))


def cautions(reading):
    """The facts of each warning, by its kind."""
    return {caution.kind: caution.facts for caution in reading.warnings}
