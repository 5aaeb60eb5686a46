"""A result in words: as a journal prints it, and plainly for the screen."""

from __future__ import annotations

from planner.analysis.methods import ACHIEVED_WIDTH, usual_method
from planner.analysis.result import Analysis, Findings
from planner.reports import labels
from planner.reports.arms import mean_rounding
from planner.study.result import PRIMARY
from planner.text.digits import Rounding, level, stated
from planner.text.figures import limits, p_clause, percent
from planner.text.words import count, listed
from stats.digits import with_unit
from stats.intervals import Interval


def result_sentence(analysis: Analysis) -> str:
    """Return one comparison's result as a paper gives it: the means, and how they differ."""
    question, primary, means = analysis.question, analysis.primary, _means(analysis)
    if primary.reason or not means:
        return formal_sentence(analysis)
    word = "in" if question.layout.compares_samples else "for"
    arms = listed(f"{mean} {word} {arm}" for mean, arm in zip(means, question.arms, strict=True))
    adjusted = " after adjusting for the baseline" if analysis.adjusts else ""
    kind = "ratio" if labels.is_ratio(primary.estimand) else "difference"
    sentence = f"{_opening(analysis)} {arms}{adjusted}, a {kind} of {_with_interval(analysis)}."
    return f"{sentence} {risk_ratio_sentence(analysis)}".rstrip()


def formal_sentence(analysis: Analysis) -> str:
    """Return the result with the name and the direction of what is estimated."""
    question, primary = analysis.question, analysis.primary
    subject = f"the {labels.quantity(question, primary.estimand)} ({question.direction})"
    if analysis.baselines is not None and not analysis.adjusts:
        subject = f"the {labels.quantity(question, 'difference')} ({question.direction})"
    if primary.reason is None:
        sentence = f"{subject} was {_with_interval(analysis)}."
    elif primary.estimate is None:
        sentence = f"no confidence interval can be given for {subject}."
    else:
        sentence = f"{subject} was {_estimate(analysis)}, but no confidence interval can be given."
    return f"{question.outcome}: {sentence}" if question.outcome else labels.capitalised(sentence)


def _opening(analysis: Analysis) -> str:
    outcome = labels.capitalised(analysis.question.outcome)
    if analysis.question.estimand.yes_no:
        return f"{outcome}: the rate was" if outcome else "The rate of yes answers was"
    return f"{outcome or 'The outcome'} averaged"


def _means(analysis: Analysis) -> list[str]:
    """Return the two means whose difference or ratio is the estimate, if they are known."""
    question, groups = analysis.question, analysis.groups
    means = analysis.result.adjusted_means if analysis.adjusts else [g.mean or 0.0 for g in groups]
    if len(means) != 2 or groups[0].logs:
        return []
    if question.estimand.yes_no:
        return list(map(percent, means))
    return list(map(question.with_unit, map(mean_rounding(analysis), means)))


def in_unit(analysis: Analysis, text: str) -> str:
    """Return a figure with the unit of the primary interval."""
    return with_unit(text, labels.unit_of(analysis.question, analysis.primary.estimand))


def _estimate(analysis: Analysis) -> str:
    row = labels.as_shown(analysis.primary)
    return in_unit(analysis, Rounding.of(row)(row.estimate))


def interval_name(analysis: Analysis, row: Interval | None = None) -> str:
    """Return “95% CI”, or with several arms “simultaneous 95% CI”."""
    name = labels.interval_name(row or analysis.primary)
    return f"simultaneous {name}" if analysis.among > 1 else name


def _with_interval(analysis: Analysis) -> str:
    """Return “6.60 mmHg (95% CI 3.60 to 9.60)”, with the p-value if it tests the conclusion."""
    primary = analysis.primary
    text = f"{interval_name(analysis)} {limits(labels.as_shown(primary)).lstrip('≥≤ ')}"
    if primary.method == ACHIEVED_WIDTH:
        text = f"approximate {text}"
    if primary.p_value is not None and is_tested(analysis, primary) and not has_margin(analysis):
        text += f"; {_test(analysis, primary)}"
    return f"{_estimate(analysis)} ({text})"


def _test(analysis: Analysis, row: Interval) -> str:
    assert row.p_value is not None
    sided = "" if row.alternative == "two-sided" else "one-sided "
    text = f"{sided}{p_clause(row.p_value, row.confidence)}"
    if analysis.null is None:
        return text
    return (
        f"{text} against {in_unit(analysis, stated(analysis.null * labels.factor(row.estimand)))}"
    )


def is_tested(analysis: Analysis, row: Interval) -> bool:
    """Return whether the p-value means anything: that one mean is not zero is seldom news."""
    alone = len(analysis.question.arms) == 1 and row.estimand == analysis.primary.estimand
    return row.p_value is not None and (not alone or analysis.null is not None)


def has_margin(analysis: Analysis) -> bool:
    """Return whether the conclusion is about a margin, which a test of no difference is not."""
    return bool(analysis.goal and analysis.goal.margins(analysis.question.estimand))


def usual_row(analysis: Analysis) -> Interval | None:
    """Return the interval that these data would get had their size been fixed in advance."""
    wanted = usual_method(analysis.question), analysis.primary.estimand
    return next((row for row in analysis.intervals if (row.method, row.estimand) == wanted), None)


def usual_test_sentence(analysis: Analysis) -> str:
    """Return the usual p-value, where it has a bearing, and whether it presumes a fixed size."""
    row = usual_row(analysis)
    if row is None or not is_tested(analysis, row) or has_margin(analysis):
        return ""
    name = analysis.label(row) + ("" if row is analysis.primary else ", a fixed-size test,")
    adjusted = f", adjusted for the {analysis.among} comparisons" if analysis.among > 1 else ""
    return f"{name} gives {_test(analysis, row)}{adjusted}."


def risk_ratio_sentence(analysis: Analysis) -> str:
    """Return the risk ratio of a yes/no outcome with its interval; nothing for other outcomes."""
    row = analysis.result.risk_ratio
    if row is None or row.reason:
        return row.reason or "" if row else ""
    name = interval_name(analysis, row)
    if row.estimate is None:
        return f"The risk ratio has no estimate or upper limit ({name} {limits(row)})."
    return (
        f"The risk ratio was {Rounding.of(row)(row.estimate)} ({name} {limits(row).lstrip('≥≤ ')})."
    )


def conclusion(analysis: Analysis) -> str:
    """Return the result in plain words. It gives a range, so it never claims “no difference”."""
    question, row = analysis.question, labels.as_shown(analysis.primary)
    if row.estimate is None or row.lower is None or row.upper is None:
        return formal_sentence(analysis)
    estimate, lower, upper = (_amount(analysis, x) for x in (row.estimate, row.lower, row.upper))
    found = f"{_opening(analysis)} {estimate}"
    if len(question.arms) > 1:
        first, second = question.arms
        word = "in" if question.layout.compares_samples else "for"
        same = row.estimate == labels.no_difference(row.estimand)
        found = f"{_opening(analysis)} {'the same' if same else estimate} {word} {first} "
        found += f"{'as' if same else 'than'} {word} {second}"
        found += ", after adjusting for the baseline" if analysis.adjusts else ""
    fits = {
        "greater": f"{lower}, or anything above that",
        "less": f"{upper}, or anything below that",
    }.get(row.alternative, f"anything from {lower} to {upper}")
    return f"{found}. The data are compatible with {fits.replace('percentage points', 'points')}."


def _amount(analysis: Analysis, value: float) -> str:
    """Return “7 g lower” or “12% higher”; for one sample, the value itself."""
    row = labels.as_shown(analysis.primary)
    rounding = Rounding.of(row)
    if len(analysis.question.arms) == 1:
        return in_unit(analysis, rounding(value))
    if labels.is_ratio(row.estimand):
        value = 100 * (value - 1)
        size = Rounding(rounding.place + 2).limit(abs(value), None) + "%"
    else:
        size = in_unit(analysis, rounding.limit(abs(value), None))
    return f"{size} {'higher' if value > 0 else 'lower'}" if value else size


def overview_sentence(findings: Findings) -> str:
    """Return what the comparisons of several arms show, without their figures."""
    question, total = findings.question, len(findings.analyses)
    null = labels.no_difference(findings.lead.primary.estimand) or 0.0
    sides: dict[str, list[str]] = {"higher": [], "lower": [], "open": []}
    for analysis in findings.analyses:
        lower, upper = analysis.primary.lower, analysis.primary.upper
        if lower is not None and upper is not None:
            side = "higher" if lower > null else "lower" if upper < null else "open"
            sides[side].append(analysis.question.arms[0])
    if (without := total - sum(map(len, sides.values()))) == total:
        return "No confidence interval can be given for any of the comparisons."
    undecided, outcome = sides.pop("open"), labels.capitalised(question.outcome)
    differing = sum(map(len, sides.values()))
    which = f"with {question.control}" if question.control else "between the arms"
    if has_margin(findings.lead):
        nothing = "none" if total > 2 else "neither"
        met = sum(
            bool(r.goal_met) and r.claim_holds is not False for r in findings.of_kind(PRIMARY)
        )
        found = f"the goal was met in {met or nothing} of the {total} comparisons {which}."
        found = f"{outcome}: {found}" if outcome else labels.capitalised(found)
    elif question.control and differing:
        clauses = [f"{side} in {listed(arms)}" for side, arms in sides.items() if arms]
        subject = _opening(findings.lead).removesuffix(" averaged").removesuffix(" was")
        both = f"{clauses[0]}, and {clauses[1]}," if len(clauses) > 1 else clauses[0]
        found = f"{subject} was {both} than in {question.control}."
        found += f" For {listed(undecided)} the interval includes {null:g}." if undecided else ""
    else:
        found = (
            f"the interval leaves out {null:g} in {differing} of the {total} comparisons {which}."
        )
        if not differing:
            given = total - without
            each = {1: "the one interval", 2: "both intervals"}.get(given, f"all {given} intervals")
            verb = "includes" if given == 1 else "include"
            found = f"in the comparisons {which}, {each} {verb} {null:g}."
        found = f"{outcome}: {found}" if outcome else labels.capitalised(found)
    if without:
        found += f" No interval can be given for {count(without, 'comparison')}."
    return f"{found} The intervals hold together with {level(question.confidence)} confidence."


def replicates_sentence(findings: Findings) -> str:
    """Return both counts of a study with replicates, its unit, and what is thereby estimated."""
    question, replicates = findings.question, findings.replicates
    if replicates is None:
        return ""
    subjects = question.subjects_text(question.layout.total([g.n for g in findings.groups]))
    noun = question.subject_noun
    return (
        f"The experimental unit is the {noun}: {subjects} gave "
        f"{count(sum(replicates.values), 'value')}. Each {noun} counts once, by its mean, so the "
        f"average {noun} is estimated."
    )
