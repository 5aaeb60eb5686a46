"""All that may be shown of a study at one moment. Every output reads it, so none can disagree."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

from planner.analysis import counts, progress, spread
from planner.analysis.alternatives import forecast_at
from planner.analysis.cautions import data_cautions, history_cautions, warnings_of
from planner.analysis.characteristics import Harm, harms
from planner.analysis.cohort import Cohort
from planner.analysis.counts import Changes, Reason, Tally
from planner.analysis.progress import Accrual
from planner.analysis.result import Analysis, Findings, analyse_study
from planner.analysis.verdict import verdict
from planner.cautions import Caution
from planner.study.events import Action, Amended, Event
from planner.study.result import Verdict
from planner.study.study import Decision, State, Study
from stats.sequential import Forecast

MASK = "[…]"
_NUMBER = re.compile(r"[-−+]?[.,]?\d(?:[\d.,]*\d)?(?:[eE][-+]?\d+)?")


@lru_cache(maxsize=2)
def status(study: Study) -> Status:
    """Return the study's status. Each part is worked out when it is first read, and then kept."""
    return Status(study)


@dataclass(frozen=True, eq=False)
class Status:
    """A tuple has an entry per arm, unless it is said to have one per sample: pairs are one."""

    study: Study

    # Where the study stands. These cost next to nothing.

    @property
    def state(self) -> State:
        return self.study.state

    @property
    def finished(self) -> bool:
        return self.study.finish is not None

    @property
    def next_step(self) -> str:
        return progress.next_step(self.study)

    @property
    def collected(self) -> tuple[int, ...]:
        return self.study.collected

    @property
    def target(self) -> tuple[int, ...]:
        return self.study.target

    @property
    def short(self) -> tuple[int, ...]:
        return self.study.short

    @property
    def overrun(self) -> tuple[int, ...]:
        return self.study.overrun

    @property
    def awaiting(self) -> tuple[int, ...]:
        return self.study.awaiting

    @property
    def lost(self) -> tuple[int, ...]:
        return self.study.lost

    @property
    def to_enrol(self) -> tuple[int, ...]:
        return self.study.to_enrol

    @property
    def waiting_for(self) -> list[str]:
        """The ids whose outcome the next decision, or the finish, needs."""
        return [] if self.finished else [subject.id for subject in self.study.waiting_for]

    # Counts. Each takes a pass over the subjects or the history.

    @cached_property
    def counts(self) -> tuple[Tally, ...]:
        return counts.tally(self.study)

    @property
    def flow(self) -> tuple[Tally, ...]:
        """The counts of each sample."""
        return counts.flow(self.study)

    @cached_property
    def loss_reasons(self) -> tuple[Reason, ...]:
        return counts.reasons(self.study, "lost", self.masked)

    @cached_property
    def exclusion_reasons(self) -> tuple[Reason, ...]:
        return counts.reasons(self.study, "excluded", self.masked)

    @property
    def rows_without_value(self) -> int:
        return counts.rows_without_value(self.study)

    @cached_property
    def harms(self) -> tuple[Harm, ...]:
        """Each harm by arm. They are never hidden, since safety must be watched."""
        return harms(Cohort(self.study.design, self.study.subjects))

    @cached_property
    def changes(self) -> Changes:
        return counts.changes(self.study)

    @cached_property
    def _in_hand(self) -> dict[int, tuple[int, ...]]:
        return counts.in_hand(self.study)

    def in_hand(self, decision: Decision) -> tuple[int, ...]:
        """Return how many were measured when this decision was taken; it may have used fewer."""
        return self._in_hand[decision.event.number]

    @cached_property
    def places(self) -> progress.Places:
        return progress.Places(self.study)

    @cached_property
    def _days(self) -> tuple[progress.Days, ...]:
        return progress.days(self.study)

    @property
    def recruitment(self) -> tuple[str, str] | None:
        """The first and the last day of enrolment."""
        dates = [date for sample in self._days for date in sample.enrolled]
        return (min(dates), max(dates)) if dates else None

    @cached_property
    def accrual(self) -> tuple[Accrual, ...]:
        return progress.accrual(self._days)

    def projected_end(self, today: datetime.date) -> datetime.date | None:
        return progress.projected_end(self.study, self._days, today)

    # What is hidden until the finish.

    @property
    def hides_spread(self) -> bool:
        return spread.hides_spread(self.study)

    @cached_property
    def spreads(self) -> tuple[float | None, ...]:
        """The spread of each sample; None where there is none yet, or it is hidden."""
        return spread.spreads(self.study)

    @property
    def spread_name(self) -> str:
        name = self.study.design.estimand.spread_name
        return name[0].upper() + name[1:]

    @property
    def spread_unit(self) -> str:
        design = self.study.design
        return "" if design.estimand.in_percent else design.unit

    def implied_half_width(self, sizes: tuple[int, ...] | None = None) -> float | None:
        """Return the t half-width at `sizes`, by default the analysed ones, from all the data."""
        if self.hides_spread:
            return None
        return spread.supported_half_width(self.study, sizes or self.study.analysed)

    @property
    def half_width_at_maximum(self) -> float | None:
        return spread.half_width_at_maximum(self.study)

    def masked(self, text: str) -> str:
        """Replace numbers with […] until the finish, since they may reveal outcomes."""
        return text if self.finished else _NUMBER.sub(MASK, text)

    def reason(self, event: Event[Action]) -> str:
        """Return an event's reason as it may be shown. A blind amendment's keeps its numbers."""
        blind_amendment = isinstance(event.action, Amended) and not self.study.after_result(event)
        return event.reason if blind_amendment else self.masked(event.reason)

    # Judgements. Before the finish the verdict simulates, which takes some tens of milliseconds.

    @cached_property
    def findings(self) -> Findings | None:
        return analyse_study(self.study) if self.finished else None

    @property
    def analysis(self) -> Analysis | None:
        """The first comparison of the primary outcome."""
        return self.findings.lead if self.findings else None

    @cached_property
    def verdict(self) -> Verdict | None:
        return self.analysis.verdict if self.analysis else verdict(self.study)

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        if self.findings:
            return self.findings.cautions
        dropout = filter(None, [progress.dropout_caution(self.study)])
        return (*data_cautions(self.study), *dropout, *history_cautions(self.study))

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return warnings_of(self.verdict, self.cautions)

    @cached_property
    def forecast(self) -> Forecast | None:
        """Where a study that will look again is heading; one entry per sample."""
        study = self.study
        if self.finished or not study.decisions or study.plan_is_void:
            return None
        last = study.decisions[-1]
        return None if last.size.final else forecast_at(last, last.design.rule)
