"""The commands that move a study from design to result."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner.cli.analysing import AllIntervals, result_blocks
from planner.cli.design_options import DesignOptions, ignored, laid_out
from planner.cli.groups import option
from planner.cli.output import Output
from planner.cli.target import Reason, Target, just_done, show_study
from planner.reports.model import Block, Heading, Paragraph

if TYPE_CHECKING:
    from planner.study.study import Study


def new(
    target: Target,
    options: DesignOptions,
    output: Output,
    like: Annotated[
        Path | None, option("--like", "STUDY", "Start from another study's design.")
    ] = None,
) -> None:
    """Create a study. An existing file is never overwritten."""
    from planner.store.study_file import StudyFile
    from planner.study.deciding import revised
    from planner.study.design import Design, new_seed

    given = laid_out(options.given())
    if like is not None:
        design = revised(StudyFile(like).study.design, {"seed": new_seed(), **given})
    elif "half_width" not in given or "arms" not in given:
        raise typer.BadParameter("a new study needs --half-width D and --arm NAME for each arm.")
    else:
        design = Design(**given)
    study = StudyFile.create(target.study, design, who=target.user).study
    warnings = ignored(given, design.procedure, design.layout)
    show_study(output, study, lambda: [just_done(study)], warnings)


def amend(target: Target, options: DesignOptions, output: Output, reason: Reason = "") -> None:
    """Change the design. The value none clears an optional setting."""
    from planner.study import deciding

    given = laid_out(options.given())
    if not given:
        raise typer.BadParameter("say what to change, such as --half-width D.")
    file = target.open()
    file.apply(deciding.amend, reason=reason, **given)
    warnings = ignored(given, file.study.design.procedure, file.study.design.layout)
    show_study(output, file.study, lambda: [just_done(file.study)], warnings)


def plan(
    target: Target,
    output: Output,
    again: Annotated[bool, option("--again", None, "Replace the last decision.")] = False,
    reason: Reason = "",
) -> None:
    """Decide how many more observations to take."""
    from planner.study import deciding

    file = target.open()
    change = file.apply(deciding.plan, again=again, reason=reason)
    show_study(output, file.study, lambda: plan_text(file.study), change.warnings)


def plan_text(study: "Study") -> Iterator[Block]:
    from planner.analysis.progress import heavy_tail
    from planner.reports.planning import plan_blocks

    yield from plan_blocks(study)
    if advice := heavy_tail(study):
        yield Paragraph(f"{advice} To switch, amend with --procedure multi-stage and plan again.")


def status(target: Target, output: Output, every: AllIntervals = False) -> None:
    """Say where the study stands, and what to do next."""
    study = target.open().study
    show_study(output, study, lambda: standing(study, every), changed=False)


def finish(
    target: Target,
    output: Output,
    use_all: Annotated[
        bool, option("--all", None, "Use observations past the target too, not the first N.")
    ] = False,
    early: Annotated[bool, option("--early", None, "Stop short of the target.")] = False,
    reason: Reason = "",
    every: AllIntervals = False,
) -> None:
    """Lock the study and give its intervals."""
    from planner.study import deciding

    file = target.open()
    file.apply(deciding.finish, use_all=use_all, early=early, reason=reason)
    show_study(output, file.study, lambda: result_text(file.study, every))


def reopen(target: Target, output: Output, reason: Reason = "") -> None:
    """Unlock a finished study. The report marks later changes."""
    from planner.study import deciding

    target.apply(output, deciding.reopen, reason=reason)


def standing(study: "Study", every: bool = False) -> Iterator[Block]:
    from planner.text.digits import level
    from planner.text.words import as_typed

    design = study.design
    yield Heading(design.title or design.direction)
    yield Paragraph(
        f"State: {study.state}. {design.direction} to ± "
        f"{design.with_unit(as_typed(design.half_width))} at {level(design.confidence)}; "
        f"{design.rule.label}."
    )
    if study.finish is None:
        from planner.reports.collection import progress_blocks

        yield from progress_blocks(study)
    else:
        yield from result_text(study, every)


def result_text(study: "Study", every: bool = False) -> Iterator[Block]:
    from planner.analysis.result import analyse_study

    return result_blocks(analyse_study(study), every)
