"""Output that goes to a file, a pipe or nowhere, as Windows treats them."""

import errno
import io
import os
import sys
from pathlib import Path

import pytest

from planner.cli import output
from planner.errors import Refusal


def test_redirected_output_on_windows_is_utf_8_unless_the_user_chose_otherwise(monkeypatch):
    def written():
        stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
        with monkeypatch.context() as patch:
            patch.setattr(sys, "platform", "win32")
            for name in ("stdout", "stderr"):
                patch.setattr(sys, name, stream)
            output.prepare_streams()
        print("−2 Ж", end="", file=stream, flush=True)
        return stream.buffer.getvalue()

    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    assert written() == "−2 Ж".encode()
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert written() == rb"\u22122 \u0416"


def test_the_null_device_is_no_terminal_though_windows_says_so(monkeypatch):
    # Undone within the test, because pytest asks for the terminal's size too.
    with Path(os.devnull).open("w") as nowhere, monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        nowhere.isatty = lambda: True
        assert not output.is_terminal(nowhere)
        patch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((80, 25)))
        assert output.is_terminal(nowhere)


def test_invalid_argument_means_a_closed_pipe_only_on_windows(monkeypatch):
    monkeypatch.setattr(output, "_silence", lambda stream: None)
    error = OSError(errno.EINVAL, "Invalid argument")
    monkeypatch.setattr(sys, "platform", "win32")
    output._abandon_output(error, changed=False)
    monkeypatch.setattr(sys, "platform", "linux")
    with pytest.raises(Refusal, match="could not be written"):
        output._abandon_output(error, changed=False)
