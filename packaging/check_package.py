"""Uses a built package as a user would, and stops at the first thing that does not work.

Usage: check_package.py FOLDER SCREENSHOT [WINE], from an empty folder, on a bare X server.
"""

import contextlib
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import docx
import openpyxl
import pandas
import pypdf
import pyreadstat
from PIL import ImageGrab

FOLDER, SCREENSHOT, WINE = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:]
TITLE = "Давление − check"  # beyond Windows' Western code page
PATIENCE = 300  # seconds
LAUNCHES = 5
# With no window manager, nothing gives a window the keyboard until it is clicked.
CLICK = ("mousemove", "--window", "%1", "700", "12", "click", "1", "sleep", "1")


def require(condition: object, claim: str) -> None:
    if not condition:
        raise SystemExit(f"FAILED: {claim}")
    print(f"ok  {claim}", flush=True)


def command(program: str, *arguments: object) -> list[str]:
    return [*WINE, str(FOLDER / (f"{program}.exe" if WINE else program)), *map(str, arguments)]


def twostage(*arguments: object) -> str:
    done = subprocess.run(
        command("twostage", *arguments), input=b"", capture_output=True, timeout=PATIENCE
    )
    if done.returncode:
        raise SystemExit(f"FAILED: twostage {arguments}\n{done.stderr.decode(errors='replace')}")
    return done.stdout.decode()


@contextlib.contextmanager
def window(title: str, *arguments: object) -> Iterator[float]:
    """Open the window and close it again. Yields the seconds until it was drawn with this title."""
    started = time.monotonic()
    # Pipes, because Python cannot start under Wine 8 with a Linux file for a standard stream.
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = subprocess.Popen(command("twostage-app", *arguments), **pipes)
    try:
        wait_until(lambda: is_drawn() and find_window(title), f"a window titled “{title}” opens")
        yield time.monotonic() - started
        while find_window(title, *CLICK) and time.monotonic() < started + PATIENCE:
            subprocess.run(["xdotool", "key", "ctrl+q", "sleep", "1"], check=True)
        if process.wait(PATIENCE):
            raise SystemExit(f"FAILED: the window left with status {process.returncode}")
    finally:
        process.kill()


def wait_until(condition: Callable[[], bool], claim: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            ImageGrab.grab().save(SCREENSHOT)
            raise SystemExit(f"FAILED: {claim}. See {SCREENSHOT}")
        time.sleep(0.03)


def find_window(title: str, *then: str) -> bool:
    """Whether a window has this title. `then` is more commands for xdotool."""
    search = ["xdotool", "search", "--onlyvisible", "--name", title, *then]
    return subprocess.run(search, capture_output=True).returncode == 0


def is_drawn() -> bool:
    """Text has many shades, and an empty screen or a blank window has a few."""
    return ImageGrab.grab().getcolors(maxcolors=50) is None


def check_licences() -> None:
    licences = FOLDER / "licences"
    listed = (licences / "README.txt").read_text(encoding="utf-8").lower()
    parts = ("python ", "pyside6", "numpy", "scipy", "typst", "pyreadstat", "twostage-planner")
    require(all(f"\n{part}" in listed for part in parts), "the licences are listed")
    (lesser,) = licences.glob("[Pp]y[Ss]ide6*/LGPL-3.0.txt")
    require("LESSER GENERAL PUBLIC LICENSE" in lesser.read_text(), "Qt's LGPL is included")


def check_reports() -> Path:
    twostage("validate")
    print("ok  validate")
    demo = json.loads(twostage("demo", "--json"))
    require(demo["state"] == "finished", "demo")
    study = Path(demo["study"].replace("\\", "/"))
    for name in ("r.pdf", "r.docx", "r.xlsx"):
        twostage("report", study, name)
    pdf = pypdf.PdfReader("r.pdf")
    require("mmHg" in pdf.pages[0].extract_text(), f"a PDF report of {len(pdf.pages)} pages")
    word = docx.Document("r.docx")
    require(len(word.inline_shapes) and word.tables, "a Word report with figures and tables")
    require(openpyxl.load_workbook("r.xlsx").sheetnames, "a workbook")
    return study


def check_examples() -> None:
    for example, kinds in (("experiment", {"primary"}), ("trial", {"secondary", "harm"})):
        demo = json.loads(twostage("demo", "--example", example, "--json"))
        analyses = demo["result"]["analyses"]
        pages = len(pypdf.PdfReader(demo["report"].replace("\\", "/")).pages)
        found = len(analyses) > 2 and kinds <= {analysis["kind"] for analysis in analyses}
        require(found, f"the {example}, with {len(analyses)} analyses and a PDF of {pages} pages")


def check_a_study_of_our_own() -> None:
    twostage("new", "own.study", "--arm=A", "--arm=B", "--half-width=3", "--title", TITLE)
    twostage("backup", "own.study", "backup.study")
    writers = {
        "csv": lambda rows, name: rows.to_csv(name, index=False),
        "xlsx": lambda rows, name: rows.to_excel(name, index=False),
        "sav": pyreadstat.write_sav,
        "dta": pyreadstat.write_dta,
    }
    for done, (ending, write) in enumerate(writers.items(), 1):
        ids, values = [f"{ending}-1", f"{ending}-2"], [50.5 + done, 47.25 - done]
        write(pandas.DataFrame({"id": ids, "arm": ["A", "B"], "value": values}), f"rows.{ending}")
        status = json.loads(twostage("import", "own.study", f"rows.{ending}", "--json"))
        require(status["collected"] == [done, done], f"an import from .{ending}")
    require(TITLE in twostage("status", "own.study"), "redirected output is UTF-8")
    status = json.loads(twostage("restore", "backup.study", "own.study", "--json"))
    require(status["collected"] == [0, 0], "restore")


def check_manual(title: str) -> None:
    find_window(title, *CLICK)
    subprocess.run(["xdotool", "key", "F1"], check=True)
    wait_until(lambda: find_window("^Manual"), "F1 opens the manual")
    time.sleep(3)
    ImageGrab.grab().save(picture := SCREENSHOT.with_stem(f"{SCREENSHOT.stem}-manual"))
    pages = list(FOLDER.glob("_internal/planner/_bundled/docs/*.md"))
    require(len(pages) > 20, f"F1 opens the manual, of {len(pages)} pages. See {picture}")
    find_window("^Manual", "windowunmap")


def check_window(study: Path) -> None:
    with window("simulated.* twostage$", study):
        time.sleep(8)  # for the plots
        ImageGrab.grab().save(SCREENSHOT)
        check_manual("simulated.* twostage$")
    print(f"ok  a study opens in the window, and the window closes. See {SCREENSHOT}")
    seconds = []
    for _ in range(LAUNCHES):
        with window("^twostage$") as elapsed:
            seconds.append(elapsed)
    print(
        f"ok  launch to start page: {statistics.median(seconds):.1f} s "
        f"(median of {LAUNCHES}; {min(seconds):.1f} to {max(seconds):.1f})"
    )


check_licences()
finished = check_reports()
check_examples()
check_window(finished)
check_a_study_of_our_own()
