"""What the application needs from the installation and from Python itself."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def gc_paused() -> Iterator[None]:
    """Pause the garbage collector while an object is built for each of many rows.

    The rows hold no cycles, and the collector's passes over them would take longer than the work.
    """
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def bundled(*parts: str) -> Path:
    """Return the path of a file under `resources`, `migrations` or `docs`."""
    package = Path(__file__).resolve().parent
    installed = package / "_bundled"
    return (installed if installed.is_dir() else package.parent).joinpath(*parts)
