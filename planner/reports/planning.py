"""The plan: how many are needed, and the calculation behind that."""

from __future__ import annotations

from planner.analysis.spread import half_width_text
from planner.analysis.status import status
from planner.reports import looks, prose
from planner.reports.collection import count_table, waiting_text
from planner.reports.model import Block, Caveat, Paragraph
from planner.study.study import Study
from stats.sequential import working

_ONE_LOOK = (
    "N is the final size and m the pilot's. The critical value t says how many standard errors "
    "the interval must span; it is larger when the degrees of freedom ν are few."
)
_MANY_LOOKS = (
    "√V is the standard error, and t the number of them that the interval must span. The guard g "
    "adds a margin for few values and for skew. The rule can stop once f, the square of the "
    "guarded half-width over d, is at most 1."
)


def plan_summary_blocks(study: Study) -> tuple[Block, ...]:
    """Return what the Plan page opens with, but for the verdict, the cautions and other rules."""
    stands = bool(study.decisions) and not study.plan_is_void
    if study.state == "ready-to-plan" and not stands:
        # Against the pilot's size, or a void target, the counts would say that nothing is left.
        lead = Paragraph(plan_sentence(study), "lead")
        return (Paragraph("Ready to plan", "headline"), lead)
    blocks: list[Block] = [Paragraph(_figure(study), "headline")] if stands else []
    blocks += [Paragraph(plan_sentence(study), "lead"), count_table(study)]
    if waiting := waiting_text(study):
        blocks.append(Paragraph(waiting))
    if stands:
        blocks += [Caveat(note, "info") for note in study.decisions[-1].size.notes]
    return (*blocks, *looks.outlook_blocks(study))


def _figure(study: Study) -> str:
    """Return how many more to enrol, while there are any; otherwise the size that the rule set."""
    design, last, more = study.design, study.decisions[-1], status(study).to_enrol
    if not any(more):
        return f"{'Needed' if last.size.final else 'Next look'}: {design.sizes_text(last.target)}"
    if design.randomise:  # the arm is drawn, so one arm may fill before the other
        return f"Randomise about {sum(more):,} more"
    if design.layout.compares_samples and len(set(more)) == 1:
        return f"Enrol {more[0]:,} more {design.layout.size_unit}"
    if design.several_arms and sum(map(bool, more)) == 1:
        return f"Enrol {max(more):,} more in {design.arms[more.index(max(more))]}"
    if design.several_arms:  # the table has each arm's
        return f"Enrol {sum(more):,} more in all"
    return f"Enrol {design.layout.more_text(design.arms, more)}"


def plan_sentence(study: Study) -> str:
    """Return what the last decision found."""
    if not study.decisions:
        if study.finish:
            return "The study stopped before a size was planned."
        if study.has(study.pilot):
            return "The pilot is complete. Its spread now decides how many are needed in all."
        return "The plan comes after the pilot, whose spread decides how many are needed in all."
    last = study.decisions[-1]
    then, target = last.design, study.design.sizes_text(last.target)
    if study.plan_is_void:
        return f"The plan for {target} no longer stands, because the design was amended."
    if not looks.has_looks(study):
        if last.n == last.target:
            return f"The pilot of {target} is enough for {then.promise}."
        needs = "needed" if study.finish else "needs"
        return f"For {then.promise} the study {needs} {target}, pilot included."
    look = f"At look {last.stage}, with {study.design.sizes_text(last.n)},"
    stops, width = last.n == last.target, looks.deciding_half_width(study, last)
    enough = then.rule.sizing.precise_enough(last.size)
    if flat := looks.flat_comparison(last) if width else "":
        found = f"{flat} had no spread, so their comparison could not yet support {then.precision}"
    elif width is None:
        found = "the rule asked for no more" if stops else "the data were not yet enough"
    else:
        found = (
            f"the {'least precise comparison' if then.several_arms else 'data'} supported "
            f"{half_width_text(then, width)} with a safety margin "
            f"(the guard): {'within' if enough else 'wider than'} the planned {then.precision}"
        )
    if stops:
        sequel = "" if width is None else " The rule asked for no more."
        sequel += "" if enough or width is None else " That size is enough whatever the data."
    else:
        sequel = " The sample was still too small to stop." if enough and not flat else ""
        sequel += (
            f" The rule set the {'final size' if last.size.final else 'next look'} at {target}."
        )
    return f"{look} {found}.{sequel}"


def calculation_blocks(study: Study) -> tuple[Block, ...]:
    """Return the decisions and the last one's working; before any, the rule that will make them."""
    design = study.design
    if not study.decisions:
        return (Paragraph(prose.rule_text(design)), prose.rule_formulas(design))
    note = study.decisions[-1].design.rule.coverage_note
    return (
        looks.decisions_table(study),
        *working_blocks(study),
        *_maximum(study),
        *([Paragraph(note, "note")] if note else []),
    )


def working_blocks(study: Study) -> tuple[Block, ...]:
    """Return the last decision's calculation, after the meaning of its symbols."""
    last, many = study.decisions[-1], looks.has_looks(study)
    when = f"look {last.stage}" if many else "the pilot"
    late = ", after the result had been seen" if study.after_result(last.event) else ""
    text = (
        f"The calculation at {when} ({last.design.rule.label}) was made on {last.event.at[:10]} "
        f"by {last.event.who}{late}."
    )
    if not status(study).hides_spread:
        text += f" {_symbols(study)} {_MANY_LOOKS if many else _ONE_LOOK}"
    lines = working(
        last.size,
        last.design.rule,
        version=last.version,
        finished=bool(study.finish),
        names=study.design.arms,
    )
    return (Paragraph(text), Paragraph("\n".join(lines), "formula"))


def _symbols(study: Study) -> str:
    design, last = study.design, study.decisions[-1]
    name = design.estimand.planning_spread_name
    if design.several_arms:
        spread = f"S is an arm's {name}"
    elif len(last.size.sd) == 2:
        spread = f"S₁ is the {name} of {design.arms[0]} and S₂ that of {design.arms[1]}"
    elif len(design.arms) == 1:
        spread = f"S is the {name}"
    else:
        spread = f"S is the {name} of the differences {design.direction}"
    unit = f", in {design.unit}" if design.unit and not design.estimand.in_percent else ""
    means = f" Each {design.subject_noun}'s outcome is the mean of its values."
    return f"{spread}, and d is the half-width{unit}.{means if design.replicates else ''}"


def _maximum(study: Study) -> tuple[Block, ...]:
    design = study.design
    if design.max_n is None or study.finish or study.plan_is_void:
        return ()
    maximum = design.sizes_text((design.max_n,) * len(design.arms))
    if design.to_enrol(max(study.target)) <= design.max_n:
        return (Paragraph(f"The target is within the maximum of {maximum}."),)
    bought = status(study).half_width_at_maximum
    effect = "is too few" if bought is None else f"buys about {half_width_text(design, bought)}"
    return (Paragraph(f"The maximum of {maximum} {effect}. The target stays as the rule set it."),)
