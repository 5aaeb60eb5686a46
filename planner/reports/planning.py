"""The plan: how many are needed and why, and what the other rules would have asked for."""

from __future__ import annotations

import math
from dataclasses import replace

from planner.analysis.progress import half_width_at_maximum, next_step
from planner.reports import labels, looks
from planner.reports.alternatives import compare_rules, size_against_width
from planner.reports.model import Block, Caveat, Heading, Paragraph
from planner.study.deciding import shortfall, sizes_text
from planner.study.study import Study
from planner.text.digits import significant
from stats.progress import Progress, or_silent
from stats.sequential import describe, formulas, working


def plan_blocks(study: Study) -> tuple[Block, ...]:
    """Quick. It leaves `planner.analysis.progress.warnings` to the caller."""
    if not study.decisions:
        lead = "The study stopped before a size was planned." if study.finish else next_step(study)
        design = study.design
        rule = describe(design.rule, paired=design.paired)
        lines = formulas(design.rule, paired=design.paired)
        return (Paragraph(lead, "lead"), Paragraph(rule), Paragraph("\n".join(lines), "formula"))
    return (Paragraph(plan_sentence(study), "lead"), *decision_blocks(study))


def plan_sentence(study: Study) -> str:
    """What the last decision asks for."""
    last = study.decisions[-1]
    design = replace(last.design, arms=study.design.arms, known_sd=None, more_skewed=None)
    target = sizes_text(design, last.target)
    goal = design.goal
    if study.plan_is_void:
        return f"The plan for {target} no longer stands, because the design was amended."
    if study.finish:
        if last.size.final:
            return f"The rule set the final size at {target}, for {goal}."
        return f"Look {last.stage} called for another look at {target}."
    rest = f"record {shortfall(study, last.target)}" if any(study.short) else ""
    if not last.size.final:
        then = f": {rest}" if rest else ", and it is due"
        if last.size.figures.get("ratio", math.inf) <= 1 and any(last.size.sd):
            found = f"The sample at look {last.stage} is too small for the rule to stop"
        else:
            found = f"The data at look {last.stage} do not yet support {goal}"
        return f"{found}. The next look is at {target}{then}."
    if last.n == last.target and not rest:
        enough = (
            f"Look {last.stage} ends the sampling" if design.multi_stage else "The pilot is enough"
        )
        return f"{enough}: with {target}, the data support {goal}."
    then = f": {rest}" if rest else ", and has them"
    return f"For {goal} the study needs {target}, pilot included{then}."


def decision_blocks(study: Study) -> tuple[Block, ...]:
    """The last decision's calculation, and what follows from it."""
    last, multi_stage = study.decisions[-1], looks.is_multi_stage(study)
    when = f"look {last.stage}" if multi_stage else "the pilot"
    late = ", after the result had been seen" if study.after_result(last.event) else ""
    text = (
        f"The calculation at {when} ({last.design.rule.label}) was made on {last.event.at[:10]} "
        f"by {last.event.who}{late}. {_symbols(study)}"
    )
    blocks: list[Block] = [
        Paragraph(text),
        Paragraph("\n".join(working(last.size, last.design.rule)), "formula"),
        *map(Caveat, last.size.notes),
        *_maximum(study),
    ]
    if multi_stage:
        blocks += [looks.looks_table(study), *looks.outlook_blocks(study)]
        blocks.append(Paragraph(labels.BY_SIMULATION, "note"))
    return tuple(blocks)


def _symbols(study: Study) -> str:
    design, last = study.design, study.decisions[-1]
    if design.layout == "independent" and last.design.method == 1:
        spread = f"S₁ and S₂ are the SDs of {design.arms[0]} and {design.arms[1]}"
    elif design.layout == "single":
        spread = "S is the SD"
    else:
        spread = f"S is the SD of the differences {design.direction}"
    unit = f", in {design.unit}" if design.unit else ""
    return f"{spread}, and d is the half-width{unit}."


def _maximum(study: Study) -> tuple[Block, ...]:
    design = study.design
    if design.max_n is None or study.finish or study.plan_is_void:
        return ()
    maximum = sizes_text(design, (design.max_n,) * len(design.arms))
    bought = half_width_at_maximum(study)
    if bought is None:
        return (Paragraph(f"The target is within the maximum of {maximum}."),)
    text = (
        f"The maximum of {maximum} buys about ± {design.with_unit(significant(bought))}. The "
        "target stays as the rule set it: to stop sooner, amend the half-width or finish early."
    )
    return (Paragraph(text),)


def alternative_blocks(study: Study, progress: Progress = None) -> tuple[Block, ...]:
    """Slower, since it resamples. Empty until there is a decision."""
    if not study.decisions:
        return ()
    return (
        Heading("What the other rules would have asked for", 2),
        *compare_rules(study, or_silent(progress)),
        Heading("What another half-width would need", 2),
        *size_against_width(study),
    )
