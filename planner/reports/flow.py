"""What became of everyone who was enrolled: in words, and as a CONSORT flow diagram."""

from __future__ import annotations

from collections.abc import Sequence

from planner.analysis.counts import Reason
from planner.analysis.status import status
from planner.reports import labels
from planner.reports.model import Plot
from planner.reports.plots.flow import flow_chart
from planner.study.study import Study
from planner.text.words import count, listed

_MOST_REASONS = 4  # for a loss or an exclusion; the rarer ones are counted together


def subjects_text(study: Study, n: int) -> str:
    return count(n, study.design.layout.subject_noun)


def _joined(study: Study) -> str:
    """How subjects joined. Without dates of their own, only their entry has a known day."""
    if study.design.randomise:
        return "randomised"
    return "enrolled" if all(held.date for held in study.observations) else "entered"


def _period(study: Study) -> str:
    first, last = status(study).recruitment or ("", "")
    return f"on {first}" if first == last else f"from {first} to {last}"


def _departures(study: Study) -> list[tuple[str, list[int], Sequence[Reason]]]:
    """Each way of not being analysed, with its count in each sample and its reasons."""
    now = status(study)
    tallies, finished = now.flow, study.finish is not None
    return [
        ("lost before the outcome", [tally.lost for tally in tallies], now.loss_reasons),
        ("excluded", [tally.excluded for tally in tallies], now.exclusion_reasons),
        (
            "still awaiting the outcome at the finish" if finished else "awaiting the outcome",
            [tally.awaiting for tally in tallies],
            (),
        ),
        (
            "past the target and not analysed" if finished else "past the target",
            [tally.past_target for tally in tallies],
            (),
        ),
    ]


def _commonest(reasons: Sequence[Reason], samples: Sequence[int], room: int) -> list[str]:
    """“moved away (3)” for each reason in these samples, shortened to `room` letters."""
    counted = [
        (reason.text, sum(reason.counts[sample] for sample in samples)) for reason in reasons
    ]
    counted = sorted((pair for pair in counted if pair[1]), key=lambda pair: -pair[1])
    if len(counted) > _MOST_REASONS + 1:
        rest = counted[_MOST_REASONS:]
        counted[_MOST_REASONS:] = [(f"{len(rest):,} other reasons", sum(n for _, n in rest))]
    return [
        f"{labels.shortened(text, room) or 'No reason recorded'} ({n:,})" for text, n in counted
    ]


def flow_text(study: Study) -> str:
    """“In all, 240 subjects were randomised from … to …; 9 were lost before the outcome …”."""
    now, samples = status(study), range(study.design.layout.sample_count)
    total = sum(tally.enrolled for tally in now.flow)
    if not total:
        return ""
    sentences = [
        f"In all, {subjects_text(study, total)} {'was' if total == 1 else 'were'} {_joined(study)} "
        f"{_period(study)}."
    ]
    parts, why = [], []
    for what, counts, reasons in _departures(study):
        if n := sum(counts):
            verb = ("was", "were") if study.finish or reasons else ("is", "are")
            parts.append(f"{n:,} {verb[n > 1]} {what}")
    for name, reasons in (("loss", now.loss_reasons), ("exclusion", now.exclusion_reasons)):
        if any(reason.text for reason in reasons):
            why.append(f"Reasons for {name}: {'; '.join(_commonest(reasons, samples, 90))}.")
        elif reasons:
            why.append(f"No reason for {name} was recorded.")
    sentences += [f"Of these, {listed(parts)}.", *why] if parts else []
    if blank := now.rows_without_value:
        sentences.append(f"The imported files also held {count(blank, 'row')} with no id or value.")
    return " ".join(sentences)


def flow_plot(study: Study) -> Plot:
    design, tallies, joined = study.design, status(study).flow, _joined(study)
    total, two = sum(tally.enrolled for tally in tallies), design.layout.compares_samples
    top = [f"{joined.capitalize()}: {subjects_text(study, total)}", _period(study)]
    columns = []
    for sample, tally in enumerate(tallies):
        arm = labels.shortened(design.arms[sample], 32)
        opening = f"{'Allocated to' if design.randomise else 'In'} {arm}: {tally.enrolled:,}"
        gone = []
        for what, counts, reasons in _departures(study):
            if any(counts):
                gone.append(f"{what.capitalize()}: {counts[sample]:,}")
                for reason in _commonest(reasons, [sample], 84):
                    gone += f"– {labels.wrapped(reason, 46)}".replace("\n", "\n\u2002 ").split("\n")
        last = "Analysed" if study.finish else "Counting towards the target"
        boxes = [[opening]] if two else []
        columns.append([*boxes, gone or ["None lost or excluded"], [f"{last}: {tally.analysed:,}"]])
    caption = f"The flow of {design.layout.subject_noun}s through the study."
    if joined == "entered":
        caption += " Where no date of enrolment was given, the day of entry stands for it."
    return flow_chart("flow", caption, top, columns)
