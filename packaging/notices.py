"""Gathers the licence of everything that a package contains, or stops the build."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import urllib.request
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

_HERE = Path(__file__).parent
_LICENCE = re.compile(r"(LICEN[CS]E|COPYING|NOTICE)(?!.*\.pyc?$)|.*\.cyclonedx\.json$", re.I)


class Component(NamedTuple):
    name: str
    version: str
    files: set[str]  # as `_key` gives them
    licences: list[Path]
    public_domain: bool = False


def write(sources: Iterable[str], folder: Path, scratch: Path) -> None:
    """Fill `folder` with a list of the components that `sources` come from, and their licences."""
    unclaimed, listed = {_key(source) for source in sources}, []
    for component in (*_wheels(scratch), *_python(), *_debian(unclaimed)):
        if not unclaimed & component.files:
            continue
        if not component.licences and not component.public_domain:
            raise SystemExit(f"No licence was found for {component.name}.")
        unclaimed -= component.files
        remark = " (in the public domain)" if component.public_domain else ""
        listed.append(f"{component.name} {component.version}{remark}")
        _copy(component.licences, folder / component.name)
    if unclaimed:
        raise SystemExit(f"No licence was found for {', '.join(sorted(unclaimed))}.")
    heading = "twostage contains the following. Each one's licence is in the folder of its name."
    lines = [heading, "", *sorted(listed, key=str.lower), ""]
    (folder / "README.txt").write_text("\n".join(lines), encoding="utf-8")


def _copy(licences: list[Path], folder: Path) -> None:
    for number, licence in enumerate(licences, 1):
        folder.mkdir(parents=True, exist_ok=True)
        taken = (folder / licence.name).exists()
        shutil.copyfile(licence, folder / (f"{number}-{licence.name}" if taken else licence.name))


def _key(path: object) -> str:
    return os.path.normcase(os.path.normpath(str(path)))


def _wheels(scratch: Path) -> Iterator[Component]:
    for wheel in metadata.distributions():
        files = [Path(str(file.locate())) for file in wheel.files or ()]
        licences = [file for file in files if _LICENCE.match(file.name) and file.is_file()]
        if wheel.name.lower().startswith(("pyside6", "shiboken6")):  # their wheels have none
            licences = [_HERE / "qt-notice.txt", *(_gnu(name, scratch) for name in ("LGPL", "GPL"))]
            if any(file.name.startswith("libicu") for file in files):
                licences.append(next(Path("/usr/share/doc").glob("libicu*/copyright")))
        yield Component(wheel.name, wheel.version, set(map(_key, files)), licences)


def _gnu(name: str, scratch: Path) -> Path:
    """Version 3 of a GNU licence: Debian's copy, or where there is none the publisher's."""
    path, debian = scratch / f"{name}-3.0.txt", Path(f"/usr/share/common-licenses/{name}-3")
    address = f"https://www.gnu.org/licenses/{path.name.lower()}"
    try:
        if debian.is_file():
            shutil.copyfile(debian, path)
        elif not path.is_file():
            with urllib.request.urlopen(address, timeout=60) as response:
                path.write_bytes(response.read())
        if b"GENERAL PUBLIC LICENSE" not in path.read_bytes():  # such as a proxy's page
            raise OSError("it is another text")
    except OSError as error:
        raise SystemExit(
            f"Qt's licence could not be fetched ({error}). Save {address} as {path}, and retry."
        ) from error
    return path


def _python() -> Iterator[Component]:
    """Python and its libraries: package by package from conda-forge, or whole from python.org."""
    home = Path(sys.base_prefix)
    records = sorted(home.glob("conda-meta/*.json"))
    for record in records:
        package = json.loads(record.read_bytes())
        folder = Path(package["extracted_package_dir"], "info", "licenses")
        licences = [file for file in sorted(folder.rglob("*")) if file.is_file()]
        files = {_key(home / name) for name in package["files"]}
        free = package.get("license") == "blessing"  # SQLite's dedication to the public domain
        yield Component(package["name"], package["version"], files, licences, free)
    if not records:
        files = {_key(file) for file in home.rglob("*") if "site-packages" not in file.parts}
        yield Component("python", platform.python_version(), files, list(home.glob("LICENSE*")))


def _debian(sources: set[str]) -> Iterator[Component]:
    def query(*arguments: str) -> str:
        return subprocess.check_output(["dpkg-query", *arguments], text=True)

    for source in sorted(sources):
        if source.startswith(("/lib/", "/usr/lib/")):
            name = query("--search", f"*/{Path(source).name}").partition(":")[0]
            version = query("--show", "--showformat=${Version}", name)
            yield Component(name, version, {source}, [Path("/usr/share/doc", name, "copyright")])
