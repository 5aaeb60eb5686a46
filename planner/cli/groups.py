"""Lets commands share a group of options, which Typer has no way to declare."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any

import typer


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """Present each parameter of `command` that is a group to Typer as that group's options.

    A group is a dataclass, whose fields are the options, or a class that lists its `parameters`.
    """
    groups: dict[str, tuple[Any, list[str]]] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        group = parameter.annotation
        if dataclasses.is_dataclass(group):
            members = list(inspect.signature(parameter.annotation).parameters.values())
        elif hasattr(group, "parameters"):
            members = group.parameters()
        else:
            parameters.append(parameter)
            continue
        groups[parameter.name] = group, [member.name for member in members]
        parameters += members

    @functools.wraps(command)
    def call(**values: Any) -> None:
        for name, (group, members) in groups.items():
            values[name] = group(**{member: values.pop(member) for member in members})
        command(**values)

    flat = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    vars(call)["__signature__"] = inspect.Signature(flat)
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return call


def option(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text, show_default=False)
