"""How far a study has come. Counts and spreads only: nothing here reveals a mean."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from planner.analysis import counts
from planner.analysis.spread import half_width_text
from planner.analysis.status import status
from planner.reports import labels
from planner.reports.model import Block, Paragraph, Plot, Table
from planner.reports.plots.panels import legend_above
from planner.study.study import Study
from planner.study.variables import STRATUM
from planner.text.digits import stated
from planner.text.words import capitalised, first_few, plural

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

    from planner.reports.palette import Palette


def progress_blocks(
    study: Study, today: datetime.date | None = None, *, screening: bool = True
) -> tuple[Block, ...]:
    """Return the counts and the pace. The verdict, cautions and next step are the caller's."""
    today = today or datetime.date.today()
    sentences = [waiting_text(study), _half_widths(study), _pace(study, today)]
    sentences += [_screened(study)] if screening else []
    text, plot = " ".join(filter(None, sentences)), accrual_plot(study, today)
    return (
        Paragraph(_lead(study), "lead"),
        count_table(study, spreads=True),
        *([Paragraph(text)] if text else []),
        *([plot] if plot else []),
        *stratum_blocks(study),
    )


def stratum_blocks(study: Study) -> tuple[Block, ...]:
    """Return each stratum's counts by arm, or nothing for a study without strata."""
    design = study.design
    if not (strata := dict.fromkeys((*design.strata, *study.subjects.levels(STRATUM)))):
        return ()
    found, samples = counts.by_stratum(study), range(design.layout.sample_count)
    enrolled = Counter[tuple[str, int]]()
    for (stratum, sample, _), n in found.items():
        strata[stratum] = None
        enrolled[stratum, sample] += n
    rows = tuple(
        (
            stratum or "No stratum",
            *(f"{found[stratum, at, 'measured']:,} of {enrolled[stratum, at]:,}" for at in samples),
        )
        for stratum in strata
    )
    caption = "Progress by stratum: measured, of those enrolled."
    numeric = tuple(at + 1 for at in samples)
    return (Table(("Stratum", *_row_names(study)), rows, caption, numeric=numeric),)


def _screened(study: Study) -> str:
    reasons = study.screened_out
    listing = "; ".join(f"{reason} ({n:,})" for reason, n in reasons.items())
    return f"Assessed and not enrolled: {listing}." if reasons else ""


def _milestone(study: Study) -> str:
    if not study.decisions or (study.plan_is_void and study.target == study.pilot):
        return "the pilot"
    last = study.decisions[-1]
    if study.plan_is_void:
        return "the plan made before the amendment"
    return "the final size" if last.size.final else f"look {last.stage + 1}"


def _lead(study: Study) -> str:
    layout, now = study.design.layout, status(study)
    needed, past = layout.total(now.target), layout.total(now.overrun)
    have = needed - layout.total(now.short)
    what = f"{layout.own_plural or plural(layout.noun)} for {_milestone(study)}"
    if have == needed and now.waiting_for:
        earlier = study.design.subjects_text(len(now.waiting_for))
        return f"The {needed:,} {what} are the first enrolled, with {earlier} still awaited."
    if have == needed:
        return f"All {needed:,} {what} are in" + (f", and {past:,} more." if past else ".")
    ahead = "arms that are" if sum(map(bool, now.overrun)) > 1 else "an arm that is"
    beyond = f", and {past:,} more in {ahead} ahead" if past else ""
    return f"The study has {have:,} of the {needed:,} {what}{beyond}."


def count_table(study: Study, *, spreads: bool = False) -> Table:
    """Return what each arm needs and has. A column that would hold only zeros is left out."""
    design, now = study.design, status(study)
    layout, samples = design.layout, range(design.layout.sample_count)
    sizes = {"Needed": now.target, "Have": now.collected}
    sizes |= {name: n for name, n in (("Awaiting", now.awaiting), ("Lost", now.lost)) if any(n)}
    notes = []
    if not now.finished:
        sizes["Still to enrol"] = now.to_enrol
        if design.dropout and any(now.to_enrol):
            notes.append(f"“Still to enrol” allows for {stated(design.dropout)}% dropout.")
    columns = {name: [f"{n[at]:,}" for at in samples] for name, n in sizes.items()}
    if spreads and not now.hides_spread:
        name = labels.in_unit(now.spread_name, now.spread_unit)
        columns[name] = [labels.spread(design, value) for value in now.spreads]
    return Table(
        (layout.row_heading, *columns),
        tuple(zip(_row_names(study), *columns.values(), strict=True)),
        note=" ".join(notes),
        numeric=tuple(range(1, len(columns) + 1)),
    )


def _row_names(study: Study) -> tuple[str, ...]:
    return study.design.arms if study.design.layout.compares_samples else (study.design.direction,)


def waiting_text(study: Study) -> str:
    ids = list(status(study).waiting_for)
    if study.finish or not ids:
        return ""
    return f"The study is waiting for the outcome of {first_few(ids)}."


def _half_widths(study: Study) -> str:
    design, now = study.design, status(study)
    supported = now.implied_half_width(now.collected)
    if supported is None:
        return ""
    guard = " before the rule's safety margin" if design.rule.sizing.looks_again else ""
    text = f"All the data so far support {half_width_text(design, supported)}{guard}"
    if study.decisions and any(now.short) and (then := now.implied_half_width(now.target)):
        text += f", and {half_width_text(design, then)} at the target"
    return f"{text}; the plan is for {design.precision}."


def _pace(study: Study, today: datetime.date) -> str:
    day = None if study.finish else status(study).projected_end(today)
    return f"At the pace so far, the target will be met around {day.isoformat()}." if day else ""


def _drawable(dates: Sequence[str]) -> NDArray[np.datetime64]:
    """Return the dates, with a mistyped year moved in to where Matplotlib can draw an axis."""
    return np.array([min(max(date, "1900-01-01"), "2200-01-01") for date in dates], "datetime64[D]")


def accrual_plot(
    study: Study, today: datetime.date | None = None, size: tuple[float, float] = (6.3, 2.0)
) -> Plot | None:
    """Return the plot of recruitment, or None until the entries span more than one day."""
    now, layout = status(study), study.design.layout
    if len(accrual := now.accrual) < 2:
        return None
    end = None if now.finished else now.projected_end(today or datetime.date.today())
    target, milestone = layout.total(now.target), _milestone(study)

    def draw(figure: FigureBase, palette: Palette) -> None:
        axes = figure.add_subplot()
        days = _drawable([day.date for day in accrual])
        enrolled, measured = [day.enrolled for day in accrual], [day.measured for day in accrual]
        if enrolled != measured:
            axes.step(days, enrolled, where="post", color=palette.series[1], lw=1, label="Enrolled")
        axes.step(days, measured, where="post", color=palette.series[0], label="Measured")
        axes.axhline(target, color=palette.muted, lw=0.8, ls=":", label=f"Needed: {target:,}")
        if end is not None:
            line = (
                np.append(days[-1], _drawable([end.isoformat()])),
                [min(measured[-1], target), target],
            )
            axes.plot(*line, "--o", c=palette.series[0], lw=1, markevery=[1], label=f"Around {end}")
        axes.set_ylim(0, 1.08 * max(target, enrolled[-1]))
        axes.locator_params(axis="y", integer=True, nbins=5)
        axes.set_ylabel(capitalised(layout.subject_plural))
        legend_above(axes)

    arms = (
        f", {'all' if study.design.several_arms else 'both'} arms together"
        if layout.compares_samples
        else ""
    )
    return Plot("accrual", f"Recruitment towards {milestone}{arms}.", draw, size)
