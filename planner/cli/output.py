"""Results go to standard output, as text or JSON; warnings and progress to standard error."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from planner.cli.groups import option
from planner.errors import Refusal
from planner.reports.model import Block
from stats.progress import Progress


@dataclass(frozen=True)
class Output:
    json: Annotated[bool, option("--json", None, "Print one JSON document.")] = False

    def show(
        self,
        document: Callable[[], Any],
        blocks: Callable[[], Iterable[Block]],
        warnings: Iterable[str] = (),
        *,
        changed: bool = False,
    ) -> None:
        """Only the form that was asked for is computed."""
        from planner.export import json as as_json
        from planner.export import terminal

        text = as_json.dumps(document()) if self.json else terminal.render(blocks())
        try:
            print(text, flush=True)
        except OSError as error:
            _abandon_output(error, changed=changed)
        warn(warnings)


def _silence(stream: TextIO) -> None:
    """Or Python would fail again as it flushes on leaving."""
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _abandon_output(error: OSError, *, changed: bool) -> None:
    """After a change the status stays 0, since a script would take 1 as leave to try again."""
    _silence(sys.stdout)
    if isinstance(error, BrokenPipeError):
        return
    fault = f"The output could not be written: {error.strerror}."
    if not changed:
        raise Refusal(f"{fault} Send it somewhere else.") from error
    warn([f"{fault} The change to the study was saved."])


def warn(warnings: Iterable[str]) -> None:
    if sys.stderr is None:  # print would fall back on standard output
        return
    try:
        for warning in dict.fromkeys(warnings):
            print(f"Warning: {warning}", file=sys.stderr)
    except OSError:
        _silence(sys.stderr)


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar on a terminal, and nothing in a log. Ctrl+C cancels."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    bar: Any
    with typer.progressbar(length=1000, label=label, file=sys.stderr) as bar:
        yield lambda done: bar.update(round(1000 * done) - bar.pos)
