"""A launcher that opens the window with a double click. It needs no Qt."""

import os
import plistlib
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from planner import __version__
from planner.errors import Refusal
from planner.system import bundled

_SUMMARY = "Estimate a difference of means to a stated precision"

# Paths reach PowerShell as environment variables, so that none is ever read as code.
_SHORTCUT = (
    "[Console]::OutputEncoding = [Text.Encoding]::UTF8;"
    "$path = Join-Path ([Environment]::GetFolderPath('Programs')) 'twostage.lnk';"
    "$link = (New-Object -ComObject WScript.Shell).CreateShortcut($path);"
    "$link.TargetPath = $env:TWOSTAGE_PYTHON; $link.Arguments = '-P -m planner';"
    "$link.IconLocation = $env:TWOSTAGE_ICON; $link.Save(); Write-Output $path"
)


def install() -> Path:
    """Add twostage to the user's applications, replacing an earlier launcher; return its path."""
    make = {"win32": _start_menu_shortcut, "darwin": _mac_bundle}.get(sys.platform, _desktop_entry)
    try:
        return make()
    except (OSError, subprocess.CalledProcessError) as error:
        cause = getattr(error, "stderr", None) or error
        raise Refusal(
            f"The launcher could not be made ({cause}). Open the window with `twostage`."
        ) from error


def _desktop_entry() -> Path:
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    path = data / "applications" / "twostage.desktop"
    # The Desktop Entry Specification escapes twice: within the quotes, and then as a string.
    python = "".join(f"\\{c}" if c in '"`$\\' else c for c in sys.executable).replace("%", "%%")
    entry = {
        "Type": "Application",
        "Name": "twostage",
        "Comment": _SUMMARY,
        "Exec": f'"{python}" -P -m planner %f',
        "Icon": str(bundled("resources", "icon.png")),
        "Categories": "Science;Math;",
        "StartupWMClass": "twostage",
    }
    lines = [f"{key}={value}".replace("\\", "\\\\") for key, value in entry.items()]
    _write_program(path, ["[Desktop Entry]", *lines])
    return path


def _mac_bundle() -> Path:
    bundle = Path.home() / "Applications" / "twostage.app"
    contents = bundle / "Contents"
    script = ["#!/bin/sh", f'exec {shlex.quote(sys.executable)} -P -m planner "$@"']
    _write_program(contents / "MacOS" / "twostage", script)
    (contents / "Resources").mkdir(exist_ok=True)
    shutil.copyfile(bundled("resources", "icon.icns"), contents / "Resources" / "twostage.icns")
    description = {
        "CFBundleName": "twostage",
        "CFBundleExecutable": "twostage",
        "CFBundleIdentifier": "local.twostage",
        "CFBundleIconFile": "twostage",
        "CFBundlePackageType": "APPL",
        "CFBundleShortVersionString": __version__,
        "NSHighResolutionCapable": True,
    }
    (contents / "Info.plist").write_bytes(plistlib.dumps(description))
    return bundle


def _start_menu_shortcut() -> Path:
    windowless = Path(sys.executable).with_name("pythonw.exe")
    paths = {
        "TWOSTAGE_PYTHON": str(windowless) if windowless.exists() else sys.executable,
        "TWOSTAGE_ICON": str(bundled("resources", "icon.ico")),
    }
    made = subprocess.run(
        ["powershell", "-NoProfile", "-NonInteractive", "-Command", _SHORTCUT],
        env={**os.environ, **paths},
        capture_output=True,
        encoding="utf-8-sig",
        errors="replace",
        check=True,
    )
    return Path(made.stdout.strip())


def _write_program(path: Path, lines: list[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    path.chmod(0o755)
