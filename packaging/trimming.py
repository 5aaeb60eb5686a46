"""What the packages leave out: whatever twostage does not use, and what the system provides."""

import ast
import os
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

# Libraries that others import only for features that twostage does not use.
MODULES = [
    *("_pytest", "hypothesis", "mypy", "openpyxl", "pandas", "polars", "pyarrow", "pytest"),
    *("curses", "pygments", "readline", "rich", "setuptools", "tkinter", "yaml"),
    *("PIL._avif", "PIL._imagingcms", "PIL._imagingft", "PIL._webp"),
    *("PySide6.QtDBus", "PySide6.QtNetwork"),
    *("scipy.fft", "scipy.integrate", "scipy.interpolate", "scipy.io", "scipy.ndimage"),
    *("scipy.optimize", "scipy.signal", "scipy.spatial", "scipy.stats"),
]

_UNUSED_FILES = re.compile(
    r"""
    PySide6/(Qt/)?translations/
    | /plugins/(egldeviceintegrations|generic|networkinformation|tls)/
    | /plugins/imageformats/(?!(lib)?q(svg|ico)\.)
    | /plugins/platforms/(lib)?q(direct2d|eglfs|linuxfb|minimal|vkkhrdisplay|vnc)
    | libqgtk3 | virtualkeyboard | opengl32sw\.dll
    | Qt6(Egl|Network|Pdf|Qml|Quick|VirtualKeyboard)
    | mpl-data/(images|plot_directive|sample_data)/
    """,
    re.VERBOSE,
)

# Qt needs these to use an X server, and many desktops do not install them.
_OFTEN_MISSING = re.compile(r"libxcb-(cursor|icccm|image|keysyms|render-util|util)\.so")


def is_shipped(name: str, source: str) -> bool:
    """Whether the file found at `source` goes into the package under `name`."""
    if _UNUSED_FILES.search(Path(name).as_posix()):
        return False
    if sys.platform == "win32":
        # Windows 10 has the C runtime. Under Wine this also keeps Wine's own libraries out.
        runtime = Path(name).name.lower().startswith(("api-ms-win-", "ucrtbase."))
        return not runtime and not Path(source).is_relative_to(os.environ["SYSTEMROOT"])
    # The desktop's own libraries suit its drivers, fonts and themes; the builder's may not.
    system = source.startswith(("/lib/", "/usr/lib/")) or name.startswith(
        ("libgcc_s.", "libstdc++.")
    )
    return not system or bool(_OFTEN_MISSING.match(name))


def require_unused(folders: Iterable[Path]) -> None:
    """Stop the build if twostage has begun to import something that is left out."""
    for folder in folders:
        for path in folder.rglob("*.py"):
            for name in _imported(path):
                if any(f"{name}.".startswith(f"{module}.") for module in MODULES):
                    raise SystemExit(f"{path} imports {name}: take it out of trimming.MODULES.")


def _imported(path: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
