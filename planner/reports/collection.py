"""How far a study has come. Counts and spreads only: nothing here reveals a mean."""

from __future__ import annotations

import datetime

from planner.analysis import progress
from planner.reports import labels, looks
from planner.reports.model import Block, Paragraph, Table
from planner.study.deciding import shortfall
from planner.study.study import Study
from planner.text.digits import level, significant, stated
from planner.text.words import count, first_few


def progress_blocks(study: Study, today: datetime.date | None = None) -> tuple[Block, ...]:
    """It leaves `progress.warnings` and `progress.next_step` to the caller."""
    blocks = standing_blocks(study, today)
    if looks.is_multi_stage(study):
        blocks += looks.outlook_blocks(study)
    if study.design.multi_stage:
        blocks += (Paragraph(labels.BY_SIMULATION, "note"),)
    return blocks


def standing_blocks(study: Study, today: datetime.date | None = None) -> tuple[Block, ...]:
    sentences = [_half_widths(study), _waiting(study)]
    if not study.finish:
        sentences += [_enrolment(study), _pace(study, today or datetime.date.today())]
    text = " ".join(filter(None, sentences))
    return (Paragraph(_lead(study), "lead"), _table(study), *([Paragraph(text)] if text else []))


def _goal(study: Study) -> str:
    if not study.decisions or (study.plan_is_void and study.target == study.pilot):
        return "the pilot"
    last = study.decisions[-1]
    if study.plan_is_void:
        return "the plan made before the amendment"
    return "the final size" if last.size.final else f"look {last.stage + 1}"


def _lead(study: Study) -> str:
    design, samples = study.design, study.design.rule.arms
    needed = sum(study.target[:samples])
    have = needed - sum(study.short[:samples])
    noun = "pairs" if design.paired else "observations"
    if have == needed:
        return f"All {needed:,} {noun} for {_goal(study)} are in."
    rest = "" if study.finish else f"; it needs {shortfall(study, study.target)}"
    return f"The study has {have:,} of the {needed:,} {noun} for {_goal(study)}{rest}."


def _table(study: Study) -> Table:
    design, samples = study.design, study.design.rule.arms
    columns = {"Usable": study.collected, "Target": study.target, "To go": study.short}
    if any(study.overrun):
        columns["Past the target"] = study.overrun
    if design.dropout and any(study.short) and not study.finish:
        columns["To enrol"] = progress.to_enrol(study)
    names, spreads = labels.sample_names(design), progress.spreads(study)
    rows = tuple(
        (names[arm], *(f"{sizes[arm]:,}" for sizes in columns.values()), significant(spreads[arm]))
        for arm in range(samples)
    )
    header = ("Pairs" if design.paired else "Group", *columns, labels.in_unit("SD", design.unit))
    note = "Counts are of complete pairs; the SD is that of their differences." * design.paired
    return Table(header, rows, "Progress and spread.", note, numeric=tuple(range(1, len(header))))


def _half_widths(study: Study) -> str:
    design = study.design
    now = progress.implied_half_width(study, study.collected)
    if now is None:
        return ""
    text = (
        f"At {level(design.confidence)} confidence, the spread of all the data so far supports "
        f"± {design.with_unit(significant(now))}"
    )
    if (
        study.decisions
        and any(study.short)
        and (then := progress.implied_half_width(study, study.target))
    ):
        text += f" now and ± {design.with_unit(significant(then))} at the target"
    return f"{text}; the goal is {labels.precision(design)}."


def _waiting(study: Study) -> str:
    ids = [observation.id for observation in progress.awaiting_partner(study)]
    if not ids:
        return ""
    verb = "lacks its" if len(ids) == 1 else "lack their"
    return f"{count(len(ids), 'pair')} still {verb} second value: {first_few(ids)}."


def _enrolment(study: Study) -> str:
    if not (study.design.dropout and any(study.short)):
        return ""
    return f"The number to enrol allows for {stated(study.design.dropout)}% dropout."


def _pace(study: Study, today: datetime.date) -> str:
    day = progress.projected_finish(study, today)
    return f"At the pace so far, the target will be met around {day.isoformat()}." if day else ""
