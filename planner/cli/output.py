"""Results go to standard output, as text or JSON; warnings and progress to standard error."""

import contextlib
import errno
import io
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
        """Print the JSON document or the blocks, computing only the one that was asked for."""
        from planner.export import json as as_json
        from planner.export import terminal

        text = as_json.dumps(document()) if self.json else terminal.render(blocks())
        try:
            print(text, flush=True)
        except OSError as error:
            _abandon_output(error, changed=changed)
        warn(warnings)


def prepare_streams() -> None:
    """Make standard output and standard error able to carry any text."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a file or a pipe a legacy code page, which lacks − and most alphabets.
            legacy = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if legacy else None, errors="backslashreplace")


def is_terminal(stream: TextIO | None) -> bool:
    """Whether a person is reading the stream."""
    if stream is None or not stream.isatty():
        return False
    if sys.platform == "win32":  # where NUL says that it is a terminal, but has no size
        try:
            os.get_terminal_size(stream.fileno())
        except (OSError, ValueError):
            return False
    return True


def _silence(stream: TextIO) -> None:
    """Discard what the stream still holds, or Python would fail again on writing it at exit."""
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _abandon_output(error: OSError, *, changed: bool) -> None:
    """Report output that failed. After a change it only warns, or a script might repeat it."""
    _silence(sys.stdout)
    reader_left = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)
    if error.errno in reader_left:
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
    """Show a bar on a terminal, and nothing in a log. Ctrl+C cancels."""
    if not is_terminal(sys.stderr):
        yield None
        return
    bar: Any
    with typer.progressbar(length=1000, label=label, file=sys.stderr) as bar:
        yield lambda done: bar.update(round(1000 * done) - bar.pos)
