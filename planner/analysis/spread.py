"""The spread of a study's values, and the precision that it supports. No mean is revealed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from planner.study.columns import outcomes
from planner.study.design import Design
from planner.study.study import Study
from planner.text.digits import Rounding
from stats.digits import with_unit
from stats.errors import StatsError
from stats.estimands import Outcomes
from stats.intervals import Summary
from stats.sequential import widest_half_width
from stats.sequential.decision import half_width_at


def hides_spread(study: Study) -> bool:
    """Return whether a spread would give the hidden result away, as a yes/no outcome's does."""
    return study.finish is None and study.design.estimand.hides_spread


def spreads(study: Study) -> tuple[float | None, ...]:
    """Return the spread of each sample's usable values, as far as it may be shown."""
    design = study.design
    enough = [n > 1 for n in study.collected[: design.layout.sample_count]]
    if hides_spread(study) or not any(enough):
        return (None,) * len(enough)
    if design.estimand.hides_spread:
        return tuple(Summary.of(values).sd if len(values) else None for values in study.samples)
    # An arm that has no spread yet gets stand-in values, so that the other's can be given.
    values = [column.values if len(column) > 1 else np.ones(3) for column in study.columns]
    baselines = [np.zeros(len(arm)) for arm in values] if design.baseline else None
    try:
        found = design.estimand.spreads(Outcomes(values, baselines, **design.layout.options))
    except StatsError:
        return (None,) * len(enough)
    return tuple(spread if has else None for spread, has in zip(found, enough, strict=True))


def supported_half_width(study: Study, sizes: Sequence[int]) -> float | None:
    """Return the widest t half-width at `sizes`, from all the data. It is not hidden for yes/no."""
    design = study.design
    if min(study.collected) < 2:
        return None
    try:
        data = outcomes(design.layout, study.columns)
        return widest_half_width(data, design.rule, sizes)
    except StatsError:
        return None


def sizes_within_maximum(study: Study) -> tuple[int, ...] | None:
    """Return what enrolling up to the user's maximum would leave measured, if under the target."""
    design = study.design
    if design.max_n is None or not study.decisions or study.plan_is_void:
        return None
    sizes = []
    for measured, lost, excluded, target in zip(
        study.collected, study.lost, study.excluded, study.target, strict=True
    ):
        room = design.max_n - lost - excluded - measured
        reached = measured + (design.left_of(room) if room > 0 else room)
        sizes.append(max(1, min(reached, target)))
    return None if tuple(sizes) == study.target else tuple(sizes)


def half_width_at_maximum(study: Study) -> float | None:
    """Return what the user's maximum buys, by the last decision's spread, if under the target."""
    sizes = sizes_within_maximum(study)
    if sizes is None or hides_spread(study):
        return None
    rule = study.design.rule
    return half_width_at(study.decisions[-1].size, rule, sizes[: rule.arms])


def half_width_unit(design: Design) -> tuple[float, str]:
    """Return what a half-width is multiplied by to be shown, and its unit then."""
    if not design.estimand.in_percent:
        return 1.0, design.unit
    return 100.0, "points" if design.estimand.yes_no else "%"


def half_width_text(design: Design, value: float) -> str:
    """Return “± 2.80 mmHg”, with the digits that keep it on its side of the planned half-width."""
    times, unit = half_width_unit(design)
    figure = Rounding.for_width(times * value).limit(times * value, times * design.half_width)
    return f"± {with_unit(figure, unit)}"
