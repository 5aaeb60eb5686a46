"""Three to eight arms: the two-arm rule on each comparison, with a joint critical value c.

Every arm gets the largest size that any comparison asks for.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from stats.estimands.batch import Batch, Outcomes
from stats.family import confidence_at, joint_critical
from stats.look import Floats, Look
from stats.sequential.plan import Plan, Resampling, SizeDecision
from stats.sequential.rule import Rule

_ASKED, _PAIR_SDS = "asked_{}", ("first_sd", "second_sd")
_PILOTS = 1000


def pair_rule(rule: Rule, critical: float | None = None) -> Rule:
    """Return the two-arm rule that a comparison runs, at the confidence of `critical` if given."""
    confidence = rule.confidence if critical is None else confidence_at(critical)
    return replace(rule, arms=2, family=None, control=None, confidence=confidence)


def pair_looks(
    arms: Sequence[Batch], rule: Rule, half_width: float, *, stage: int = 1, once: bool
) -> list[Look]:
    """Return what the rule sees of each comparison."""
    return [
        rule.quantity.look([arms[first], arms[second]], half_width, stage=stage, once=once)
        for first, second in rule.comparisons
    ]


def by_arm(rule: Rule, pairs: Sequence[Floats]) -> Floats:
    """Return each arm's root mean square of a spread, over the comparisons that it is in."""
    spreads, owners = np.concatenate(pairs), np.ravel(rule.comparisons)
    found = []
    for arm in range(rule.arms):
        own = spreads[owners == arm]
        largest = own.max(axis=0)
        relative = own / np.where(largest > 0, largest, 1.0)
        found.append(largest * np.sqrt((relative**2).mean(axis=0)))
    return np.array(found)


def critical_for(looks: Sequence[Look], rule: Rule, *, rough: bool = False) -> Floats:
    """Return c for each study, from looks that were taken `once`, so that no risk is 0 or 1."""
    sds = by_arm(rule, [look.sd for look in looks])
    return joint_critical(sds**2, rule.control, rule.confidence, rough=rough)


def critical_of(outcomes: Outcomes, rule: Rule) -> float:
    """Return c for one study."""
    looks = pair_looks(rule.quantity.batches(outcomes), rule, rule.half_width, once=True)
    return float(critical_for(looks, rule)[0])


def plan(
    arms: Sequence[Batch], rule: Rule, half_width: float, stage: int, resampling: Resampling
) -> Plan:
    """Return the plans of many simulated studies."""
    once = not rule.sizing.looks_again
    looks = seen_once = pair_looks(arms, rule, half_width, stage=stage, once=once)
    if rule.quantity.padded and not once:
        seen_once = pair_looks(arms, rule, half_width, once=True)
    return _largest_plan(looks, critical_for(seen_once, rule, rough=True), rule, resampling)


def _largest_plan(
    looks: Sequence[Look], critical: Floats, rule: Rule, resampling: Resampling
) -> Plan:
    two_arms = pair_rule(rule)
    plans = [
        rule.sizing.plan(replace(look, critical=critical), two_arms, resampling) for look in looks
    ]
    return Plan(
        target=np.max([plan.target[:1] for plan in plans], axis=0),
        unrounded=np.max([plan.unrounded[:1] for plan in plans], axis=0),
        final=np.all([plan.final for plan in plans], axis=0),
        refused=np.any([plan.refused for plan in plans], axis=0),
        critical_value=critical,
        df=np.min([plan.df for plan in plans], axis=0),
    )


def mean_two_stage_size(rule: Rule, variances: Floats) -> float:
    """Return the mean N on normal arms with these (σ/d)², to about 0.5%.

    Every pilot size is tried on one Latin hypercube of pilots, so that their costs compare well.
    """
    generator, df = np.random.default_rng(0), rule.first_size - 1
    ratios = special.chdtri(df, (np.arange(_PILOTS) + 0.5) / _PILOTS) / df
    sds = np.sqrt([variance * generator.permutation(ratios) for variance in variances])
    n, zeros = np.full((2, _PILOTS), float(rule.first_size)), np.zeros((2, _PILOTS))
    looks = [
        Look(stage=1, n=n, sd=sds[pair], raw_sd=sds[pair], skewness=zeros, kurtosis=zeros)
        for pair in map(list, rule.comparisons)
    ]
    critical = critical_for(looks, rule, rough=True)
    return float(_largest_plan(looks, critical, rule, Resampling(generator, 0)).target.mean())


def combined(decisions: Sequence[SizeDecision], rule: Rule, critical: float) -> SizeDecision:
    """Return the study's decision from those of its comparisons, without notes.

    Its figures are those of the comparison that asks for most, with c and what each asked for.
    """

    def demand(place: int) -> tuple[int, float]:
        decision = decisions[place]
        return decision.target[0], decision.figures.get("ratio", decision.unrounded[0])

    place = max(range(len(decisions)), key=demand)
    leading = decisions[place]
    figures = leading.figures | dict(zip(_PAIR_SDS, leading.sd, strict=True))
    figures |= {"joint_critical": critical, "leading_comparison": float(place)}
    for number, decision in enumerate(decisions, start=1):
        figures[_ASKED.format(number)] = float(decision.target[0])
    if "ratio" in figures:
        figures["largest_ratio"] = max(decision.figures["ratio"] for decision in decisions)
    return replace(
        leading,
        n=leading.n[:1] * rule.arms,
        target=leading.target[:1] * rule.arms,
        final=all(decision.final for decision in decisions),
        unrounded=(max(decision.unrounded[0] for decision in decisions),) * rule.arms,
        sd=tuple(by_arm(rule, [np.array(decision.sd) for decision in decisions]).tolist()),
        half_width_now=max(decision.half_width_now for decision in decisions),
        figures=figures,
        notes=(),
    )


def leading_pair(decision: SizeDecision, rule: Rule) -> tuple[tuple[int, int], SizeDecision, Rule]:
    """Return the comparison that set the size: its arms, its own decision and its two-arm rule."""
    figures = decision.figures
    own = replace(
        decision,
        n=decision.n[:2],
        target=decision.target[:2],
        unrounded=decision.unrounded[:2],
        sd=tuple(figures[name] for name in _PAIR_SDS),
    )
    pair = rule.comparisons[int(figures["leading_comparison"])]
    return pair, own, pair_rule(rule, figures["joint_critical"])


def sizes_asked(decision: SizeDecision, rule: Rule) -> list[int]:
    """Return the size that each comparison asked for."""
    numbers = range(1, len(rule.comparisons) + 1)
    return [int(decision.figures[_ASKED.format(number)]) for number in numbers]


def widest_half_width(
    outcomes: Outcomes, rule: Rule, sizes: Sequence[int] | None = None
) -> float | None:
    """Return the widest t half-width among the comparisons, at the joint critical value.

    It is written like d, and is None if the data have no spread. With `sizes`, it is what this
    spread would give at those sizes. For one or two arms it is the estimand's own
    `supported_half_width`.

    >>> rule = Rule(half_width=1, arms=3, family="control", control=0)
    >>> round(widest_half_width(Outcomes([[1, 2, 3], [2, 4, 6], [1, 3, 4]]), rule), 2)
    4.58
    """
    quantity = rule.quantity
    if rule.arms <= 2:
        return quantity.supported_half_width(outcomes, rule.confidence, sizes)
    rule.check_arms(outcomes.arms, "sample", "samples")
    if min(map(len, outcomes.samples)) < quantity.fewest_values:
        return None
    confidence = confidence_at(critical_of(outcomes, rule))
    widths = (
        quantity.supported_half_width(
            outcomes.pair(*pair), confidence, None if sizes is None else [sizes[i] for i in pair]
        )
        for pair in rule.comparisons
    )
    return max(filter(None, widths), default=None)
