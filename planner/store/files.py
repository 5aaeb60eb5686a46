"""Puts a finished file in place: whole or not at all, and never over a study."""

from __future__ import annotations

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

from planner.errors import Refusal


def check_target(path: Path) -> Path:
    """The file that writing to `path` would make or replace, links followed; or a `Refusal`."""
    with _explained(path):
        target = Path(os.path.realpath(path))
        require_folder(target)
        if target.exists() and not target.is_file():
            raise Refusal(f"“{path}” is a folder or a device, not a file. Choose another name.")
        if target.suffix.lower() == ".study" or _is_database(target):
            raise Refusal(
                f"“{path.name}” is a study file or another database, and is never replaced. "
                "Choose another name."
            )
        if target.exists():
            _require_closed(target)
    return target


def publish(path: Path, content: bytes, before: Callable[[], object] | None = None) -> None:
    """Write `content` beside `path`, call `before`, and only then give the file its name."""
    target = check_target(path)
    draft = draft_beside(target)
    try:
        with _explained(path), draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # a private file stays private when it is replaced
            shutil.copymode(target, draft)
        if before is not None:
            before()
        with _explained(path):
            draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _is_database(path: Path) -> bool:
    if not path.exists():
        return False
    with path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"


def _require_closed(path: Path) -> None:
    # Only Windows locks an open document. Elsewhere Office and LibreOffice leave a marker beside
    # it; Word's drops up to two letters of a long name.
    dropped = min(max(len(path.stem) - 6, 0), 2) if path.suffix.lower() == ".docx" else 0
    for name in (f"~${path.name[dropped:]}", f".~lock.{path.name}#"):
        if os.path.lexists(path.with_name(name)):
            raise Refusal(
                f"“{path.name}” is open in Word, Excel or another program. Close it there, or "
                f"choose another name. If it is not open, delete the leftover file “{name}”."
            )
    path.open("rb+").close()


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        if os.path.lexists(path):
            raise Refusal(
                f"“{path.name}” cannot be replaced: it is open in Word, Excel or another program, "
                "or it or its folder is read-only. Close it there, or choose another name."
            ) from error
        raise Refusal(
            f"You may not write to the folder “{path.absolute().parent}”. Choose another."
        ) from error
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise Refusal(
                f"The disk is full, so “{path.name}” was not written. Free some space, or choose "
                "another disk."
            ) from error
        cause = getattr(error, "strerror", None) or error
        raise Refusal(
            f"“{path.name}” could not be written ({cause}). Choose another name or folder."
        ) from error


def require_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise Refusal(f"There is no folder “{path.parent}”. Create it, or choose another.")


def draft_beside(path: Path) -> Path:
    return path.with_name(f".twostage-{secrets.token_hex(6)}.tmp")
