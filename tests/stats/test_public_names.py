"""What `stats` promises. Lines of public_names.txt may be added or extended, never taken back."""

import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import pytest

from stats.intervals import CATALOGUE
from stats.sequential.distribution import Histogram

PACKAGES = (
    "",
    ".estimands",
    ".intervals",
    ".intervals.sensitivity",
    ".sequential",
    ".simulation",
    ".trial",
    ".validation",
)
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (importlib.import_module(f"stats{package}") for package in PACKAGES)
    for name in module.__all__
}
FOR_THE_SIMULATOR = ("at_scores", "atoms", "draw_standard")
# The app asks a great deal of these classes, and only this much of it is promised to others.
PROMISED = {
    "Estimand": {"cap", "claim_limits", "estimate", "interval", "supported_half_width"},
    "Goal": {"half_width", "met", "p_margin"},
    "Rule": {"cap", "comparisons", "first_size", "label", "multi_stage", "version"},
}
HERE = Path(__file__).parent


def signature(function):
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self" and not parameter.name.startswith("_")
    ]
    return str(inspect.Signature(parameters))


def members(kind):
    """The properties and methods of a class, and any fields that are not its arguments."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("stats")]
    names = {name for base in own for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    for name in sorted(names - {*inspect.signature(kind).parameters, *FOR_THE_SIMULATOR}):
        if not name.startswith("_") and name in PROMISED.get(kind.__name__, names):
            member = getattr(kind, name, None)
            yield name + (signature(member) if callable(member) else "")


def surface():
    for name, value in PUBLIC.items():
        # Only the library makes a Moments or an Estimand, so their arguments are no promise.
        made_by_callers = callable(value) and not name.endswith((".Moments", ".Estimand"))
        yield name + (signature(value) if made_by_callers else "")
        if inspect.isclass(value):
            yield from (f"    .{member}" for member in members(value))
    yield f"methods: {', '.join(CATALOGUE)}"
    yield f"Histogram: {', '.join(Histogram._fields)}"


def test_names_and_signatures_are_those_released():
    assert list(surface()) == (HERE / "public_names.txt").read_text("utf-8").splitlines()


def test_the_catalogue_describes_each_method():
    for method in CATALOGUE.values():
        assert all((method.name, method.help, method.citation, method.reference, method.estimands))
        assert CATALOGUE[method.id] is method


def test_the_library_page_has_every_name():
    words = set(re.findall(r"\w+", (HERE.parents[1] / "docs" / "library.md").read_text("utf-8")))
    assert [name for name in PUBLIC if name.rpartition(".")[2] not in words] == []


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_public_function_has_an_example(name):
    assert ">>>" in PUBLIC[name].__doc__
