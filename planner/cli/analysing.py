"""The commands that need no study: analyze and validate."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from string import ascii_uppercase
from typing import TYPE_CHECKING, Annotated, Any

import typer

from planner.cli.design_options import AnalysisOptions, Texts, numbers
from planner.cli.file_options import AnalysedFileOptions
from planner.cli.files import Paper
from planner.cli.groups import argument, option
from planner.cli.output import Output, progress_bar
from planner.cli.target import without_caveats
from planner.errors import Refusal
from planner.reports.model import Block, Paragraph
from planner.study.limits import MAX_ARMS
from planner.study.settings.notations import whole
from planner.study.settings.of_variables import declarations

if TYPE_CHECKING:
    from planner.analysis.result import Data
    from planner.study.question import Question

DEFAULT_SEED = 1  # outside a study, so that a command gives the same figures each time

AllIntervals = Annotated[
    bool, option("--all-intervals", None, "List every interval, not only the chosen few.")
]


def analyze(
    options: AnalysisOptions,
    file_options: AnalysedFileOptions,
    output: Output,
    path: Annotated[
        Path | None, argument("[FILE]", "CSV, text, Excel, OpenDocument, SPSS or Stata.")
    ] = None,
    summaries: Annotated[
        Texts, option("--summary", "N,MEAN,SD[,SKEWNESS]", "In place of a file; once per arm.")
    ] = None,
    log_summaries: Annotated[
        Texts, option("--log-summary", "N,MEAN,SD", "The same, of the natural logs.")
    ] = None,
    alternative: Annotated[
        str,
        option("--alternative", "two-sided|less|greater", "greater gives a lower bound only."),
    ] = "two-sided",
    report: Annotated[Path | None, option("--report", "OUT", "Also write a report.")] = None,
    paper: Paper = "a4",
    every: AllIntervals = False,
) -> None:
    """Give every interval for data collected elsewhere."""
    if sum(map(bool, (path, summaries, log_summaries))) != 1:
        raise typer.BadParameter("give a FILE, or --summary for each arm, or --log-summary.")
    from planner.analysis.result import analyse
    from planner.export.json import analysis_json

    given = {"seed": DEFAULT_SEED, **options.given()}
    told: tuple[str, ...] = ()
    if path is not None:
        from planner.importing.analysing import analyse_reading, names_from, settings_of

        reading = file_options.read(path, given, declared=declarations(options.texts))
        found = {**names_from(reading), **settings_of(reading)}
        question, test = _question(
            {**found, **given, "arms": reading.arms, "further": found["further"]}
        )
        analysis = analyse_reading(reading, question, alternative=alternative, **test)
        told = (*reading.assumptions, *reading.hints)
    else:
        data = [_summary(text, logs=not summaries) for text in summaries or log_summaries or ()]
        question, test = _question({"arms": default_arms(len(data)), **given})
        if question.layout.paired or len(question.arms) != len(data):
            raise Refusal(
                "Give one summary for each arm. For pairs, give one summary of their differences, "
                "as a single sample."
            )
        if question.baseline or question.estimand.yes_no or question.further:
            raise Refusal(
                "A baseline, a yes/no outcome or a further variable needs the subjects' values. "
                "Give a FILE; for a table of counts, add --count COLUMN."
            )
        analysis = analyse(question, data, alternative=alternative, **test)
    warnings, written = list(map(str, analysis.warnings)), []
    if report is not None:
        from planner.export.writing import write_report

        protect = [path] if path else []
        warnings += write_report(
            analysis, report, all_intervals=every, paper=paper, protect=protect
        )
        written = [Paragraph(f"Wrote {report}")]

    def text() -> Iterator[Block]:
        from planner.reports.results import terminal_blocks

        if told:
            yield Paragraph(" ".join(told))
        yield from without_caveats(terminal_blocks(analysis, every), warnings)
        yield from written

    output.show(lambda: {**analysis_json(analysis), "warnings": warnings}, text, warnings)


def _question(given: dict[str, Any]) -> "tuple[Question, dict[str, Any]]":
    """Return the question, and the `goal` and `null` to judge its result by."""
    from planner.study.question import Question
    from stats.estimands import GOALS, Goal

    own = dict(given)
    kind, size, better, null = (
        own.pop(key, None) for key in ("goal", "goal_size", "better", "null")
    )
    if kind is None:
        if better is not None:
            raise typer.BadParameter("--better goes with --non-inferior M.")
        return Question.of(**own), {"null": null}
    question = Question.of(**{"confidence": GOALS[kind].default_confidence, **own})
    goal = Goal(kind, size, better=better, null=null)
    goal.check(question.estimand, question.layout.sample_count, question.layout.paired)
    question.estimand.check_size(size, GOALS[kind].size_name, "size")
    return question, {"goal": goal}


def default_arms(count: int) -> tuple[str, ...]:
    if count > MAX_ARMS:
        raise Refusal(f"There are {count} arms here, but twostage compares at most {MAX_ARMS}.")
    return tuple(ascii_uppercase[:count])


def _summary(text: str, *, logs: bool) -> "Data":
    from stats.intervals import LogSummary, Summary

    values = numbers(text)
    if len(values) not in ((3,) if logs else (3, 4)):
        raise Refusal(
            f"“{text}” is not n, mean and SD{'' if logs else ', with or without the skewness'}. "
            "Write 30,12.5,3.1; with decimal commas, 30;12,5;3,1."
        )
    return (LogSummary if logs else Summary)(whole(values[0]), *values[1:])


def validate(
    output: Output,
    full: Annotated[
        bool, option("--full", None, "Also simulate the papers' tables; takes some minutes.")
    ] = False,
) -> None:
    """Recompute the published examples on this installation."""
    from planner import __version__
    from planner.reports.validation import validation_blocks
    from stats import validation

    with progress_bar("Validating") as progress:
        found = validation.run(full=full, progress=progress)
    output.show(
        lambda: {
            "passed": found.passed,
            "versions": {"twostage": __version__, **found.versions},
            "checks": [asdict(check) for check in found.checks],
        },
        lambda: validation_blocks(found),
    )
    if not found.passed:
        raise Refusal(
            "Some values do not match. Do not rely on this installation: install twostage again "
            "in a fresh environment, and report the mismatch if it stays."
        )
