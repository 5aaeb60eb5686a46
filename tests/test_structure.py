"""Only its owner compares the name of a layout, a procedure, an estimand or a kind of event."""

import ast
import re
from pathlib import Path

import pytest

from planner.store.codec import ACTIONS
from planner.study.layouts import LAYOUTS
from stats.estimands import ESTIMANDS
from stats.sequential import PROCEDURES

ROOT = Path(__file__).parents[1]
# The attribute that holds a family's name, the names, and where they may be compared.
FAMILIES = {
    "layout": (LAYOUTS, ("planner/study/layouts.py",)),
    "procedure": (PROCEDURES, ("stats/sequential/",)),
    "kind": (ACTIONS, ("planner/store/codec.py",)),
    "name": ({*LAYOUTS, *PROCEDURES, *ESTIMANDS}, ("stats/estimands/", "stats/sequential/")),
}


def comparisons(source, attribute, names):
    """The lines that compare a variable or an attribute of this name with one of `names`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare):
            parts = list(ast.walk(node))
        elif isinstance(node, ast.Match):
            patterns = (node.subject, *(case.pattern for case in node.cases))
            parts = [part for pattern in patterns for part in ast.walk(pattern)]
        else:
            continue
        asked = any(attribute in (getattr(p, "attr", ""), getattr(p, "id", "")) for p in parts)
        if asked and any(isinstance(p, ast.Constant) and p.value in names for p in parts):
            yield node.lineno


def test_the_search_finds_a_comparison():
    source = (
        "if design.layout in ('paired', 'x'):\n    pass\nmatch layout:\n    case 'single': pass"
    )
    assert list(comparisons(source, "layout", LAYOUTS)) == [3, 1]


@pytest.mark.parametrize("attribute", FAMILIES)
def test_only_the_owners_compare_names(attribute):
    names, owners = FAMILIES[attribute]
    found = [
        f"{place}:{line}"
        for path in (*ROOT.glob("planner/**/*.py"), *ROOT.glob("stats/**/*.py"))
        if not (place := path.relative_to(ROOT).as_posix()).startswith(owners)
        for line in comparisons(path.read_text(encoding="utf-8"), attribute, names)
    ]
    assert found == []


# The layouts, the modules that make data sets, and the reader with its preview.
MAY_ASK = (
    *("planner/study/layouts.py", "planner/study/columns.py", "planner/analysis/dataset.py"),
    *("planner/analysis/loose.py", "planner/importing/", "planner/ui/dialogs/preview"),
)
ASKS_IF_PAIRED = re.compile(r"\.(paired|spans_arms)\b|\bPAIRED\b|together\(0\)\) [=>]")


def test_at_most_ten_files_ask_whether_a_study_is_paired():
    asking = [
        place
        for path in ROOT.glob("planner/**/*.py")
        if not (place := path.relative_to(ROOT).as_posix()).startswith(MAY_ASK)
        if ASKS_IF_PAIRED.search(path.read_text(encoding="utf-8"))
    ]
    assert 0 < len(asking) <= 10, asking
