"""The row of the table of settings that declares further variables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from planner.errors import Refusal
from planner.study.declaring import USES, Declaration, with_declared
from planner.study.settings.controls import Answers
from planner.study.settings.notations import NAMES, in_words
from planner.study.settings.setting import Flag, Scope, Setting, ask
from planner.study.variables import CATEGORY, Kind, Role, Variable, spelt_as
from planner.text.words import label_key, listed

Stored = Sequence[Mapping[str, Any]]  # each as `Variable.as_data` gives it


class VariableLine(NamedTuple):
    """One line of the form's table. A variable with several roles has a line for each."""

    name: str
    role: Role
    kind: Kind
    levels: str = ""  # as typed


def _join(answers: Answers) -> Stored:
    lines = [line for line in answers.value("further") if line.name.strip()]
    levels = {label_key(line.name): NAMES.read(line.levels) for line in lines if line.levels}
    return tuple(
        replace(variable, levels=levels.get(label_key(variable.label), ())).as_data()
        for variable in with_declared((), (Declaration(*line[:3]) for line in lines))
    )


def _split(question: Any) -> dict[str, Any]:
    lines = (
        VariableLine(variable.label, role, variable.kind, NAMES.write(variable.levels))
        for variable in question.further
        for role in variable.roles
    )
    return {"further": tuple(lines)}


def declarations(texts: Mapping[str, Any]) -> list[Declaration]:
    """Return what the options declare. `texts` goes by their flags."""
    return [Declaration.read(text, role) for role in USES for text in texts.get(f"--{role}", ())]


def _gather(texts: Mapping[str, Any], stored: Stored | None) -> Stored:
    named = {data["label"]: Variable.from_data(data) for data in stored or ()}
    for name in texts.get("--remove-variable", ()):
        del named[_label(name, named, "--remove-variable")]
    declared = with_declared(named.values(), declarations(texts))
    named = {variable.label: variable for variable in declared}
    for text in texts.get("--levels", ()):
        name, _, levels = text.partition("=")
        variable = named[_label(name, named, "--levels")]
        if variable.kind is not CATEGORY:
            raise Refusal(
                f"--levels: “{variable.label}” is no category. Add :category to its name."
            )
        named[variable.label] = replace(variable, levels=NAMES.read(levels))
    return tuple(variable.as_data() for variable in named.values())


def _label(name: str, named: Mapping[str, Variable], flag: str) -> str:
    if label := spelt_as(name, named):
        return label
    known = f"Use {listed(named, 'or')}." if named else "None is declared."
    raise Refusal(f"{flag}: there is no variable “{name}”. {known}")


def _words(stored: Stored) -> str:
    def described(variable: Variable) -> str:
        roles = listed(USES[role].label.lower() for role in variable.roles)
        levels = f" of {listed(variable.levels, 'or')}" if variable.levels else ""
        return f"{variable.label} as {roles} [{variable.kind.name}{levels}]"

    return in_words(tuple(map(described, map(Variable.from_data, stored))))


_WITH_A_KIND = ("characteristic", "secondary")

ROWS = (
    Setting(
        "further",
        "further variables",
        Scope.ANALYSIS,
        sample=_gather({"--characteristic": ["Age"]}, None),
        flags=[
            *(
                Flag(
                    f"--{role}",
                    "NAME[:KIND]" if role in _WITH_A_KIND else "NAME",
                    f"{use.label}. {use.help}"
                    + f" KIND: {listed((k.name for k in use.kinds), 'or')}."
                    * (role in _WITH_A_KIND),
                    repeats=True,
                )
                for role, use in USES.items()
            ),
            Flag(
                "--levels",
                "NAME=A,B,…",
                "The only labels that a category may take.",
                repeats=True,
                scope=Scope.STUDY,
            ),
            Flag(
                "--remove-variable",
                "NAME",
                "Remove a variable that has no values.",
                repeats=True,
                scope=Scope.STUDY,
            ),
        ],
        asked=[
            ask(
                "What else the paper will report",
                "variables",
                style="variables",
                help="They do not affect the size. An import can also take them from a file.",
            )
        ],
        join=_join,
        split=_split,
        gather=_gather,
        words=_words,
    ),
)
