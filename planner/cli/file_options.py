"""The options that say how to read a file of data, drawn from the fields of `ReadOptions`."""

import inspect
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from planner.cli.groups import option
from planner.errors import Refusal
from planner.tables.options import OPTIONS, Option, ReadOptions, repeats

if TYPE_CHECKING:
    from planner.importing.reading import Reading


class FileOptions:
    """The options of every command that reads a file."""

    names: ClassVar[Sequence[str]] = [name for name in OPTIONS if OPTIONS[name].commands == "all"]

    def __init__(self, **values: Any) -> None:
        self.typed = {name: value for name, value in values.items() if value not in (None, [])}

    @classmethod
    def parameters(cls) -> list[inspect.Parameter]:
        """Return the options as Typer takes them."""
        return [_parameter(name, OPTIONS[name]) for name in cls.names]

    def read_options(self) -> ReadOptions:
        given = {name: _parsed(name, typed) for name, typed in self.typed.items()}
        if len(set(given.get("sheets", ()))) == 1:
            given["sheet"] = given.pop("sheets")[0]
        return ReadOptions(**given)

    def read(self, path: Path, given: dict[str, Any], **expected: Any) -> "Reading":
        """Read a file outside a study, given the question's settings: `arms` pick among labels."""
        from planner.importing.reader import read_file

        options = replace(
            self.read_options(),
            baseline=given.get("baseline") or None,
            yes=given.get("yes_label"),
            control=given.get("control"),
            all_pairs=bool(given.get("all_pairs")),
        )
        return read_file(
            path,
            options,
            arms=given.get("arms"),
            layout=given.get("layout"),
            estimand=given.get("estimand"),
            pick=bool(given.get("arms")),
            **expected,
        )


class AnalysedFileOptions(FileOptions):
    """With the column of strata, which a plan has no use for."""

    names = (*FileOptions.names, "stratum")


class ImportOptions(FileOptions):
    """With the options that only an import into a study has."""

    names = tuple(name for name in OPTIONS if OPTIONS[name].commands != "none")


def _parameter(name: str, declared: Option) -> inspect.Parameter:
    kind: Any = bool if declared.metavar is None else int if declared.parse is int else str
    typed = list[kind] | None if repeats(name) else kind | None
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[typed, option(declared.flag, declared.metavar, declared.help)],
    )


def _parsed(name: str, typed: Any) -> Any:
    declared = OPTIONS[name]
    if declared.metavar is None:
        return typed
    try:
        return tuple(map(declared.parse, typed)) if repeats(name) else declared.parse(typed)
    except Refusal as refusal:
        raise Refusal(f"{declared.flag} {refusal}") from None
