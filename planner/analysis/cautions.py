"""What a user should know about a study, besides the verdict on its precision."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from planner.analysis import spread
from planner.analysis.caching import Columns
from planner.analysis.progress import overrun_text
from planner.analysis.replication import short_subjects
from planner.analysis.verdict import ORDER_REMEDY, compared_data, trend_text
from planner.cautions import Caution
from planner.errors import Refusal
from planner.study import events as ev
from planner.study.deciding import shortfall, size_decision
from planner.study.design import Design
from planner.study.plausibility import far_cell, far_ends
from planner.study.result import Verdict
from planner.study.study import Study
from planner.study.variables import BASELINE
from planner.text.words import count, listed
from stats.sequential import SizeDecision


def data_cautions(study: Study) -> tuple[Caution, ...]:
    """Return the cautions about the plan and the values. The finish stores them."""
    found = (
        _stale_plan(study),
        _past_maximum(study),
        *_of_the_values(study),
        *_far_cells(study),
        *short_subjects(study),
        _left_out(study),
        _still_awaited(study),
    )
    return tuple(caution for caution in found if caution)


def warnings_of(verdict: Verdict | None, others: Iterable[Caution]) -> tuple[Caution, ...]:
    """Return the verdict unless it is good, then the other cautions."""
    if verdict is not None and verdict.level != "good":
        others = (Caution("verdict", verdict.statement, verdict.remedy), *others)
    return tuple(others)


def replanned(study: Study) -> SizeDecision:
    """Return what planning again would decide. Nothing is recorded; a `Refusal` says why not."""
    stage, sizes = study.replanning
    if not study.has(sizes):
        raise Refusal(f"A new plan needs {shortfall(study, sizes)} first.")
    return _decision(study.design, Columns(study.first(sizes)), stage)


@lru_cache(maxsize=4)
def _decision(design: Design, columns: Columns, stage: int) -> SizeDecision:
    # The answer is shown after every entry while the plan is stale, and may take a bootstrap.
    return size_decision(design, columns, stage)


def _stale_plan(study: Study) -> Caution | None:
    """Return why the last decision no longer fits, and what it would now be."""
    if study.ending == "early" or not (study.plan_is_void or study.plan_data_changed):
        return None
    design, last = study.design, study.decisions[-1]
    try:
        target = replanned(study).target
        when = "still" if target == last.size.target else "now"
        now = f"The target would {when} be {design.sizes_text(design.layout.per_arm(target))}."
    except Refusal as refusal:
        now = str(refusal)
    if study.plan_is_void:
        cause, remedy = (
            "The design was amended after",
            "Plan again, with a reason, before finishing.",
        )
    else:
        cause = "Observations were corrected, excluded or reinstated among those behind"
        remedy = "The plan stands unless you plan again, with a reason."
    text = f"{cause} the plan for {design.sizes_text(last.target)}. {now}"
    if study.finish is not None:
        return Caution("stale-plan", f"{text} The study was not planned again.")
    return Caution("stale-plan", text, remedy)


def _past_maximum(study: Study) -> Caution | None:
    if study.finish is not None or spread.sizes_within_maximum(study) is None:
        return None
    design = study.design
    text = f"The target, {design.sizes_text(study.target)}, passes the maximum of {design.max_n:,}"
    if design.max_n is not None and max(study.target) <= design.max_n:
        text += " once those who drop out are counted"
    if bought := spread.half_width_at_maximum(study):
        text += (
            f". Stopping at the maximum would give about {spread.half_width_text(design, bought)} "
            f"in place of {design.precision}"
        )
    return Caution("past-maximum", f"{text}.")


def _of_the_values(study: Study) -> Iterator[Caution]:
    design = study.design
    if study.finish is None and not study.has(study.pilot):
        if text := trend_text(study):  # from the end of the pilot on, the verdict says so
            yield Caution("trend", text, ORDER_REMEDY)
        return
    if design.layout.compares_samples and not design.estimand.yes_no:
        flat = [arm for arm, x in zip(design.arms, study.samples, strict=True) if not np.ptp(x)]
        if 0 < len(flat) < len(design.arms):
            text = f"Every value of {flat[0]} is the same. If that arm"
            if len(flat) > 1:
                text = f"Within each of {listed(flat)}, every value is the same. If those arms"
            yield Caution("data", f"{text} can vary, the planned size is too small.")
    compared = [data for data in compared_data(study) if not data.confounded]
    texts = (text for data in compared for text in design.estimand.cautions(data.outcomes, True))
    yield from (Caution("data", text) for text in dict.fromkeys(texts))


def _far_cells(study: Study) -> Iterator[Caution]:
    """Warn of a baseline that is far from the rest, unless the user has confirmed it."""
    if study.design.baseline is None:
        return
    variable = study.design.variable(BASELINE)
    for value in far_ends(study.subjects.numbers(BASELINE)):
        holders = (
            (step, held)
            for step in study.steps_back()
            for held in step.effect.after
            if held.cells.get(BASELINE) == value
        )
        steps, observations = zip(*holders, strict=True)
        confirmed = any(getattr(step.event.action, "confirmed", ()) for step in steps)
        if not confirmed and observations[0].excluded is None:
            far = far_cell(variable, value)
            text = f"The baseline of “{observations[0].id}” may be a slip: {far.text}."
            yield replace(far, text=text, remedy="Check it: one such value can inflate the size.")


def _left_out(study: Study) -> Caution | None:
    if study.ending != "planned" or not any(study.overrun):
        return None
    return Caution(
        "overrun",
        f"The result uses the first {study.design.sizes_text(study.target)}, and leaves out "
        f"{overrun_text(study)}. The interval on all observations includes them.",
    )


def _still_awaited(study: Study) -> Caution | None:
    if study.state not in ("ready-to-finish", "finished"):
        return None
    layout = study.design.layout
    if not (awaited := layout.total(study.awaiting)):
        return None
    who = study.design.subjects_text(awaited)
    if study.finish is not None:
        return Caution("awaiting", f"The study finished with the outcome of {who} still awaited.")
    text = f"The outcome of {who} past the target is still awaited."
    return Caution("awaiting", text, "The study can finish without it; the report counts them.")


def history_cautions(study: Study) -> tuple[Caution, ...]:
    """Return the cautions about what was done to the study, which may grow after the finish."""
    found = []
    if study.first_finish is not None and study.standing(ev.Reopened):
        found.append(Caution("reopened", "The study was reopened after its result had been seen."))
    for event in study.standing(ev.Restored):
        restore = event.action
        lacked = [count(len(restore.dropped), "allocation")] if restore.dropped else []
        lacked += ["a finish, so the result had been seen"] if restore.result_seen else []
        if lacked or restore.lacking:
            text = (
                f"On {event.at[:10]} the study was restored from a backup that lacked later "
                "entries of its history"
            )
            among = f", among them {listed(lacked)}" if lacked else ""
            found.append(Caution("restored", f"{text}{among}."))
    return tuple(found)
