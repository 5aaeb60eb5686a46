"""The one reader of files and pasted cells: `load` gives a data file, `interpret` its entries."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.errors import Refusal
from planner.importing.check.looks import check_looks
from planner.importing.check.losses import check_losses
from planner.importing.check.repeats import check_repeats
from planner.importing.check.unused import check_unused
from planner.importing.check.values import check_values
from planner.importing.guess.planning import guess
from planner.importing.guess.remembered import remembered_options
from planner.importing.plan import Finding, ReadPlan, first_question, said_of, too_many
from planner.importing.read.cells import Problem
from planner.importing.read.subjects import Subjects, counts_by_arm, read
from planner.importing.reading import Reading
from planner.importing.request import ReadRequest
from planner.study.limits import MAX_OBSERVATIONS
from planner.system import gc_paused
from planner.tables.cells import DataFile
from planner.tables.files import load, load_text
from planner.tables.options import ReadOptions
from planner.tables.questions import Answer, FileQuestion
from planner.text.parsing import quoted
from planner.text.words import count

if TYPE_CHECKING:
    from planner.study.declaring import Declaration
    from planner.study.layouts import Layout
    from planner.study.study import Study
    from stats.estimands import Estimand

__all__ = [
    "Answer",
    "DataFile",
    "FileQuestion",
    "Problem",
    "ReadOptions",
    "Reading",
    "interpret",
    "load",
    "load_text",
    "read_file",
    "remembered_options",
]


def check(plan: ReadPlan, subjects: Subjects) -> Iterator[Finding]:
    """Yield the questions and warnings about the subjects, the weightiest first."""
    for step in (check_repeats, check_losses, check_looks, check_values, check_unused):
        yield from step(plan, subjects)


def _followed(plan: ReadPlan, source: str) -> Reading:
    """Read and check by a plan, as far as the plan goes."""
    arms = plan.arms.names or plan.request.arms or ()
    reading = Reading(
        source=source,
        options=plan.options,
        plan=plan,
        findings=plan.findings,
        arms=arms,
        counts=(0,) * len(arms),
        labels=plan.arms.labels,
    )
    if plan.parts:
        return _joined(reading, [_followed(part, source) for part in plan.parts])
    if not plan.readable:
        return reading
    try:
        subjects = read(plan)
    except Refusal as refusal:
        return replace(reading, findings=(*plan.findings, refusal))
    findings = (*plan.findings, *check(plan, subjects))
    counts = counts_by_arm(plan, subjects.entries)
    skips = plan.options.skip_invalid and not first_question(findings)
    return replace(
        reading,
        findings=findings,
        entries=subjects.entries,
        unmeasured=subjects.unmeasured,
        measured=subjects.measured,
        counts=tuple(counts[arm] for arm in arms),
        missing_without_id=len(subjects.gaps),
        without_value=len(subjects.pending),
        ungrouped=len(subjects.unlabelled) * plan.arms.skips_unlabelled,
        problems=() if skips else subjects.problems,
        skipped=subjects.problems if skips else (),
    )


def _findings_of_sheets(parts: Sequence[Reading]) -> Iterator[Finding]:
    """Yield once what holds for every sheet, and the rest with its sheet's name."""
    shared = [found for found in parts[0].findings if all(found in p.findings for p in parts)]
    yield from shared
    for part in parts:
        own = (found for found in part.findings if found not in shared)
        yield from (said_of(f"{quoted(part.sheet.name)}: ", found) for found in own)


def _joined(whole: Reading, parts: Sequence[Reading]) -> Reading:
    """Return the readings of a sheet for each arm as one."""

    def placed(name: str) -> tuple[Problem, ...]:
        return tuple(
            replace(problem, message=f"{problem.message}, on the sheet {quoted(part.sheet.name)}")
            for part in parts
            for problem in getattr(part, name)
        )

    arms = whole.plan.request.arms or tuple(part.arms[0] for part in parts)
    counts = {part.arms[0]: part.counts[0] for part in parts}
    entries = tuple(entry for part in parts for entry in part.entries)
    findings = [*whole.assumptions, *_findings_of_sheets(parts)]
    if whole.paired and not all(entry.id for entry in entries):
        why = (
            "Pairs on two sheets need an id for each value. They are never matched by their order."
        )
        findings.append(Refusal(why))
    if len(entries) > MAX_OBSERVATIONS:
        findings.append(too_many())
    return replace(
        whole,
        findings=tuple(findings),
        arms=arms,
        entries=entries,
        unmeasured=tuple(entry for part in parts for entry in part.unmeasured),
        counts=tuple(counts.get(arm, 0) for arm in arms),
        labels=tuple((part.sheet.name, part.counts[0]) for part in parts),
        missing_without_id=sum(part.missing_without_id for part in parts),
        without_value=sum(part.without_value for part in parts),
        problems=placed("problems"),
        skipped=placed("skipped"),
        parts=tuple(parts),
    )


def _with_encoding(found: Finding, file: DataFile) -> Finding:
    """Add the encoding to a question about names, which may only have been decoded wrongly."""
    if not isinstance(found, FileQuestion) or all(map(str.isascii, found.choices)):
        return found
    message = " ".join((str(found), *file.assumptions))
    option = f"{found.option}, or --encoding NAME"
    longer = FileQuestion(message, found.field or "", found.choices, option=option)
    longer.answers = found.answers
    return longer


def _ask_to_randomise(file: DataFile, reading: Reading) -> FileQuestion | None:
    """Ask about a bare list of new ids, which a randomised study can only take by drawing arms."""
    request, study = reading.plan.request, reading.plan.request.study
    if not (study and study.design.randomise) or request.allocating:
        return None
    if reading.plan.columns.group or any(entry.id for entry in reading.entries):
        return None
    listing = replace(request, options=replace(request.options, randomise=True))
    found = _followed(guess(file, listing), file.source)
    columns = (*found.plan.columns.unused(found.plan.table), *filter(None, [found.plan.columns.id]))
    new = sum(not study.subjects.with_id(entry.id or "") for entry in found.entries)
    if not new or any(column.numeric and not column.whole for column in columns):
        return None
    return FileQuestion(
        f"This looks like a list of {count(new, 'new id')}, with no arms. The study randomises, so "
        "it can enrol them as one batch and draw their arms.",
        "randomise",
        answers=[Answer("Randomise them", "randomise", True)],
    )


def _request(
    study: Study | None, layout: Layout | str | None, estimand: Estimand | str | None, **rest: Any
) -> ReadRequest:
    if study is not None:
        design = study.design
        rest["arms"], layout, estimand = design.arms, design.layout, design.estimand
    elif layout or estimand:
        from planner.study.question import resolved

        named = resolved({"layout": layout, "estimand": estimand})
        layout, estimand = layout and named["layout"], estimand and named["estimand"]
    found: dict[str, Any] = {"layout": layout or None, "estimand": estimand or None}
    return ReadRequest(study=study, **found, **rest)


@gc_paused()
def interpret(
    file: DataFile,
    options: ReadOptions | None = None,
    *,
    study: Study | None = None,
    arms: Sequence[str] | None = None,
    layout: Layout | str | None = None,
    estimand: Estimand | str | None = None,
    default_arm: str | None = None,
    pick: bool = False,
    declared: Sequence[Declaration] = (),
    remembered: ReadOptions | None = None,
) -> Reading:
    """Return what the file holds. Whatever is wrong with it is in `problems` and `question`.

    A `study` gives the arms, the layout, the estimand, the variables and the `remembered` options,
    which are used as far as they fit. `ReadRequest` describes the other keywords.
    """
    request = _request(
        *(study, layout, estimand),
        options=options or ReadOptions(),
        arms=tuple(arms) if arms else None,
        default_arm=default_arm,
        pick=pick,
        declared=tuple(declared),
    )
    remembered = remembered or (remembered_options(study) if study else None)
    reading = _followed(
        guess(file, request, None if request.allocating else remembered), file.source
    )
    if question := _ask_to_randomise(file, reading):
        reading = replace(reading, findings=(question, *reading.findings))
    if file.assumptions:
        return replace(reading, findings=tuple(_with_encoding(f, file) for f in reading.findings))
    return reading


@gc_paused()
def read_file(path: str | Path, options: ReadOptions | None = None, **expected: Any) -> Reading:
    """Return a clean reading of a file, or refuse. The keywords are those of `interpret`."""
    study = expected.get("study")
    remembered = expected.get("remembered") or (remembered_options(study) if study else None)
    reading = interpret(load(path, options, remembered), options, **expected)
    reading.require_clean()
    return reading
