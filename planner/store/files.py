"""Writes a file whole or not at all.

Every file starts as a hidden draft in its own folder, where giving it its name is atomic.
"""

from __future__ import annotations

import contextlib
import errno
import itertools
import os
import platform
import re
import secrets
import shutil
import stat
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from planner.errors import Refusal

T = TypeVar("T")

SQLITE_HEADER = b"SQLite format 3\0"
DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

# On Windows a virus scanner or sync client that reads a file shuts others out for that moment.
# This is how many seconds to wait for it. Other systems have no such holds.
HOLD_PATIENCE = 5.0 if sys.platform == "win32" else 0.0

# A draft's name says which computer and process made it, since a folder can be shared.
_HOST = f"{zlib.crc32(platform.node().encode()):08x}"
_DRAFT = re.compile(r"\.twostage-((?P<host>\w+)-(?P<process>\d{1,9})-)?[0-9a-f]+\.tmp(-journal)?")
_OLDEST_DRAFT = 3600  # seconds; no write takes so long

_FORBIDDEN = re.compile(r'[\\/:*?"<>|\x00-\x1f]')
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³])(?= *(\.|$))", re.I)


def safe_stem(title: str, fallback: str = "Study") -> str:
    """Return a file name for `title`, without its ending, that every system allows."""
    stem = " ".join(_FORBIDDEN.sub(" ", title).split())[:60].strip(". ") or fallback
    # Windows takes these names for devices, whatever follows the first dot.
    device = _DEVICE.match(stem)
    return f"{device[0]}_{stem[device.end() :]}" if device else stem


def unused_path(path: Path) -> Path:
    """Return `path`, or if that name is taken the first free one with -2, -3… before its ending."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(free for free in itertools.chain([path], numbered) if not os.path.lexists(free))


def patiently(action: Callable[[], T]) -> T:
    """Do something to a file, waiting if another program holds it for a moment."""
    deadline = time.monotonic() + HOLD_PATIENCE
    while True:
        try:
            return action()
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.05)


def check_target(path: Path) -> Path:
    """Return the file that `publish` would make or replace, links followed; or refuse it."""
    with explained(path):
        target = Path(os.path.realpath(path))
        _require_place(path)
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
    """Write a report or a picture, replacing any earlier one but never a study.

    `before` is called once the content is on disk, and before the file takes its name.
    """
    target = check_target(path)
    with draft_beside(target) as draft:
        with explained(path):
            write(draft, content)
        if before is not None:
            before()
        with explained(path):
            replace(draft, target)


@contextlib.contextmanager
def new_file(path: Path, permissions_of: Path | None = None) -> Iterator[Path]:
    """Give an empty draft, which becomes `path` if the block succeeds. Nothing is replaced."""
    taken = Refusal(f"“{path}” exists already, and is never overwritten. Choose another name.")
    with explained(path):
        _require_place(path)
        if os.path.lexists(path):
            raise taken
        with draft_beside(path, permissions_of) as draft:
            yield draft
            flush(draft)
            if not os.path.lexists(path):
                set_journal_aside(path)  # left by an earlier file of this name
            try:
                _name_without_replacing(draft, path)
            except FileExistsError:
                raise taken from None
    _flush_folder(path.parent)


@contextlib.contextmanager
def draft_beside(path: Path, permissions_of: Path | None = None) -> Iterator[Path]:
    """Give an empty hidden file in the folder of `path`, deleted unless it has been renamed.

    From the start it is as private as the file that it copies or replaces.
    """
    sweep_drafts(path.parent)
    draft = path.with_name(f".twostage-{_HOST}-{os.getpid()}-{secrets.token_hex(4)}.tmp")
    with explained(path):
        draft.touch(exist_ok=False)
    with contextlib.suppress(OSError):
        draft.chmod(stat.S_IMODE((permissions_of or path).stat().st_mode) | stat.S_IWUSR)
    try:
        yield draft
    finally:
        discard(draft)
        discard(journal_of(draft))


def sweep_drafts(folder: Path) -> None:
    """Delete the drafts that a killed program left in this folder."""
    with contextlib.suppress(OSError):
        for draft in folder.glob(".twostage-*.tmp*"):
            name = _DRAFT.fullmatch(draft.name)
            ours = name and name["host"] == _HOST and sys.platform != "win32"
            if name and (
                (ours and _has_ended(int(name["process"])))
                or time.time() - draft.stat().st_mtime > _OLDEST_DRAFT
            ):
                draft.unlink()


def _has_ended(process: int) -> bool:
    try:
        os.kill(process, 0)  # only asks, but on Windows it would end the process
    except ProcessLookupError:
        return True
    except PermissionError:
        pass
    return False


def write(draft: Path, content: bytes) -> None:
    """Fill a draft, and wait until the disk has it."""
    with patiently(lambda: draft.open("wb")) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def flush(path: Path) -> None:
    """Wait until the disk has all that was written to the file."""
    with patiently(lambda: path.open("rb+")) as file:
        os.fsync(file.fileno())


def replace(
    draft: Path,
    target: Path,
    guard: Callable[[], contextlib.AbstractContextManager[None]] = contextlib.nullcontext,
) -> None:
    """Put a draft that is on disk in the place of `target`, in one step taken inside `guard`."""

    def attempt() -> None:
        with guard():
            draft.replace(target)

    copy_permissions(target, draft)
    patiently(attempt)
    _flush_folder(target.parent)


def copy_permissions(model: Path, draft: Path) -> None:
    """Keep a private file's successor private, where the disk has permissions at all."""
    with contextlib.suppress(OSError):
        shutil.copymode(model, draft)


def discard(path: Path) -> None:
    """Delete a file of our own if it is there. A leftover is no reason for an action to fail."""
    with contextlib.suppress(OSError):
        patiently(path.unlink)


def journal_of(path: Path) -> Path:
    """Return where SQLite keeps the old pages of the database at `path` while it changes them."""
    return Path(f"{os.path.realpath(path)}-journal")


def set_journal_aside(path: Path) -> Path | None:
    """Rename the journal beside `path` so that SQLite ignores it; return its new path, if any."""
    journal = journal_of(path)
    aside = unused_path(journal.with_stem(f"{journal.stem}.set-aside"))
    try:
        patiently(lambda: journal.rename(aside))
    except FileNotFoundError:
        return None
    _flush_folder(journal.parent)
    return aside


def _name_without_replacing(draft: Path, path: Path) -> None:
    if sys.platform == "win32":  # where a rename never replaces
        patiently(lambda: draft.rename(path))
        return
    try:
        os.link(draft, path)
    except FileExistsError:
        raise
    except OSError:  # memory sticks and some shares have no hard links
        path.touch(exist_ok=False)
        draft.replace(path)


def _flush_folder(folder: Path) -> None:
    with contextlib.suppress(OSError):  # Windows cannot open a folder, and need not
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _require_place(path: Path) -> None:
    """Refuse a path whose folder is missing, or whose name cannot be a file's here."""
    if sys.platform == "win32" and (_DEVICE.match(path.name) or _FORBIDDEN.search(path.name)):
        raise Refusal(f"Windows does not allow a file named “{path.name}”. Choose another name.")
    folder = Path(os.path.realpath(path)).parent
    if not folder.is_dir():
        raise Refusal(f"There is no folder “{folder}”. Create it, or choose another.")


def _is_database(path: Path) -> bool:
    if not path.exists():
        return False
    with patiently(lambda: path.open("rb")) as file:
        return file.read(len(SQLITE_HEADER)) == SQLITE_HEADER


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
    patiently(lambda: path.open("rb+")).close()


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into a `Refusal`."""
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
        if getattr(error, "errno", None) in DISK_FULL:
            raise Refusal(
                f"The disk is full, so “{path.name}” was not written. Free some space, or choose "
                "another disk."
            ) from error
        cause = getattr(error, "strerror", None) or error
        raise Refusal(
            f"“{path.name}” could not be written ({cause}). Choose another name or folder."
        ) from error
