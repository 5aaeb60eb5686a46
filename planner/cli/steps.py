"""The commands that move a study from design to result."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from planner.cautions import Caution
from planner.cli.analysing import AllIntervals
from planner.cli.design_options import (
    DesignOptions,
    flag_of,
    ignored,
    scale_blocks,
    states_precision,
)
from planner.cli.groups import option
from planner.cli.output import Output
from planner.cli.target import Reason, Target, apply_and_show, just_done, show_study
from planner.errors import Refusal
from planner.reports.model import Block, Heading, Paragraph
from planner.text.parsing import parse_number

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
    from planner.study.design import Design
    from planner.study.question import new_seed

    model = None if like is None else Target(like).open().study.design
    given = options.given(model)
    if model is not None:
        # A study with a title of its own is a new one, whatever the model's data were.
        simulated = model.simulated and "title" not in given
        design = model.changed(**{"seed": new_seed(), "simulated": simulated, **given})
    elif not states_precision(given) or "arms" not in given:
        raise typer.BadParameter(
            "a new study needs --arm NAME for each arm, and --half-width D or a goal: --detect D, "
            "--non-inferior M or --equivalent M."
        )
    else:
        design = Design.of(**given)
    study = StudyFile.create(target.study, design, who=target.user).study
    warnings = [str(caution) for caution in (*options.doubts(design), *ignored(given, design))]
    if design.simulated and "simulated" not in given:
        warnings.append("Like its model, it is marked as simulated. If not, amend --no-simulated.")
    show_study(
        output,
        study,
        lambda: [just_done(study), *_promises(study), *scale_blocks(design)],
        warnings,
    )


def _promises(study: "Study") -> Iterator[Block]:
    """Yield what the user did not type but should know: the goal, and the worst case."""
    from planner.analysis.outlook import worst_case
    from planner.text.digits import stated

    design = study.design
    if design.goal:
        aim = design.goal.aim(design.estimand, design.unit, stated)
        yield Paragraph(f"The precision follows from the goal: {aim}.")
    if (worst := worst_case(design)) and study.finish is None:
        sizes = design.sizes_text([worst] * len(design.arms))
        yield Paragraph(f"Whatever the data, the study needs at most {sizes}.")


def amend(target: Target, options: DesignOptions, output: Output, reason: Reason = "") -> None:
    """Change the design. The value none clears an optional setting."""
    from planner.study import deciding

    if not options.texts:
        raise typer.BadParameter("say what to change, such as --half-width D.")
    file = target.open()
    given = options.given(file.study.design)
    change = file.apply(deciding.amend, reason=reason, **given)
    design = file.study.design
    cautions = (*change.warnings, *options.doubts(design), *ignored(given, design))
    scale = scale_blocks(design) if given.keys() & {"procedure", "scale"} else []
    show_study(
        output, file.study, lambda: [just_done(file.study), *scale], list(map(str, cautions))
    )


def plan(
    target: Target,
    output: Output,
    again: Annotated[bool, option("--again", None, "Replace the last decision.")] = False,
    all_due: Annotated[
        bool, option("--all-due", None, "Take every look that the data in hand allow.")
    ] = False,
    reason: Reason = "",
) -> None:
    """Decide how many more observations to take."""
    from planner.study import deciding

    file = target.open()
    warnings = list(file.apply(deciding.plan, again=again, reason=reason).warnings)
    while all_due and deciding.look_is_due(file.study):
        try:
            warnings = list(file.apply(deciding.plan).warnings)
        except Refusal as refusal:  # the earlier looks are saved, so the command has not failed
            warnings.append(Caution("look-refused", "The next look was not taken.", str(refusal)))
            break
    show_study(output, file.study, lambda: plan_text(file.study), warnings)


def plan_text(study: "Study") -> Iterator[Block]:
    from planner.reports.planning import calculation_blocks, plan_summary_blocks

    yield from plan_summary_blocks(study)
    yield from calculation_blocks(study)
    yield from _verdict(study)


def _verdict(study: "Study") -> Iterator[Block]:
    """Yield the verdict, as a warning unless it is good, with the command for its remedy."""
    from planner.analysis.status import status as status_of
    from planner.analysis.verdict import amendment
    from planner.reports.results import warning_blocks

    verdict = status_of(study).verdict
    yield from warning_blocks(verdict, (), advice=True)
    if verdict and (changes := amendment(verdict)):
        flags = " ".join(f"{flag_of(name)} {value or 'none'}" for name, value in changes.items())
        yield Paragraph(f"To follow the warning's advice, amend with {flags} and plan again.")


def status(
    target: Target,
    output: Output,
    every: AllIntervals = False,
    rules: Annotated[
        bool, option("--rules", None, "Also give the size that each rule asks for on the pilot.")
    ] = False,
    subject_cost: Annotated[
        str | None,
        option("--subject-cost", "C", "More subjects or more replicates, if one costs C values?"),
    ] = None,
) -> None:
    """Say where the study stands, and what to do next."""
    study = target.open().study
    blocks: list[Block] = []
    extra: dict[str, Any] = {}
    if rules:
        from planner.export.forecast_json import rules_json
        from planner.reports.alternatives import rules_blocks

        blocks += rules_blocks(study)
        extra["rules"] = rules_json(study)
    if subject_cost is not None:
        from planner.export.forecast_json import subject_cost_json
        from planner.reports.replication import subject_cost_blocks

        cost = parse_number(subject_cost)
        blocks += subject_cost_blocks(study, cost)
        extra["subject_cost"] = subject_cost_json(study, cost)
    show_study(output, study, lambda: [*standing(study, every), *blocks], (), extra, changed=False)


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
    from planner.analysis import finishing

    file = target.open()
    change = file.apply(finishing.finish, use_all=use_all, early=early, reason=reason)
    show_study(output, file.study, lambda: result_text(file.study, every), change.warnings)


def reopen(target: Target, output: Output, reason: Reason = "") -> None:
    """Unlock a finished study. The report marks later changes."""
    from planner.study import deciding

    apply_and_show(target.open(), output, deciding.reopen, reason=reason)


def standing(study: "Study", every: bool = False) -> Iterator[Block]:
    design = study.design
    yield Heading(design.title or design.direction)
    simulated = " Simulated data." if design.simulated else ""
    yield Paragraph(
        f"State: {study.state}. {design.direction} to {design.promise}; {design.rule.label}."
        + simulated
    )
    if study.finish is None:
        from planner.reports.collection import progress_blocks
        from planner.reports.trial import harm_blocks

        yield from _promises(study)
        yield from progress_blocks(study)
        yield from harm_blocks(study)
        yield from _verdict(study)
    else:
        yield from result_text(study, every)


def result_text(study: "Study", every: bool = False) -> Iterator[Block]:
    from planner.analysis.status import status as status_of
    from planner.reports.results import terminal_blocks

    if findings := status_of(study).findings:
        yield from terminal_blocks(findings, every)
