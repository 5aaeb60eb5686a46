# PyInstaller's recipe for one folder with two programs. twostage must be installed from its wheel.
import sys
from pathlib import Path

import docx
from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

import planner
import stats

sys.path.append(SPECPATH)
import notices
import trimming

own = [Path(package.__file__).parent for package in (planner, stats)]
bundled = own[0] / "_bundled"
trimming.require_unused(own)


def modules_in(folder):
    """Every module, since some are imported by name when they are first needed."""
    paths = [path.relative_to(folder.parent) for path in folder.rglob("*.py")]
    names = [".".join(path.with_suffix("").parts) for path in paths if "_bundled" not in path.parts]
    return [name.removesuffix(".__init__") for name in names]


analysis = Analysis(
    [str(Path(SPECPATH, "entry.py"))],
    datas=[
        (str(bundled), "planner/_bundled"),  # Alembic reads its scripts as files
        *collect_data_files("stats"),
        *copy_metadata("twostage-planner"),
        # python-docx opens parts/../templates, so the folder must exist.
        (str(Path(docx.__file__).parent / "parts" / "__init__.py"), "docx/parts"),
    ],
    hiddenimports=[
        *(name for folder in own for name in modules_in(folder)),
        *("alembic.op", "alembic.context"),
        # PyInstaller cannot see what pyreadstat's compiled modules import.
        *collect_submodules("pyreadstat"),
        "narwhals.stable.v2",
    ],
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG"]}},
    excludes=trimming.MODULES,
)
binaries, datas = (
    [entry for entry in entries if trimming.is_shipped(*entry[:2])]
    for entries in (analysis.binaries, analysis.datas)
)
# Qt's fontconfig brings in the system's libexpat, which is too old for conda-forge's Python.
expat = Path(sys.base_prefix, "lib", "libexpat.so.1")
if expat.exists() and not any(name == expat.name for name, *_ in binaries):
    binaries.append((expat.name, str(expat), "BINARY"))

icon = str(bundled / "resources" / "icon.ico") if sys.platform == "win32" else None
modules = PYZ(analysis.pure)
programs = [
    EXE(modules, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon,
        upx=False)
    for name, console in (("twostage", True), ("twostage-app", False))
]
COLLECT(*programs, binaries, datas, name="twostage", upx=False)

notices.write(
    [
        source
        for _, source, kind in (*analysis.pure, *analysis.scripts[:-1], *binaries)
        if kind != "SYMLINK" and source not in (None, "-")  # "-" is a package without a file
    ],
    Path(DISTPATH, "twostage", "licences"),
    scratch=Path(workpath),
)
