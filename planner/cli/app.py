"""The list of commands, and the one place where an error becomes a message and an exit status.

Command modules import the rest of the application only inside their functions, so that each
command loads what it needs and no more.
"""

import os
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from planner import __version__
from planner.cli import analysing, entering, explore, files, importing, starting, steps
from planner.cli.design_options import usage_of
from planner.cli.groups import expanded
from planner.cli.output import prepare_streams
from planner.errors import Refusal, as_refusal

_COMMANDS: dict[str, Callable[..., None]] = {
    "demo": starting.demo,
    "open": starting.open_window,
    "new": steps.new,
    "enrol": entering.enrol,
    "add": entering.add,
    "import": importing.import_file,
    "screen": entering.screen,
    "plan": steps.plan,
    "status": steps.status,
    "subjects": entering.subjects,
    "finish": steps.finish,
    "report": files.report,
    "correct": entering.correct,
    "exclude": entering.exclude,
    "reinstate": entering.reinstate,
    "undo": entering.undo,
    "amend": steps.amend,
    "reopen": steps.reopen,
    "history": files.history,
    "check": files.check,
    "backup": files.backup,
    "restore": files.restore,
    "analyze": analysing.analyze,
    "explore": explore.explore,
    "simulate": explore.simulate,
    "coverage": explore.coverage,
    "validate": analysing.validate,
    "launcher": starting.launcher,
}
_OTHER_SPELLINGS = {"enroll": "enrol"}
_TAKE_NEGATIVE_ARGUMENTS = ("add", "correct", "exclude", "reinstate")
# The library's errors name no option, and these two do not suggest one by their wording.
_HINTED = ("null", "better")
_INTERRUPTED = 130  # as a shell reports Ctrl+C
_WHOLE_OR_NOT = "A change to a study is saved whole or not at all; `twostage history` shows which."


def _print_version(asked: bool) -> None:
    if asked:
        print(f"twostage {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Estimate a difference of two means to a stated precision, without knowing the variances.

    With no command, twostage opens its window. A study goes: new, add or import, plan, add or
    import, finish, report. Try: twostage demo
    """


def _application(arguments: Sequence[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_root)
    # Building a command's options takes time, so only those of the one asked for are built.
    if arguments and arguments[0] in ("--help", "--version"):
        for name, command in _COMMANDS.items():
            app.command(name, help=command.__doc__)(lambda: None)
        return app
    asked = [arguments[0]] if arguments and arguments[0] in _COMMANDS else _COMMANDS
    for name in asked:
        settings = {"ignore_unknown_options": name in _TAKE_NEGATIVE_ARGUMENTS}
        app.command(name, context_settings=settings)(expanded(_COMMANDS[name]))
    return app


def _interrupted() -> int:
    print(f"Cancelled. {_WHOLE_OR_NOT}", file=sys.stderr)
    return _INTERRUPTED


def run(arguments: Sequence[str]) -> int:
    prepare_streams()
    arguments = [*(_OTHER_SPELLINGS.get(name, name) for name in arguments[:1]), *arguments[1:]]
    try:
        with as_refusal():
            _application(arguments)(arguments, prog_name="twostage")
    except SystemExit as leaving:
        return _interrupted() if leaving.code == _INTERRUPTED else int(leaving.code or 0)
    except KeyboardInterrupt:
        return _interrupted()
    except Refusal as refusal:
        option = refusal.option or (usage_of(refusal.field) if refusal.field in _HINTED else None)
        hint = f" (Option: {option})" if option else ""
        print(f"Error: {refusal}{hint}", file=sys.stderr)
    except Exception as error:
        if os.environ.get("TWOSTAGE_DEBUG"):
            raise
        print(
            f"Error: twostage met a fault of its own ({type(error).__name__}: {error}). "
            f"{_WHOLE_OR_NOT} To report the fault, run the command again with TWOSTAGE_DEBUG=1.",
            file=sys.stderr,
        )
    return 1
