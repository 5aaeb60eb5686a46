"""The verb that counts those who were assessed and not enrolled."""

from planner.errors import Refusal
from planner.study.entering import require_open
from planner.study.events import Change, Screened
from planner.study.study import Study
from planner.text.words import required_reason

_MOST = 10**7


def screen(study: Study, *, reason: str, count: int = 1) -> Change:
    """Count so many as assessed and not enrolled, for this reason."""
    require_open(study)
    if not 1 <= count <= _MOST:
        raise Refusal(
            f"The number screened out must be from 1 to {_MOST:,}, not {count:,}. To take back a "
            "count, undo it.",
            field="count",
        )
    return Change(Screened(count), required_reason(reason, "count someone as not enrolled"))
