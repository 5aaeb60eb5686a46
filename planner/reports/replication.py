"""More subjects or more replicates: the answer for a cost that the user gives."""

from __future__ import annotations

import math

from planner.analysis.replication import Choice, replicate_advice
from planner.reports.exploration import guess_figure
from planner.reports.model import Block, Paragraph, Table
from planner.study.study import Study
from planner.text.digits import significant, stated
from planner.text.figures import percent
from planner.text.words import count

_NO_SAVING = 0.005  # a share of the cost that would be printed as 0%


def subject_cost_blocks(study: Study, cost: float) -> tuple[Block, ...]:
    """Return the cheapest number of values a subject, if one costs as much as `cost` values."""
    design, advice = study.design, replicate_advice(study, cost)
    noun, best, choices = design.subject_noun, advice.best, advice.choices
    [own] = [choice for choice in choices if choice.replicates == design.replicates]
    lead = (
        f"If a new {noun} costs as much as {stated(cost)} value{'' if cost == 1 else 's'}, "
        f"it is cheapest to take {count(best.replicates, 'value')} from each"
    )
    saving = 1 - best.cost / own.cost
    if saving >= _NO_SAVING:
        lead += f". That costs {percent(saving, 0)} less than the {own.replicates:,} designed."
    else:
        lead += (
            ", as designed." if best == own else f". The {own.replicates:,} designed do as well."
        )
    if advice.unbounded != best.replicates:
        least = (design.rule.sizing.least_size(design.rule),) * len(design.arms)
        lead += (
            f" It would be {advice.unbounded:,} values, but this design takes at least "
            f"{design.sizes_text(least)}."
        )

    def cells(choice: Choice) -> tuple[str, ...]:
        designed = " (designed)" if choice == own else ""
        return (
            f"{choice.replicates:,}{designed}",
            f"{math.ceil(choice.subjects):,}",
            f"{choice.cost / best.cost:.2f}",
        )

    def sd(variance: float) -> str:
        figure = guess_figure(design, math.sqrt(variance), significant)
        return figure if design.estimand.in_percent else design.with_unit(figure)

    variances = advice.variances
    notes = [
        f"So far the SD between one {noun} and another is {sd(variances.between)}, and that of "
        f"the values within one is {sd(variances.within)}.",
        "" if variances.between else "Few values often give 0 where there is a real difference.",
        "The sizes take both as known. A study's rule asks for more. Changing the number of values "
        "during a study has not been measured for coverage, so use this for the next one.",
    ]
    table = Table(
        (
            f"Values from each {noun}",
            f"Size ({design.layout.size_unit})",
            "Cost, against the least",
        ),
        tuple(map(cells, choices)),
        f"What {design.promise} would take.",
        " ".join(filter(None, notes)),
        numeric=(1, 2),
        strong=(choices.index(best),),
    )
    return (Paragraph(lead, "lead"), table)
