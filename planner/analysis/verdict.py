"""The one judgement of whether a study's precision can be trusted, with its one remedy."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from planner.analysis import order
from planner.analysis.dataset import Dataset
from planner.analysis.intervals import CONFOUNDED
from planner.analysis.replays import Replay, own_replay
from planner.analysis.spread import half_width_text, hides_spread, supported_half_width
from planner.study.amendments import late_amendment
from planner.study.columns import outcomes
from planner.study.result import Verdict
from planner.study.study import Study
from planner.text.digits import Rounding, level
from planner.text.figures import monte_carlo_error
from planner.text.words import listed
from stats.errors import StatsError
from stats.intervals.sensitivity import normality
from stats.sequential.rule import settings_that_apply
from stats.simulation.advice import tolerated_coverage

# Multiples of the half-width. At these a 95% interval would cover about 88% and 81% of the time.
WIDE, VERY_WIDE = 1.25, 1.5
# The shares of normal studies whose spread, and whose shape, may count as evidence against them.
_SPREAD_LEVEL = _SHAPE_LEVEL = 0.02
# With fewer values than this in a sample, a replay cannot know how long its tail is.
_FEW_VALUES = 45

_AMENDMENTS: dict[str, dict[str, Any]] = {
    "multi-stage": {"procedure": "multi-stage"},
    "more-looks": {"max_looks": None},
}
ORDER_REMEDY = "Enter values in the order in which they were measured, never sorted."


@dataclass(frozen=True)
class _Doubt:
    cause: str
    evidence: str
    grave: bool = False


def verdict(study: Study) -> Verdict | None:
    """Return the verdict on every usable value; None before a pilot with some spread."""
    design = study.design
    if study.ending == "early":
        return _stopped_early(study)
    if study.finish is None and not study.has(study.pilot):
        return None
    replay, ratio = own_replay(study), _spread_ratio(study)
    found = (
        _disagreement(study),
        _trend(study),
        _amended_late(study),
        _confounded(study),
        _wide_spread(study, ratio),
        _imbalance(study),
        _shape(study, replay),
    )
    doubts = [doubt for doubt in found if doubt]
    if not doubts and not _has_spread(study):
        return None
    evidence = [doubt.evidence for doubt in doubts]
    if not doubts:
        grade, text = "good", f"The data give no reason to doubt {design.promise}."
        evidence = [_replay_text(study, replay)] if replay and not hides_spread(study) else []
        if replay and replay.falls_short:
            evidence.append("A replay of so few normal-looking values can fall short by chance.")
        if min(study.collected) < _FEW_VALUES and design.estimand.can_be_skewed:
            evidence.append("So few values can still hide rare large ones.")
    elif any(doubt.grave for doubt in doubts):
        grade, text = "poor", f"The data do not support {design.promise}."
    else:
        grade = "doubtful"
        text = (
            f"The interval of {design.precision} may hold the true value less often than "
            f"{level(design.confidence)} of the time."
        )
    cause = doubts[0].cause if doubts else ""
    remedy, action = _remedy(study, cause) if doubts else ("", "")
    judged = Verdict(grade, cause, text, tuple(evidence), remedy, action)
    if hides_spread(study):
        return judged
    if replay:
        run = replay.simulation
        judged = replace(judged, coverage=run.coverage, coverage_se=run.coverage_se, runs=run.runs)
    return replace(judged, spread_ratio=ratio)


def amendment(judged: Verdict) -> dict[str, Any] | None:
    """Return the settings to amend, where that is the remedy."""
    return _AMENDMENTS.get(judged.action)


def trend_text(study: Study) -> str | None:
    if not (names := order.trending(study)):
        return None
    return (
        f"The values of {listed(names)} rise or fall with their order, as if sorted by size. With "
        "such a trend the first values are unlike the rest, so the planned size and the estimate "
        "can both be wrong."
    )


def _has_spread(study: Study) -> bool:
    """Return whether the values vary. If not, they raise no doubt and are no evidence either."""
    return study.design.estimand.padded or supported_half_width(study, study.collected) is not None


def _stopped_early(study: Study) -> Verdict:
    interval = "Each interval" if study.design.several_arms else "Its interval"
    evidence = (
        f"{interval} is approximate, and does not have the planned fixed width.",
        trend_text(study),
        late_amendment(study),
    )
    text = "The study stopped before its target."
    return Verdict("doubtful", "early", text, tuple(filter(None, evidence)))


def _disagreement(study: Study) -> _Doubt | None:
    if not (found := order.estimates_that_disagree(study)):
        return None
    design, (data, *estimates) = study.design, found
    which = f" for {data.question.direction}" if design.several_arms else ""
    rounding = Rounding.for_width(2 * abs(estimates[0] - estimates[1]))
    layout = design.layout
    if design.estimand.yes_no:
        analysed, overall = (design.estimand.amount(round(x, 3)) for x in estimates)
    elif design.estimand.has_unit(*layout.shape):
        analysed, overall = (design.with_unit(rounding(x)) for x in estimates)
    else:
        analysed, overall = map(rounding, estimates)
    text = (
        f"The analysed values and the unused ones clearly disagree: the analysed ones give an "
        f"estimate of {analysed}{which}, but all the values give {overall}."
    )
    return _Doubt("unused-disagree", text, grave=True)


def _trend(study: Study) -> _Doubt | None:
    text = trend_text(study)
    return _Doubt("trend", text) if text else None


def _amended_late(study: Study) -> _Doubt | None:
    text = late_amendment(study)
    return _Doubt("amended-late", text) if text else None


def compared_data(study: Study) -> list[Dataset]:
    """Return every usable value of each comparison."""
    data = outcomes(study.design.layout, study.columns)
    whole = Dataset(study.design, data.samples, data.baselines)
    return list(map(whole.compared, study.design.comparisons))


def _confounded(study: Study) -> _Doubt | None:
    if study.design.baseline and any(data.confounded for data in compared_data(study)):
        return _Doubt("confounded", CONFOUNDED, grave=True)
    return None


def _final_sizes(study: Study) -> tuple[int, ...] | None:
    """Return the sizes that the result uses or will use, once they are settled."""
    if not study.decisions or not study.decisions[-1].size.final or study.plan_is_void:
        return None
    if study.finish is None and study.design.overrun == "all":
        return tuple(map(max, study.target, study.collected))
    return study.analysed


def _spread_ratio(study: Study, sizes: tuple[int, ...] | None = None) -> float | None:
    """Return the half-width that the spread of all the data supports, over the planned one."""
    design, sizes = study.design, sizes or _final_sizes(study)
    supported = supported_half_width(study, sizes) if sizes else None
    if supported is None:
        return None
    return design.estimand.to_working(supported) / design.estimand.to_working(design.half_width)


def _ratio_by_chance(study: Study) -> float:
    """Return the spread ratio that a small pilot's luck seldom passes, if the data are normal.

    The rule's own critical value allows for that luck, so a ratio below this is no evidence.
    """
    design, size = study.design, study.decisions[-1].size
    if (design.rule.sizing.looks_again and size.n == size.target) or not 0 < size.df < np.inf:
        return 1.0
    tail = (1 - design.confidence) / 2
    allowance = special.stdtrit(size.df, tail) / special.ndtri(tail)
    return float(np.sqrt(size.df / special.chdtri(size.df, 1 - _SPREAD_LEVEL)) / allowance)


def _wide_spread(study: Study, ratio: float | None) -> _Doubt | None:
    if ratio is None or ratio <= max(WIDE, _ratio_by_chance(study)):
        return None
    design, sizes = study.design, _final_sizes(study) or ()
    text = "The data are more spread out than the plan assumed"
    if not hides_spread(study):
        estimand = design.estimand
        supported = estimand.from_working(ratio * estimand.to_working(design.half_width))
        size = "planned" if sizes == study.target else "analysed"
        text += (
            f": at the {size} size, {design.sizes_text(sizes)}, they support "
            f"{half_width_text(design, supported)}, an interval {ratio:.2f} times as wide as "
            "planned"
        )
    return _Doubt("spread", f"{text}.", grave=ratio > VERY_WIDE)


def _imbalance(study: Study) -> _Doubt | None:
    """Return the doubt about a gap at baseline, which only a rule that looks once cannot meet."""
    design = study.design
    if design.rule.sizing.looks_again or not design.baseline:
        return None
    for data in compared_data(study):
        for_any_rule = design.estimand.cautions(data.outcomes, looks_again=True)
        if texts := [
            t for t in design.estimand.cautions(data.outcomes, False) if t not in for_any_rule
        ]:
            which = f"{data.question.direction}: " if design.several_arms else ""
            return _Doubt("imbalance", which + " ".join(texts))
    return None


def _shape(study: Study, replay: Replay | None) -> _Doubt | None:
    design = study.design
    error_rate = 1 - design.confidence
    misses = 1 - replay.simulation.coverage if replay else error_rate
    # Where the interval is far wider than it need be, no tail that the pilot hints at can hurt it.
    hinted = misses > error_rate / 2 and _pilot_hints_at_tail(study)
    tail = "The values look heavy-tailed: a few lie far from the rest."
    if design.rule.allocation == "optimal":
        tail += " With optimal allocation, an arm that has not shown its tail gets too few."
    if replay and replay.falls_short and (hinted or not _may_be_normal(study)):
        text = _replay_text(study, replay)
        return _Doubt("shape", f"{tail} {text}" if hinted else text, misses > 2 * error_rate)
    if hinted:
        text = (
            "So few values cannot show how long the tail is, and a two-stage plan relies on that."
        )
        return _Doubt("shape", f"{tail} {text}")
    return None


def _may_be_normal(study: Study) -> bool:
    """Return whether the values are few and look normal, so that a poor replay is mere chance."""
    if min(study.collected) >= _FEW_VALUES or not study.design.estimand.can_be_skewed:
        return False
    fits = list(map(normality, study.samples))
    return all(fit is None or fit >= _SHAPE_LEVEL / len(fits) for fit in fits)


def _pilot_hints_at_tail(study: Study) -> bool:
    design = study.design
    if design.rule.sizing.looks_again or min(study.collected) >= _FEW_VALUES:
        return False
    try:
        return design.estimand.looks_heavy_tailed(outcomes(design.layout, study.columns))
    except StatsError:
        return False


def _replay_text(study: Study, replay: Replay) -> str:
    run = replay.simulation
    studies = f"{run.runs:,} simulated studies drawn from this study's own values"
    if replay.simplified:
        studies += ", and simplified for speed"
    if hides_spread(study):
        return f"In {studies}, the interval missed the true value too often."
    held = "the interval held the true value"
    if study.design.several_arms:
        held = "every interval held its true value"
    if run.coverage == 1:
        return f"In all of {studies}, {held}."
    confidence = study.design.confidence
    least = round(100 * tolerated_coverage(confidence), 2)
    flagged = f" Coverage clearly below {least:g}% is flagged." if run.coverage < confidence else ""
    if replay.falls_short and _may_be_normal(study):
        flagged = ""
    return (
        f"In {studies}, {held} {Rounding(-1).limit(100 * run.coverage, least)}% of the time "
        f"(Monte Carlo error {monte_carlo_error(100 * run.coverage_se)} points).{flagged}"
    )


def _remedy(study: Study, cause: str) -> tuple[str, str]:
    """Return the one thing to do about the foremost doubt, and its name if the app can do it."""
    design, rule = study.design, study.design.rule
    if cause == "amended-late":
        return "Report the original plan and its result as well.", ""
    if cause == "confounded":
        return "Check that the baselines are each subject's own.", ""
    if study.finish is not None:
        if (
            cause in ("unused-disagree", "trend")
            and study.ending == "planned"
            and any(study.overrun)
        ):
            return "Rely on the interval on all observations instead.", ""
        if cause == "trend":
            return "Check that no values were left out of the study.", ""
        return "Report the sensitivity intervals beside it.", ""
    can_use_all = any(study.overrun) and design.overrun is None and _final_sizes(study) is not None
    if cause == "trend":
        if can_use_all:
            return f"{ORDER_REMEDY} If it is unknown, finish on all the values.", "finish-on-all"
        return ORDER_REMEDY, ""
    if cause == "spread" and can_use_all and (_spread_ratio(study, study.collected) or 0) <= 1:
        return "Finish on all the values, which are enough for the precision.", "finish-on-all"
    if not rule.sizing.looks_again:
        return "Switch to the multi-stage rule, which takes more subjects if needed.", "multi-stage"
    if rule.max_looks is not None:
        return "Remove the limit on looks, so that the rule can take more subjects.", "more-looks"
    if "sd_floor" in settings_that_apply(rule.procedure, rule.estimand, rule.arms):
        return "Amend the design with an SD floor that allows for the largest values.", ""
    return "Report the sensitivity intervals beside the result.", ""
