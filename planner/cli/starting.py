"""The commands that a newcomer meets first: demo, open and launcher."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from planner.cli import steps
from planner.cli.groups import argument, option
from planner.cli.output import Output, is_terminal, warn
from planner.cli.target import Target, just_done, show_study
from planner.errors import Refusal
from planner.reports.model import Block, Heading, Paragraph
from planner.ui import preflight

if TYPE_CHECKING:
    from planner.study.study import Study


def demo(
    output: Output,
    folder: Annotated[
        Path, argument("[DIR]", "Where the study and its PDF go. Default: twostage-demo.")
    ] = Path("twostage-demo"),
    example: Annotated[
        Literal["experiment", "trial"] | None,
        option("--example", "experiment|trial", "A larger example in place of the two-arm one."),
    ] = None,
) -> None:
    """Run an example study from design to PDF, telling each step."""
    from planner import examples
    from planner.export.json import status_json
    from planner.export.writing import write_report
    from planner.store.files import explained

    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
    chosen = {None: examples.SIMULATED, "experiment": examples.EXPERIMENT, "trial": examples.TRIAL}
    path = examples.free_path(folder, chosen[example])
    pdf, moments = path.with_suffix(".pdf"), []
    if example and (make := chosen[example].make):
        study = make(path).study
    else:
        study = examples.simulated_study(path, lambda file: moments.append(file.study)).study
    warnings = write_report(study, pdf)
    output.show(
        lambda: {**status_json(study), "study": str(path), "report": str(pdf)},
        lambda: [
            *(_story(moments) if moments else steps.standing(study)),
            *_whereabouts(path, pdf),
        ],
        warnings,
    )
    if is_terminal(sys.stdout) and not output.json and preflight.has_display():
        if problem := preflight.problem():
            warn([problem])
        else:
            _open(path)


def _story(moments: "list[Study]") -> Iterator[Block]:
    from planner.analysis.status import status

    designed, piloted, planned, collected, finished = moments
    design = designed.design
    yield Heading(design.title)
    yield Heading("1. Design (twostage new)", 2)
    yield Paragraph(
        f"We want the mean {design.outcome.lower()}, {design.direction}, to within "
        f"{design.promise}. The SDs are not known, so a pilot comes first."
    )
    yield Heading("2. Pilot (twostage add, or twostage import)", 2)
    yield Paragraph(f"{just_done(piloted).text} {status(piloted).next_step}")
    yield Heading("3. Plan (twostage plan)", 2)
    yield from steps.plan_text(planned)
    yield Heading("4. Collect (twostage add, or twostage import)", 2)
    yield Paragraph(f"{just_done(collected).text} The difference has stayed hidden until now.")
    yield Heading("5. Finish (twostage finish)", 2)
    yield from steps.result_text(finished)
    yield Heading("6. Report (twostage report)", 2)


def _whereabouts(path: Path, pdf: Path) -> Iterator[Block]:
    yield Paragraph(f"Report: {pdf}", "formula")
    yield Paragraph(f"Study:  {path}", "formula")
    yield Paragraph("To start a study of your own in the window, run twostage with no command.")


def open_window(target: Target, output: Output) -> None:
    """Open a study in the window."""
    study = target.open().study
    if problem := preflight.problem():
        raise Refusal(problem)
    if output.json:
        show_study(output, study, list, changed=False)
    _open(target.study, target.user)


def _open(path: Path, user: str | None = None) -> None:
    from planner.ui.app import run

    if user:
        os.environ["TWOSTAGE_USER"] = user
    raise typer.Exit(run(path))


def launcher(output: Output) -> None:
    """Add a launcher, so that twostage opens with a double click."""
    from planner.ui.launcher import install

    path = install()
    output.show(lambda: {"launcher": str(path)}, lambda: [Paragraph(f"Added the launcher {path}")])
