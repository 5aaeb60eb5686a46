"""What became of everyone who was assessed: in words, and as a CONSORT flow diagram."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from planner.analysis import counts
from planner.analysis.counts import Reason
from planner.analysis.status import status
from planner.reports import labels
from planner.reports.model import Block, Plot, Table
from planner.reports.plots.flow import flow_chart
from planner.study.plausibility import doubt_dates
from planner.study.study import Study
from planner.text.words import capitalised, count, listed

_TALLEST = 6.0  # inches; where the reasons would make the diagram taller, a table holds them
_LONGEST_NAME = 60
_NO_REASON = "No reason recorded"


class _Way(NamedTuple):
    """One way of leaving the study or its protocol, with its count in each sample."""

    what: str
    counts: Sequence[int]
    reasons: Sequence[Reason] = ()

    def lines(self, sample: int, with_reasons: bool) -> list[str]:
        """Return its lines in one sample's box, or none if no sample has any such subject."""
        if not any(self.counts):
            return []
        title = f"{capitalised(self.what)}: {self.counts[sample]:,}"
        stated = with_reasons and any(reason.text for reason in self.reasons)
        return [title, *(f"– {text}" for text in _counted(self.reasons, [sample]) if stated)]


def _counted(reasons: Sequence[Reason], samples: Sequence[int]) -> list[str]:
    """Return “Moved away (3)” for each reason in these samples, the commonest first."""
    found = [(reason.text, sum(reason.counts[at] for at in samples)) for reason in reasons]
    found.sort(key=lambda pair: (not pair[0], -pair[1]))
    return [f"{text or _NO_REASON} ({n:,})" for text, n in found if n]


def _screened(study: Study) -> _Way:
    found = {(reason, 0): n for reason, n in study.screened_out.items()}
    return _Way("not enrolled", [sum(found.values())], counts.merged_reasons(found, 1))


def _deviations(study: Study) -> _Way:
    return _Way("with a protocol deviation", *counts.deviations(study))


def _departures(study: Study) -> list[_Way]:
    now = status(study)
    tallies, finished = now.flow, study.finish is not None
    return [
        _Way("lost before the outcome", [tally.lost for tally in tallies], now.loss_reasons),
        _Way("excluded", [tally.excluded for tally in tallies], now.exclusion_reasons),
        _Way(
            "still awaiting the outcome at the finish" if finished else "awaiting the outcome",
            [tally.awaiting for tally in tallies],
        ),
        _Way(
            "past the target and not analysed" if finished else "past the target",
            [tally.past_target for tally in tallies],
        ),
    ]


def _joining(study: Study) -> tuple[str, str]:
    """Return how subjects joined, and when. Without dates, only the day of their entry is known."""
    design = study.design
    first, last = status(study).recruitment or ("", "")
    period = f"on {first}" if first == last else f"from {first} to {last}"
    dated = design.randomise or all(held.date or held.replicate for held in study.observations)
    if design.is_randomised:
        return "randomised", period if dated else f"and entered here {period}"
    return "enrolled" if dated else "entered", period


def flow_text(study: Study, *, with_reasons: bool = True) -> str:
    """Return “In all, 240 subjects were randomised from … to …. Of these, 9 were lost …”."""
    now, samples = status(study), range(study.design.layout.sample_count)
    total, screened = sum(tally.enrolled for tally in now.flow), _screened(study)
    if not total:
        return ""
    joined = f"{study.design.subjects_text(total)} {_was(total)} {' '.join(_joining(study))}"
    opening = f"Of {total + screened.counts[0]:,} assessed" if screened.reasons else "In all"
    dates = {date for held in study.observations for date in (held.date, held.outcome_date)}
    doubted = (doubt.text for doubt in doubt_dates(dates))
    sentences, parts = [f"{opening}, {joined}.", *doubted], []
    for way in _departures(study):
        if n := sum(way.counts):
            past = study.finish or way.reasons
            parts.append(f"{n:,} {_was(n) if past else 'is' if n == 1 else 'are'} {way.what}")
    sentences += [f"Of these, {listed(parts)}."] if parts else []
    if deviating := sum(_deviations(study).counts):
        sentences.append(f"A protocol deviation was recorded for {deviating:,}.")
    named = (
        ("not enrolling", screened.reasons, [0]),
        ("loss", now.loss_reasons, samples),
        ("exclusion", now.exclusion_reasons, samples),
    )
    for name, reasons, among in named:
        if reasons and not any(reason.text for reason in reasons):
            sentences.append(f"No reason for {name} was recorded.")
        elif reasons and with_reasons:
            sentences.append(f"Reasons for {name}: {'; '.join(_counted(reasons, among))}.")
    if blank := now.rows_without_value:
        sentences.append(f"The imported files also held {count(blank, 'row')} with no id or value.")
    return " ".join(sentences)


def _was(n: int) -> str:
    return "was" if n == 1 else "were"


def flow_blocks(study: Study) -> tuple[Block, ...]:
    """Return the diagram, and a table of the reasons if there are too many to stand in it."""
    plot = flow_plot(study)
    if plot.size[1] <= _TALLEST:
        return (plot,)
    table = _reason_table(study)
    return (flow_plot(study, with_reasons=False), *([table] if table.rows else []))


def flow_plot(study: Study, *, with_reasons: bool = True) -> Plot:
    """Return the CONSORT flow diagram."""
    design, tallies, (joined, period) = study.design, status(study).flow, _joining(study)
    total = sum(tally.enrolled for tally in tallies)
    top = [f"{joined.capitalize()}: {design.subjects_text(total)}", period]
    screened, deviations, departures = _screened(study), _deviations(study), _departures(study)
    last = "Analysed" if study.finish else "Towards the target"
    arms = []
    for sample, tally in enumerate(tallies):
        arm = labels.shortened(design.arms[sample], _LONGEST_NAME)
        name = f"{'Allocated to' if design.is_randomised else 'In'} {arm}"
        opening = [f"{name}: {tally.enrolled:,}"] if design.layout.compares_samples else []
        opening += deviations.lines(sample, with_reasons)
        gone = [line for way in departures for line in way.lines(sample, with_reasons)]
        boxes = (opening, gone or ["None lost or excluded"], [f"{last}: {tally.analysed:,}"])
        arms.append([box for box in boxes if box])
    screening = None
    if screened.reasons:
        assessed = f"Assessed for eligibility: {total + screened.counts[0]:,}"
        screening = ([assessed], screened.lines(0, with_reasons))
    caption = f"The flow of {design.layout.subject_plural} through the study."
    return flow_chart(caption, top, arms, screening)


def _reason_table(study: Study) -> Table:
    design = study.design
    names = design.layout.sample_names(design.arms) if design.layout.compares_samples else ()
    rows = []
    for way in (_screened(study), _deviations(study), *_departures(study)):
        for place, reason in enumerate(way.reasons):
            by_arm = reason.counts if len(reason.counts) == len(names) else (None,) * len(names)
            rows.append(
                (
                    "" if place else capitalised(way.what),
                    reason.text or _NO_REASON,
                    *("" if n is None else f"{n:,}" for n in (*by_arm, sum(reason.counts))),
                )
            )
    header = ("Step", "Reason", *names, "All")
    caption = "The reasons behind the flow diagram."
    return Table(header, tuple(rows), caption, numeric=tuple(range(2, len(header))))
