"""Whether a window can open here. Qt aborts the process where it cannot, so ask first."""

import contextlib
import ctypes
import importlib
import os
import sys

_COMMAND_LINE = "Everything also works without a window: try `twostage demo` or `twostage --help`."
_ERROR_ICON = 0x10  # MB_ICONERROR
_NOTIFICATION = 'on run argv\ndisplay notification (item 1 of argv) with title "twostage"\nend run'

# library: (its package on Debian and Ubuntu, on Fedora)
_ALWAYS = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl"),
    "libGL.so.1": ("libgl1", "libglvnd-glx"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
}
_X11 = {
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb"),
}


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return not os.environ.get("SSH_CONNECTION")
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def problem() -> str | None:
    """Return what stops the window from opening and what to do about it, or None."""
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    on_screen = not platform or platform.startswith(("xcb", "wayland"))
    if on_screen and not has_display():
        return f"There is no display to open the window on. {_COMMAND_LINE}"
    x11 = platform == "xcb" or (not platform and not os.environ.get("WAYLAND_DISPLAY"))
    if advice := install_advice(x11=x11):
        return f"{advice}\n{_COMMAND_LINE}"
    if x11 and sys.platform == "linux" and not _display_answers():
        return (
            f"The display “{os.environ.get('DISPLAY', '')}” does not answer. Run twostage from "
            f"your desktop, or connect with `ssh -X`. {_COMMAND_LINE}"
        )
    return None


def tell(problem: str) -> None:
    """Say why the window cannot open, also where the program was started without a terminal."""
    if sys.stderr is not None:
        print(problem, file=sys.stderr)
    if sys.platform == "win32":
        if sys.stderr is None:
            ctypes.windll.user32.MessageBoxW(None, problem, "twostage", _ERROR_ICON)
    elif has_display() and not (sys.stderr and sys.stderr.isatty()):
        import subprocess

        command = ["notify-send", "twostage", problem]
        if sys.platform == "darwin":
            command = ["osascript", "-e", _NOTIFICATION, problem]
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            subprocess.run(command, capture_output=True, timeout=5, check=False)


def install_advice(*, x11: bool = False) -> str | None:
    """Return the command that installs what Qt lacks, or None if it lacks nothing."""
    needed = {**_ALWAYS, **(_X11 if x11 else {})} if sys.platform == "linux" else {}
    if missing := [packages for library, packages in needed.items() if not _loads(library)]:
        debian, fedora = (" ".join(dict.fromkeys(names)) for names in zip(*missing, strict=True))
        return (
            "The window needs system libraries that are not installed.\n"
            f"  Debian, Ubuntu:  sudo apt-get install {debian}\n"
            f"  Fedora:          sudo dnf install {fedora}"
        )
    try:
        importlib.import_module("PySide6.QtWidgets")
    except ImportError as error:
        if getattr(sys, "frozen", False):  # a package has no pip
            return f"Qt cannot be loaded ({error}). Install twostage again."
        return (
            f"Qt cannot be loaded ({error}). Install it again with\n"
            f'  "{sys.executable}" -m pip install --force-reinstall PySide6-Essentials'
        )
    return None


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _display_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # The connection stays open: a server that loses its last client resets, and would refuse Qt.
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    return not xcb.xcb_connection_has_error(connection)
