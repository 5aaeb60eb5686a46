"""The STUDY argument, and what every command that acts on one prints."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from planner.cli.groups import argument, option
from planner.cli.output import Output, warn
from planner.reports.model import Block, Paragraph

if TYPE_CHECKING:
    from planner.store.study_file import StudyFile
    from planner.study.events import Change
    from planner.study.study import Study

Reason = Annotated[str, option("--reason", "TEXT", "Why; it goes into the history and the report.")]


@dataclass(frozen=True)
class Target:
    study: Annotated[Path, argument("STUDY", "The study file.")]
    user: Annotated[
        str | None, option("--user", "NAME", "Who you are, for the history. Default: your login.")
    ] = None

    def open(self) -> "StudyFile":
        from planner.store.study_file import StudyFile

        file = StudyFile(self.study, who=self.user)
        warn(file.notices)
        return file

    def apply(self, output: Output, verb: "Callable[..., Change]", /, **arguments: Any) -> None:
        file = self.open()
        change = file.apply(verb, **arguments)
        show_study(output, file.study, lambda: [just_done(file.study)], change.warnings)


def just_done(study: "Study") -> Paragraph:
    from planner.study.history import describe

    return Paragraph(f"{describe(study, study.last_event)}.")


def show_study(
    output: Output,
    study: "Study",
    blocks: Callable[[], Iterable[Block]],
    warnings: Iterable[str] = (),
    extra: dict[str, Any] | None = None,
    *,
    changed: bool = True,
) -> None:
    """`blocks`, then where the study stands."""
    from planner.analysis import progress
    from planner.export.json import status_json
    from planner.reports.model import Caveat

    told = list(dict.fromkeys([*warnings, *progress.warnings(study)]))

    def document() -> dict[str, Any]:
        status = status_json(study)
        return {
            **status,
            "warnings": list(dict.fromkeys(told + status["warnings"])),
            **(extra or {}),
        }

    def text() -> list[Block]:
        fresh = (one for one in blocks() if not (isinstance(one, Caveat) and one.text in told))
        return [*fresh, Paragraph(progress.next_step(study)), Paragraph(_command(study), "formula")]

    output.show(document, text, told, changed=changed)


def _command(study: "Study") -> str:
    if study.state == "ready-to-plan":
        return "twostage plan --again" if study.plan_is_void else "twostage plan"
    commands = {"ready-to-finish": "twostage finish", "finished": "twostage report"}
    return commands.get(study.state, "twostage add, or twostage import")
