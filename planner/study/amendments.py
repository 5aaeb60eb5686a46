"""What the plan was before the design was amended."""

from planner.study.design import Design
from planner.study.events import Amended, DesignAction
from planner.study.study import Study


def design_at(study: Study, number: int) -> Design:
    """The design as it stood after history entry `number`."""
    return [event for event in study.standing(DesignAction) if event.number <= number][
        -1
    ].action.design


def design_for(study: Study, number: int) -> Design:
    """The design whose arms history entry `number` speaks of, by their latest names.

    Once every entry has been undone, the study can be given other arms altogether.
    """
    return study.design if number >= study.started else design_at(study, number)


def design_before(study: Study, number: int | None = None) -> Design | None:
    """The design before event `number`, by default the first amendment, if it planned otherwise."""
    number = number or next((event.number for event in study.standing(Amended)), None)
    if number is None:
        return None
    design = design_at(study, number - 1)
    return None if design.plans_like(study.design) and design.goal == study.design.goal else design


def plan_text(design: Design) -> str:
    """All that an amendment can change in a plan, in brief."""
    return f"{design.promise} ({design.rule.label}; pilot of {design.sizes_text(design.pilot)})"


def late_amendment(study: Study) -> str | None:
    """The caution for a plan that was changed with the result known."""
    if study.result_seen and (then := design_before(study, study.result_seen)):
        return (
            "The design was amended after the result had been seen, so the stated confidence "
            f"may not hold. Until then the plan was {plan_text(then)}."
        )
    return None
