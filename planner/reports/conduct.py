"""How a study was run, in sentences that are derived from its whole history."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from planner.analysis.finishing import study_results
from planner.analysis.progress import overrun_text
from planner.analysis.status import status
from planner.errors import Refusal
from planner.reports.exploration import guess_text
from planner.study import events as ev
from planner.study.amendments import Amendment, amendments, design_at
from planner.study.conclusions import conclusion_text
from planner.study.deciding import size_decision
from planner.study.study import Decision, Study
from planner.text.digits import significant
from planner.text.words import count, listed

# The singular and the plural for each kind of step that a restore recalls, besides outcomes.
_DROPPED = {
    ev.Planned.kind: ("decision on the size", "decisions on the size"),
    ev.Amended.kind: ("amendment", "amendments"),
    ev.Exported.kind: ("export of the raw data", "exports of the raw data"),
    ev.Finished.kind: ("finish", "finishes"),
}


def earlier_conclusions(study: Study) -> list[str]:
    """Return what each finish before the last found, even one that a restore took back.

    An unfinished study gives none, since its result is hidden again.
    """
    found = []
    for event in study.events[: study.finish.number - 1] if study.finish else ():
        if isinstance(event.action, ev.Finished):
            results = event.action.results or study_results(study.as_of(event.number))
            words = conclusion_text(design_at(study, event.number), results)
            found.append(f"The study had been finished before, on {event.at[:10]}. {words}")
    for restore in study.standing(ev.Restored) if study.finish else ():
        found += [
            f"A restore took back a finish of {at[:10]}. {words}".rstrip()
            for at, kind, words in restore.action.lost or ()
            if kind == ev.Finished.kind
        ]
    return found


def size_text(study: Study, *, in_table: bool = False) -> str:
    """Return how the size was reached. With `in_table`, a table beside it lists the decisions."""
    sentences = [*_replanned(study), *_decisions(study, in_table), *_undermined(study)]
    return " ".join([*sentences, _ending(study)] if study.finish else sentences)


def _decisions(study: Study, in_table: bool) -> list[str]:
    if not study.decisions:
        return []
    design, last = study.design, study.decisions[-1]
    earlier = ", under the design as it stood before it was amended" if study.plan_is_void else ""
    if not last.design.rule.sizing.looks_again:
        gave = f"a final size of {design.sizes_text(last.target)}"
        if not (in_table or design.estimand.hides_spread):
            name = design.estimand.planning_spread_name
            gave = f"{guess_text(design, last.size.planning_sds, name, significant)}, and so {gave}"
        return [f"The pilot {'then ' if study.replaced else ''}gave {gave}{earlier}."]
    decided = _decided(study, last.n, last.target, last.size.final)
    sentence = f"At look {last.stage} the rule {decided}{earlier}."
    sizes = [decision.n for decision in study.decisions]
    if in_table or len(sizes) == 1 or any(len(set(n)) > 1 for n in sizes):
        return [sentence]
    looks = listed(f"{n[0]:,}" for n in sizes)
    return [f"Looks were taken at {looks} {design.layout.size_unit}.", sentence]


def _decided(study: Study, n: tuple[int, ...], target: tuple[int, ...], final: bool) -> str:
    """Return what a rule did with `n`: “found 55 per arm to be enough”, or the size it set."""
    sizes = study.design.sizes_text(target)
    if n == target:
        return f"found {sizes} to be enough"
    return f"set {'the final size' if final else 'the next look'} at {sizes}"


def _occasion(decision: Decision) -> str:
    looks = decision.design.rule.sizing.looks_again
    return f"at look {decision.stage}" if looks else "after the pilot"


def _replanned(study: Study) -> Iterator[str]:
    """Yield each time that a decision was taken again, with the one that it replaced."""
    taken = sorted((*study.replaced, *study.decisions), key=lambda decision: decision.event.number)
    for old, new in pairwise(taken):
        if new.event.action.again:
            late = ", after the result had been seen," if study.after_result(new.event) else ""
            rule, label = "the rule", old.design.rule.label
            if label != new.design.rule.label:
                rule = f"the earlier rule ({label})"
            yield (
                f"On {new.event.at[:10]}{late} the size was planned again "
                f"({_why(study, new.event)}); until then {rule} had "
                f"{_decided(study, old.n, old.target, old.size.final)}."
            )


def _undermined(study: Study) -> Iterator[str]:
    """Yield each standing decision that the data, as they now are, would have changed."""
    warned = any(caution.kind == "stale-plan" for caution in status(study).cautions)
    for decision in study.decisions[:-1] if warned else study.decisions:
        columns = study.first(decision.n)
        if columns == decision.used:
            continue
        opening = f"Data behind the decision {_occasion(decision)} were later corrected or excluded"
        made = _decided(study, decision.n, decision.target, decision.size.final)
        if tuple(map(len, columns)) != decision.n:
            yield f"{opening}, and too few remain to repeat it."
            continue
        try:
            again = size_decision(decision.design, columns, decision.stage, decision.version)
        except Refusal:
            yield f"{opening}, and the rule gives no size for them as they now are."
            continue
        target = decision.design.layout.per_arm(again.target)
        if (target, again.final) != (decision.target, decision.size.final):
            yield (
                f"{opening}. The rule had {made}; on the data as they now are, it would have "
                f"{_decided(study, decision.n, target, again.final)}."
            )


def _ending(study: Study) -> str:
    assert study.finish is not None
    design, analysed = study.design, study.design.sizes_text(study.analysed)
    if study.ending == "early":
        when = "" if study.decisions else "before any size was planned, "
        return f"The study stopped early, {when}with {analysed} ({_why(study, study.finish)})."
    if not any(study.overrun):
        return f"The target was met, and {analysed} were analysed."
    choice = f"to analyse the first {analysed}"
    if study.ending == "all":
        choice = (
            f"to include the {overrun_text(study)}: the interval is centred on all the data, "
            f"{analysed}"
        )
    decided = _first_to_choose(study)
    if design.overrun:
        setting = [
            amendment.event
            for amendment in amendments(study)
            if amendment.before.overrun != amendment.event.action.design.overrun
        ]
        if not setting:
            return f"It had been decided before the first subject was entered {choice}."
        decided = setting[-1]
    when = "after" if study.after_result(decided) else "before"
    return f"It was decided on {decided.at[:10]}, {when} the result was seen, {choice}."


def _first_to_choose(study: Study) -> ev.Event[ev.Action]:
    """Return the finish since which observations past the target have been used as they now are."""
    *earlier, first = study.standing(ev.Finished)
    for finish in reversed(earlier):
        if finish.action.ending != study.ending or not any(study.as_of(finish.number).overrun):
            break
        first = finish
    return first


def _why(study: Study, event: ev.Event[ev.Action]) -> str:
    return f"reason: “{status(study).reason(event)}”" if event.reason else "no reason was given"


def amendment_sentences(study: Study) -> list[str]:
    """Return each amendment with its day, what had been seen, the old and new values, and why."""
    return [_amendment(study, amendment) for amendment in amendments(study)]


def _amendment(study: Study, amendment: Amendment) -> str:
    event = amendment.event
    return (
        f"On {event.at[:10]}, {_moment(amendment)}, the design was amended: "
        f"{'; '.join(map(str, amendment.changes))} ({_why(study, event)})."
    )


def _moment(amendment: Amendment) -> str:
    seen, noun = amendment.seen, "value" if amendment.before.replicates else "outcome"
    if seen.result:
        return "after the result had been seen"
    facts = []
    if seen.outcomes:
        facts.append(f"{count(seen.outcomes, noun)} had been entered")
    if seen.undone_outcomes:
        facts.append(f"{count(seen.undone_outcomes, noun)} had been entered and taken back")
    if seen.other_outcomes and not facts:
        facts.append("secondary outcomes or harms had been entered")
    if seen.dropped_outcomes:
        facts.append("outcomes had been entered that a restore then dropped")
    if seen.decisions:
        facts.append("a size had been planned")
    if seen.exports:
        facts.append("the raw data had been exported")
    return f"after {listed(facts)}" if facts else "before any outcome was entered"


def history_text(study: Study) -> str:
    """Return how often the study was changed, and what any restore dropped."""
    made = status(study).changes
    counts = {
        "amendment": made.amendments,
        "new plan": made.new_plans,
        "correction": made.corrections,
        "exclusion": made.exclusions,
    }
    rarer = {
        "reinstatement": made.reinstatements,
        "undone action": made.undone,
        "reopening": made.reopenings,
        "restore": made.restores,
    }
    some = [count(n, noun) for noun, n in (counts | rarer).items() if n]
    none = [noun for noun, n in counts.items() if not n]
    parts = [listed(some)] if some else []
    parts += [f"no {listed(none, 'or')}"] if none else []
    restores = list(_restores(study))
    history = "Apart from what a restore dropped, the history" if restores else "The history"
    sentences = [f"{history} records {', and '.join(parts)}."]
    if made.confirmed:
        sentences.append(
            f"The software queried {count(made.confirmed, 'value')} as out of range or unlike the "
            f"rest, and {'it was' if made.confirmed == 1 else 'each was'} confirmed."
        )
    return " ".join([*sentences, *restores])


def _restores(study: Study) -> Iterator[str]:
    """Yield what each restore dropped. The table of changes lists it step by step."""
    for event in study.standing(ev.Restored):
        restore, day = event.action, event.at[:10]
        if restore.lost:
            kinds = Counter(kind for _, kind, _ in restore.lost)
            dropped = ["outcomes that had been entered"] if ev.Recorded.kind in kinds else []
            dropped += [count(kinds[kind], *noun) for kind, noun in _DROPPED.items() if kinds[kind]]
            yield f"The restore of {day} dropped {listed(dropped)}."
            for at, kind, words in restore.lost:
                if kind == ev.Amended.kind:
                    yield f"An amendment of {at[:10]} had changed {words.partition(' ')[2]}."
        elif restore.lost is None and restore.lacking != 0:
            yield (
                f"What was done or seen between the backup and the restore of {day} is not on "
                "record."
            )


def visibility_text(study: Study) -> str:
    """Return who could see what, which the CONSORT extension for adaptive designs asks for."""
    design, estimand = study.design, study.design.estimand
    if estimand.hides_spread:
        shown = "counts, but no rate, no spread and no difference"
    else:
        shown = f"counts and the {estimand.spread_name}, but no mean and no plot of the values"
    period, past = "the finish the software shows", study.result_seen is not None
    if study.result_seen is not None:
        seen = study.events[study.result_seen - 1]
        first = "first " if status(study).changes.reopenings else ""
        period = f"the {first}finish, on {seen.at[:10]}, the software showed"
        if isinstance(seen.action, ev.Restored):
            period = f"a finish that the restore of {seen.at[:10]} took back, the software showed"
    be = "were" if past else "are"
    sentences = [f"Until {period} {shown}."]
    if design.with_role("secondary"):
        sentences.append(f"Secondary outcomes {be} not summarised by arm.")
    if design.with_role("harm"):
        sentences.append(f"Harms {be} shown by arm.")
    sentences.append(
        f"Single values {be} visible, so investigators {be} not blinded by the software."
    )
    if estimand.hides_spread:
        sentences.append("The sample size hints at the rate, since rates near 50% need the most.")
    return " ".join([*sentences, exports_text(study)] if study.subjects else sentences)


def exports_text(study: Study) -> str:
    """Return how often the raw data left the study while its result was unknown."""
    again = study.after_result(study.finish or study.last_event)
    period = f"before the {'first ' if again else ''}finish"
    if not (exports := status(study).changes.exports):
        return f"The history records no export of raw data {period}."
    times = {1: "once", 2: "twice"}.get(exports, f"{exports:,} times")
    return f"The raw data were exported {times} {period}."
