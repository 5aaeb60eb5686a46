"""The STUDY argument, and what every command that acts on one prints."""

import gc
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from planner.cautions import Caution
from planner.cli.groups import argument, option
from planner.cli.output import Output, warn
from planner.reports.model import Block, Caveat, Paragraph
from planner.system import gc_paused

if TYPE_CHECKING:
    from planner.store.study_file import StudyFile
    from planner.study.events import Change
    from planner.study.study import Study

_LARGE = 20_000  # observations

Reason = Annotated[str, option("--reason", "TEXT", "Why; it goes into the history and the report.")]


@dataclass(frozen=True)
class Target:
    study: Annotated[Path, argument("STUDY", "The study file.")]
    user: Annotated[
        str | None, option("--user", "NAME", "Who you are, for the history. Default: your login.")
    ] = None

    def open(self) -> "StudyFile":
        from planner.store.study_file import StudyFile

        with gc_paused():
            file = StudyFile(self.study, who=self.user)
            if file.study.subjects.observation_count > _LARGE:
                gc.freeze()  # its rows last as long as the command, so no collection need pass them
        warn(file.notices)
        return file


def apply_and_show(
    file: "StudyFile", output: Output, verb: "Callable[..., Change]", /, **arguments: Any
) -> None:
    change = file.apply(verb, **arguments)
    show_study(output, file.study, lambda: [just_done(file.study)], change.warnings)


def just_done(study: "Study") -> Paragraph:
    from planner.study.history import describe

    return Paragraph(f"{describe(study, study.last_event)}.")


def show_study(
    output: Output,
    study: "Study",
    blocks: Callable[[], Iterable[Block]],
    warnings: Iterable[Caution | str] = (),
    extra: dict[str, Any] | None = None,
    *,
    changed: bool = True,
) -> None:
    """Show `blocks`, then where the study stands. `extra` adds to the JSON document."""
    from planner.analysis.status import status
    from planner.export.json import status_json

    now = status(study)
    told = list(dict.fromkeys(map(str, [*warnings, *now.warnings])))

    def text() -> list[Block]:
        sequel = Paragraph(now.next_step), Paragraph(_next_command(study), "formula")
        return [*without_caveats(blocks(), told), *sequel]

    def document() -> dict[str, Any]:
        return {**status_json(study), "warnings": told, **(extra or {})}

    output.show(document, text, told, changed=changed)


def without_caveats(blocks: Iterable[Block], told: Collection[str]) -> list[Block]:
    """Return the blocks, less those caveats that go to standard error as warnings."""
    return [block for block in blocks if not (isinstance(block, Caveat) and block.text in told)]


def _next_command(study: "Study") -> str:
    if study.state == "ready-to-plan":
        return "twostage plan --again" if study.plan_is_void else "twostage plan"
    if study.state in ("ready-to-finish", "finished"):
        return "twostage report" if study.finish else "twostage finish"
    if not (study.design.randomise or study.waiting_for):
        return "twostage add, or twostage import"
    outcomes = "twostage add --id ID, or twostage import"
    return f"twostage enrol; then {outcomes}" if any(study.to_enrol) else outcomes
