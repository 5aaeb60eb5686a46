"""The analyses beside the primary one. Each is a variable, in a comparison, on a population.

They get the usual interval alone, so that many of them cost little.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import compress

from planner.analysis.cohort import Cohort, Population, sizes_of
from planner.analysis.dataset import Dataset, is_skewed
from planner.analysis.intervals import risk_ratio, usual_interval
from planner.analysis.methods import usual_method
from planner.cautions import Caution
from planner.errors import Refusal
from planner.study.result import Group, Result
from planner.study.variables import STRATUM, Role, Variable, is_deviation
from stats.errors import StatsError
from stats.intervals import Interval
from stats.trial import InteractionTest, interaction_test, stratified_interval

MOST_SUBGROUPS = 20
_HARMFUL_SKEW = 0.15  # of an arm's mean: its values' skewness over √n


def further_results(cohort: Cohort) -> tuple[Result, ...]:
    """Return every analysis that the question's variables call for, in the order of a paper."""
    found = [
        result
        for role, analyse in _FOR_ROLE.items()
        for variable in cohort.question.with_role(role)
        for result in analyse(cohort, variable)
    ]
    return (*found, *_per_protocol(cohort))


def _secondary(cohort: Cohort, variable: Variable) -> Iterator[Result]:
    question = cohort.question
    samples = len(question.with_role("secondary")) * question.layout.sample_count
    for result in _results("secondary", cohort, variable, cohort.not_excluded):
        if any(_too_skewed(sample, samples) for sample in result.groups):
            text = f"“{variable.label}” is skewed, so its interval may cover less than it states."
            caution = Caution("skewed-secondary", text, facts={"variable": variable.label})
            result = replace(result, cautions=(caution,))
        yield result


def _too_skewed(group: Group, among: int) -> bool:
    return is_skewed(group, among) and abs(group.skewness or 0) >= _HARMFUL_SKEW * group.n**0.5


def _harm(cohort: Cohort, variable: Variable) -> Iterator[Result]:
    return _results("harm", cohort, variable, cohort.enrolled)


def _stratified(cohort: Cohort, variable: Variable) -> Iterator[Result]:
    question = cohort.question
    if not question.layout.compares_samples or len(cohort.subjects.levels(STRATUM)) < 2:
        return
    # Subjects without a stratum were randomised among themselves, so they form one.
    strata = [list(own) for own in map(compress, cohort.cells(variable), cohort.analysed)]
    by_arm = dict(zip(question.arms, strata, strict=True))

    def adjusted(data: Dataset) -> tuple[Interval, ...]:
        estimand, confidence = question.estimand, question.confidence
        if estimand.null(*question.layout.shape):
            reason = f"No adjustment for strata has been measured for a {question.noun}."
            return (
                Interval("stratified", estimand.name, None, None, None, confidence, None, reason),
            )
        first, second = data.values
        row = stratified_interval(
            first,
            second,
            [by_arm[arm] for arm in data.question.arms],
            baselines=data.baselines,
            yes_no=estimand.yes_no,
            confidence=confidence,
            comparisons=data.among,
        )
        return (row,)

    yield from _results("stratified", cohort, question.primary, cohort.analysed, adjusted)


def _subgroups(cohort: Cohort, variable: Variable) -> Iterator[Result]:
    question, levels = cohort.question, cohort.by_level(variable)
    if not 0 < len(levels) <= MOST_SUBGROUPS:
        reason = "It was not recorded for anyone."
        if levels:
            reason = f"It has {len(levels):,} levels, and at most {MOST_SUBGROUPS} can be analysed."
        nobody = cohort.dataset(question.primary, tuple(~arm for arm in cohort.enrolled))
        for part in map(nobody.compared, question.comparisons):
            result = _result("subgroup", variable, part, (_not_estimable(part, reason),))
            yield replace(result, interaction=InteractionTest(reason=reason))
        return
    data = {level: cohort.dataset(question.primary, who) for level, who in levels.items()}
    for comparison in question.comparisons:
        parts = {level: whole.compared(comparison) for level, whole in data.items()}
        test = _interaction([part for part in parts.values() if any(map(len, part.values))])
        for level, part in parts.items():
            result = _result("subgroup", variable, part, _usual(part))
            yield replace(result, level=level, interaction=test)


def _interaction(subgroups: list[Dataset]) -> InteractionTest:
    if not subgroups:
        return interaction_test([])
    question = subgroups[0].question
    try:
        return interaction_test(
            [part.values for part in subgroups],
            estimand=question.estimand.name,
            baselines=[part.baselines or () for part in subgroups] if question.baseline else None,
            **question.layout.options,
        )
    except StatsError as error:
        return InteractionTest(reason=str(error))


def _per_protocol(cohort: Cohort) -> Iterator[Result]:
    if not (deviations := cohort.question.with_role("deviation")):
        return
    kept = cohort.analysed
    for variable in deviations:
        for level, who in cohort.by_level(variable).items():
            if is_deviation(level):
                kept = tuple(arm & ~theirs for arm, theirs in zip(kept, who, strict=True))
    yield from _results("per-protocol", cohort, cohort.question.primary, kept)


_FOR_ROLE: dict[Role, Callable[[Cohort, Variable], Iterator[Result]]] = {
    "secondary": _secondary,
    "harm": _harm,
    "stratum": _stratified,
    "subgroup": _subgroups,
}


def _usual(data: Dataset) -> tuple[Interval, ...]:
    """Return the usual interval, and for yes/no the risk ratio; or why there is none."""
    empty = [arm for arm, x in zip(data.question.arms, data.values, strict=True) if not len(x)]
    if empty:
        return (_not_estimable(data, f"There is no value in {' or '.join(empty)}."),)
    try:
        return usual_interval(data), *risk_ratio(data)
    except Refusal as refusal:
        return (_not_estimable(data, str(refusal)),)


def _not_estimable(data: Dataset, reason: str) -> Interval:
    question = data.question
    method, estimand = usual_method(question), data.estimand_name
    return Interval(method, estimand, None, None, None, question.confidence, reason=reason)


def _results(
    kind: str,
    cohort: Cohort,
    variable: Variable,
    population: Population,
    intervals: Callable[[Dataset], tuple[Interval, ...]] = _usual,
) -> Iterator[Result]:
    """Yield the analysis of one variable on one population, for each comparison."""
    question, whole = cohort.question, cohort.dataset(variable, population)
    members = dict(zip(question.arms, sizes_of(population), strict=True))
    for comparison in question.comparisons:
        data = whole.compared(comparison)
        result = _result(kind, variable, data, intervals(data))
        yield replace(result, missing=tuple(members[arm.name] - arm.n for arm in result.groups))


def _result(kind: str, variable: Variable, data: Dataset, rows: tuple[Interval, ...]) -> Result:
    groups, differences = data.summaries()
    return Result(
        kind=kind, variable=variable.key, intervals=rows, groups=groups, differences=differences
    )
