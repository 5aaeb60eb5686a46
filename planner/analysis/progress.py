"""Where a study stands and what comes next. Nothing here reveals a mean or a difference."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from planner.errors import Refusal
from planner.study.amendments import late_amendment
from planner.study.deciding import shortfall, size_decision, sizes_text
from planner.study.design import Design
from planner.study.observations import Observation
from planner.study.plausibility import sorted_arms
from planner.study.study import Study, rule_samples
from planner.text.words import approximately, as_typed, count
from stats.critical import t_critical
from stats.sequential import SizeDecision
from stats.sequential.look import planning_sds
from stats.sequential.outlook import looks_heavy_tailed

# Past this multiple of d, the pilot has missed so much spread that ± d falls well short.
WIDE = 1.25


@dataclass(frozen=True)
class Tally:
    """What became of one arm's observations. The last five add up to `recorded`."""

    recorded: int
    lost: int
    excluded: int
    unpaired: int
    past_target: int
    analysed: int


def tally(study: Study) -> tuple[Tally, ...]:
    tallies = []
    for arm, (usable, size) in enumerate(zip(study.collected, study.analysed, strict=True)):
        statuses = [one.status for one in study.observations if one.arm == arm]
        analysed = min(usable, size)
        tallies.append(
            Tally(
                recorded=len(statuses),
                lost=statuses.count("lost"),
                excluded=statuses.count("excluded"),
                unpaired=statuses.count("included") - usable,
                past_target=usable - analysed,
                analysed=analysed,
            )
        )
    return tuple(tallies)


def stages(study: Study) -> dict[int, int | None]:
    """The stage of each usable observation, by its number: 1 is the pilot, None is overrun."""
    ends = study.stage_ends
    found: dict[int, int | None] = {}
    for arm, column in enumerate(study.columns):
        stage = np.searchsorted([end[arm] for end in ends], np.arange(len(column)), side="right")
        for number, index in zip(column.numbers.tolist(), stage.tolist(), strict=True):
            found[number] = index + 1 if index < len(ends) else None
    return found


def awaiting_partner(study: Study) -> list[Observation]:
    """In a paired study, the values whose other half has not been recorded."""
    ledger = study.observations
    if not study.design.paired or len(ledger) == sum(study.collected):
        return []
    return [one for one in ledger if one.usable and ledger.position(1 - one.arm, one.id) is None]


@lru_cache(maxsize=2)
def spreads(study: Study) -> tuple[float | None, ...]:
    """The SD of every usable value per arm, or of the pairs' differences."""
    return tuple(_sd(sample) if len(sample) > 1 else None for sample in study.samples)


def _sd(values: NDArray[np.float64]) -> float:
    # Equal values give exactly 0, and the squares of tiny ones do not vanish.
    span = float(np.ptp(values))
    return span and span * float(np.std((values - values[0]) / span, ddof=1))


def implied_half_width(study: Study, sizes: tuple[int, ...] | None = None) -> float | None:
    """The t half-width at `sizes` (by default the analysed ones), given the spread of all data."""
    sds = [sd for sd in spreads(study) if sd is not None]
    sizes = (sizes or study.analysed)[: study.design.rule.arms]
    if len(sds) < len(sizes) or min(sizes) < 2 or not any(sds):
        return None
    largest = max(sds)
    parts = [(sd / largest) ** 2 / n for sd, n in zip(sds, sizes, strict=True)]
    df = sum(parts) ** 2 / sum(part**2 / (n - 1) for part, n in zip(parts, sizes, strict=True))
    return t_critical(study.design.confidence, df=df) * largest * math.sqrt(sum(parts))


def half_width_at_maximum(study: Study) -> float | None:
    """What the user's maximum buys, by the last decision's spread, where the target passes it."""
    maximum = study.design.max_n
    if not study.decisions or maximum is None or max(study.target) <= maximum:
        return None
    size = study.decisions[-1].size
    sds = planning_sds(size)
    variance = sum(sd**2 / min(n, maximum) for sd, n in zip(sds, size.target, strict=False))
    return size.critical_value * math.sqrt(variance)


def replanned(study: Study) -> SizeDecision:
    """What planning again would decide. Nothing is recorded; a `Refusal` says why not."""
    stage, sizes = study.replanning
    if not study.has(sizes):
        raise Refusal(f"A new plan needs {shortfall(study, sizes)} first.")
    samples = rule_samples(study.design, study.first(sizes))
    return _remembered(study.design, tuple(sample.tobytes() for sample in samples), stage)


@lru_cache(maxsize=4)
def _remembered(design: Design, samples: tuple[bytes, ...], stage: int) -> SizeDecision:
    # The answer is shown after every entry while the plan is stale, and may take a bootstrap.
    return size_decision(design, tuple(np.frombuffer(sample) for sample in samples), stage)


def to_enrol(study: Study) -> tuple[int, ...]:
    """Subjects to enrol per arm so that, after the expected dropout, the target is met."""
    kept = 1 - study.design.dropout / 100
    return tuple(math.ceil(round(short / kept, 9)) for short in study.short)


def projected_finish(study: Study, today: datetime.date) -> datetime.date | None:
    """When the target will be met at the pace so far, once entries span more than one day."""
    waits = []
    for arm, short in enumerate(study.short):
        days = [
            one.date or one.at[:10] for one in study.observations if one.arm == arm and one.usable
        ]
        if not short:
            continue
        if len(set(days)) < 2:
            return None
        first, last = min(days), max(days)
        span = (datetime.date.fromisoformat(last) - datetime.date.fromisoformat(first)).days
        waits.append(math.ceil(short * span / (len(days) - days.count(first))))
    if not waits or max(waits) > (datetime.date.max - today).days:
        return None
    return today + datetime.timedelta(days=max(waits))


def next_step(study: Study) -> str:
    match study.state:
        case "pilot":
            return f"Record {shortfall(study, study.target)} to complete the pilot."
        case "ready-to-plan" if study.plan_is_void:
            return "Plan again, with a reason: the design was amended."
        case "ready-to-plan" if study.decisions:
            return f"Look {len(study.decisions) + 1} is due. It tells whether more are needed."
        case "ready-to-plan":
            return "The pilot is complete. Plan to learn how many more are needed."
        case "collecting":
            final = study.decisions[-1].size.final and not study.plan_is_void
            goal = "the target of" if final else "the next look, at"
            sizes = sizes_text(study.design, study.target)
            return f"Record {shortfall(study, study.target)} to reach {goal} {sizes}."
        case "ready-to-finish":
            return "The target is met. Finish the study to see the result."
        case "finished":
            return "The study is finished. Write its report."


def stale_plan(study: Study) -> str | None:
    """Why the last decision no longer fits the design or the data, and what it would now be."""
    if not (study.plan_is_void or study.plan_data_changed):
        return None
    design, was = study.design, study.decisions[-1].target
    try:
        target = replanned(study).target
        when = "still" if target == study.decisions[-1].size.target else "now"
        now = f"The target would {when} be {sizes_text(design, target)}."
    except Refusal as refusal:
        now = str(refusal)
    cause = (
        "The design was amended after"
        if study.plan_is_void
        else "Observations were corrected, excluded or reinstated among those behind"
    )
    if study.finish is not None:
        remedy = "The study was not planned again."
    elif study.plan_is_void:
        remedy = "Plan again, with a reason, before finishing."
    else:
        remedy = "The plan stands unless you plan again, with a reason."
    return f"{cause} the plan for {sizes_text(design, was)}. {now} {remedy}"


def heavy_tail(study: Study) -> str | None:
    """Advice to switch to the multi-stage rule, where a two-stage pilot calls for it."""
    if study.design.multi_stage or not study.has(study.pilot):
        return None
    if not looks_heavy_tailed(rule_samples(study.design, study.first(study.pilot))):
        return None
    return (
        "This pilot looks heavy-tailed: a few values lie far from the rest. A two-stage interval "
        "may then cover less often than it claims. The multi-stage rule guards against that, as "
        "shown by simulation."
    )


def wide_spread(study: Study) -> str | None:
    """The check of ± d against the spread of all the data."""
    settled = study.decisions and study.decisions[-1].size.final and not study.plan_is_void
    implied = implied_half_width(study) if settled and study.ending != "early" else None
    design = study.design
    if implied is None or implied <= WIDE * design.half_width:
        return None
    return (
        f"The data are more spread out than the plan assumed: at the planned size they support "
        f"± {design.with_unit(approximately(implied))}, which is "
        f"{implied / design.half_width:.2f} times the half-width of "
        f"{design.with_unit(as_typed(design.half_width))}. The fixed-width interval probably "
        "covers less often than it claims; give the t interval beside it."
    )


def overrun_text(study: Study) -> str:
    """“3 observations past the target”."""
    if study.design.paired:
        return f"{count(study.overrun[0], 'pair')} past the target"
    return f"{count(sum(study.overrun), 'observation')} past the target"


def warnings(study: Study) -> tuple[str, ...]:
    """What the user should know about the study as it stands; once finished, its caveats."""
    design = study.design
    found = [
        late_amendment(study),
        wide_spread(study),
        None if study.ending == "early" else stale_plan(study),
    ]
    if arms := sorted_arms(study):
        found.append(
            f"The values of {' and '.join(arms)} arrived sorted by size. The pilot must be the "
            "first values measured, not the smallest or largest, or the plan will be too small."
        )
    if study.finish is None and not study.plan_is_void and (bought := half_width_at_maximum(study)):
        found.append(
            f"The target, {sizes_text(design, study.target)}, passes your maximum of "
            f"{design.max_n:,}. Stopping at the maximum would give about "
            f"± {design.with_unit(approximately(bought))} in place of "
            f"± {design.with_unit(as_typed(design.half_width))}."
        )
    if study.ending == "planned" and any(study.overrun):
        found.append(
            f"The result uses the first {sizes_text(design, study.target)}, and leaves out "
            f"{overrun_text(study)}. The t interval on all observations includes them."
        )
    if study.ending == "early":
        found.append(
            "The study stopped before its target. Its interval is approximate, and does not have "
            "the planned fixed width."
        )
    if study.first_finish is not None and study.last_event.number > study.first_finish:
        found.append("The study was reopened after its result had been seen.")
    return tuple(warning for warning in found if warning)
