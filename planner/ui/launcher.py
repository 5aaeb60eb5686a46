"""A launcher that opens the window with a double click. It needs no Qt."""

import contextlib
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
_MIME_TYPE = "application/x-twostage-study"
_MIME_DEFINITION = f"""<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="{_MIME_TYPE}">
    <comment>twostage study</comment>
    <sub-class-of type="application/vnd.sqlite3"/>
    <glob pattern="*.study"/>
  </mime-type>
</mime-info>
"""
_MAC_TYPE = "local.twostage.study"

# Paths reach PowerShell as environment variables, so that none is ever read as code.
_SHORTCUT = (
    "[Console]::OutputEncoding = [Text.Encoding]::UTF8;"
    "$path = Join-Path ([Environment]::GetFolderPath('Programs')) 'twostage.lnk';"
    "$link = (New-Object -ComObject WScript.Shell).CreateShortcut($path);"
    "$link.TargetPath = $env:TWOSTAGE_PROGRAM; $link.Arguments = [string]$env:TWOSTAGE_OPTIONS;"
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


def _command() -> list[str]:
    """Return the program that opens the window, followed by its options."""
    program = Path(sys.executable)
    if getattr(sys, "frozen", False):  # the installer's or the archive's own program, not Python
        return [str(program.with_stem("twostage-app"))]
    windowless = program.with_name("pythonw.exe")
    return [str(windowless) if windowless.exists() else sys.executable, "-P", "-m", "planner"]


def _desktop_entry() -> Path:
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    path = data / "applications" / "twostage.desktop"
    program, *options = _command()
    # The Desktop Entry Specification escapes twice: within the quotes, and then as a string.
    escaped = "".join(f"\\{c}" if c in '"`$\\' else c for c in program).replace("%", "%%")
    entry = {
        "Type": "Application",
        "Name": "twostage",
        "Comment": _SUMMARY,
        "Exec": " ".join([f'"{escaped}"', *options, "%f"]),
        "Icon": str(bundled("resources", "icon.png")),
        "Categories": "Science;Math;",
        "MimeType": f"{_MIME_TYPE};",
        "StartupWMClass": "twostage",
    }
    lines = [f"{key}={value}".replace("\\", "\\\\") for key, value in entry.items()]
    _write_program(path, ["[Desktop Entry]", *lines])
    definition = data / "mime" / "packages" / "twostage.xml"
    definition.parent.mkdir(parents=True, exist_ok=True)
    definition.write_text(_MIME_DEFINITION, encoding="utf-8")
    # Every desktop with a file manager has these two; without one, the menu entry still works.
    for tool, folder in (("mime", data / "mime"), ("desktop", path.parent)):
        with contextlib.suppress(FileNotFoundError):
            subprocess.run([f"update-{tool}-database", folder], capture_output=True, check=False)
    return path


def _mac_bundle() -> Path:
    bundle = Path.home() / "Applications" / "twostage.app"
    contents = bundle / "Contents"
    script = ["#!/bin/sh", f'exec {shlex.join(_command())} "$@"']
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
        "CFBundleDocumentTypes": [
            {
                "CFBundleTypeName": "twostage study",
                "CFBundleTypeRole": "Editor",
                "LSHandlerRank": "Owner",
                "LSItemContentTypes": [_MAC_TYPE],
            }
        ],
        "UTExportedTypeDeclarations": [
            {
                "UTTypeIdentifier": _MAC_TYPE,
                "UTTypeDescription": "twostage study",
                "UTTypeConformsTo": ["public.data"],
                "UTTypeTagSpecification": {"public.filename-extension": ["study"]},
            }
        ],
        # A script has no architecture, so without this an Apple silicon Mac asks for Rosetta.
        "LSArchitecturePriority": ["arm64", "x86_64"],
        "NSHighResolutionCapable": True,
    }
    (contents / "Info.plist").write_bytes(plistlib.dumps(description))
    return bundle


def _start_menu_shortcut() -> Path:
    program, *options = _command()
    paths = {
        "TWOSTAGE_PROGRAM": program,
        "TWOSTAGE_OPTIONS": " ".join(options),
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
