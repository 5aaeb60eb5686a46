"""One study's decision: the case of one column of what the procedures compute."""

import math
from collections.abc import Sequence
from dataclasses import astuple, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from stats.arguments import Seed, check_choice, check_count, check_samples, generator_from
from stats.digits import percent
from stats.errors import StatsError
from stats.estimands.batch import Outcomes, Values
from stats.estimands.estimand import too_large_to_compute
from stats.look import LARGEST_SIZE, Look, too_large
from stats.sequential import several, several_wording, wording
from stats.sequential.plan import Forecast, Resampling, SizeDecision
from stats.sequential.rule import Rule

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")
_UNNAMED = tuple(f"the {ordinal} arm" for ordinal in _ORDINALS)
_NEVER_STOPS = "If neither arm can vary, the rule never stops, and the study must finish early."
_TO_BE = {"past": "was", "present": "is", "future": "will be"}


def decide(
    samples: Sequence[ArrayLike],
    rule: Rule,
    *,
    stage: int = 1,
    rng: Seed = None,
    resamples: int = 9999,
    baselines: Sequence[ArrayLike] | None = None,
    paired: bool = False,
    version: str | None = None,
    names: Sequence[str] | None = None,
) -> SizeDecision:
    """Return the size that `rule` asks for, given exactly the values of one look.

    By default N = max(m, ⌈t(ν)²(S₁² + S₂²)/d²⌉), de Silva and Waikar's (3.1), and for one sample
    Stein's (1945) N = max(m, ⌈t(m − 1)² S²/d²⌉); `formulas` states any other rule.

    samples: a list of values for each arm.
    stage: the number of this look, from 1.
    rng, resamples: the seed and the size of a bootstrap.
    baselines: for the adjusted difference, each value's baseline, arranged like `samples`.
    paired: `samples` holds the two columns of pairs, and the rule has `arms=1`.
    version: decide as this `Rule.version` did, to check a stored decision.
    names: what notes and errors call each of three or more arms.

    >>> decide([[4.1, 5.3, 2.2, 6.8, 5.0]], Rule(half_width=0.5, arms=1, pilot_size=5)).target
    (89,)
    """
    procedure = rule.sizing.at_version(version)
    outcomes = outcomes_for(rule, samples, baselines, paired)
    stage = check_count(stage, "stage", "stage", 1, 10_000)
    resamples = check_count(resamples, "number of resamples", "resamples", 19, 10_000_000)
    n = tuple(len(sample) for sample in outcomes.samples[: rule.arms])
    if len(set(n)) > 1 and (rule.arms > 2 or not procedure.looks_again):
        raise StatsError(
            "This rule needs the same number of values from each arm, not "
            f"{', '.join(map(str, n[:-1]))} and {n[-1]}.",
            parameter="samples",
        )
    if rule.arms > 2:
        return _decide_several(outcomes, rule, stage, version, names)
    arms = rule.quantity.batches(outcomes)
    look = look_at(arms, rule, stage)
    plan = procedure.plan(look, rule, Resampling(generator_from(rng), resamples))
    if plan.refused[0]:
        raise _refusal(look, rule)
    if max(plan.target.max(), plan.unrounded.max()) > LARGEST_SIZE:
        raise too_large()

    sds = tuple(look.raw_sd[:, 0].tolist())
    figures = {name: float(values[0]) for name, values in (look.figures | plan.figures).items()}
    if len(sds) < rule.arms:  # Method II has matched the arms
        figures["sd_difference"], sds = sds[0], tuple(float(arm.sd()[0]) for arm in arms)
    decision = SizeDecision(
        stage=stage,
        n=n,
        target=tuple(int(size) for size in np.resize(plan.target, rule.arms)),
        final=bool(plan.final[0]),
        unrounded=tuple(float(size) for size in np.resize(plan.unrounded, rule.arms)),
        sd=sds,
        critical_value=float(plan.critical_value[0]),
        df=float(plan.df[0]),
        half_width_now=rule.quantity.from_working(look.half_width(rule.confidence)),
        figures=figures,
    )
    if not all(map(math.isfinite, (*sds, decision.half_width_now, *figures.values()))):
        raise too_large_to_compute()
    notes = (
        *(() if rule.quantity.hides_spread else _flat_arm_note(sds, _UNNAMED)),
        *procedure.notes(decision, rule),
        *rule.quantity.cautions(outcomes, procedure.looks_again),
    )
    return replace(decision, notes=notes)


def _decide_several(
    outcomes: Outcomes, rule: Rule, stage: int, version: str | None, names: Sequence[str] | None
) -> SizeDecision:
    names = names or _UNNAMED[: rule.arms]
    rule.check_arms(len(names), "name", "names")
    critical = several.critical_of(outcomes, rule)
    two_arms, procedure = several.pair_rule(rule, critical), rule.sizing.at_version(version)
    decisions, cautions = [], {}
    for pair in rule.comparisons:
        data, name = outcomes.pair(*pair), f"{names[pair[0]]} with {names[pair[1]]}"
        try:
            decisions.append(
                decide(
                    data.samples, two_arms, stage=stage, baselines=data.baselines, version=version
                )
            )
        except StatsError as error:
            raise StatsError(f"Comparing {name}. {error}", parameter=error.parameter) from None
        for caution in rule.quantity.cautions(data, procedure.looks_again):
            cautions[pair] = f"Comparing {name}. {caution}"
    decision = several.combined(decisions, rule, critical)
    pair, leading, _ = several.leading_pair(decision, rule)
    notes = procedure.notes(leading, two_arms)
    if not any(leading.sd) and not rule.quantity.padded:
        about = f"Comparing {names[pair[0]]} with {names[pair[1]]}."
        notes = tuple(f"{about} {note} {_NEVER_STOPS}" for note in notes)
    flat = () if rule.quantity.hides_spread else _flat_arm_note(decision.sd, names)
    return replace(decision, notes=(*flat, *notes, *cautions.values()))


def forecast(
    samples: Sequence[ArrayLike],
    rule: Rule,
    *,
    stage: int = 1,
    baselines: Sequence[ArrayLike] | None = None,
    paired: bool = False,
) -> Forecast:
    """Return where a multi-stage study is heading. The arguments are those of `decide`.

    >>> rule = Rule(half_width=0.5, arms=1, procedure="multi-stage")
    >>> coming = forecast([range(15)], rule)
    >>> coming.low < coming.expected < coming.high
    True
    """
    if not rule.sizing.looks_again:
        raise StatsError(
            "A two-stage rule fixes its final size at the pilot, so there is nothing to forecast.",
            parameter="procedure",
        )
    decision = decide(samples, rule, stage=stage, baselines=baselines, paired=paired)
    if decision.final:
        return Forecast(decision.target, decision.target, decision.target)
    outcomes = Outcomes(samples, baselines, paired)
    if rule.arms > 2:
        return _forecast_several(outcomes, several.leading_pair(decision, rule)[2], rule, stage)
    look = look_at(rule.quantity.batches(outcomes), rule, stage)
    if look.flat[0]:
        raise StatsError(
            "The values so far have no spread, so the final size cannot be forecast yet.",
            parameter="samples",
        )
    found = rule.sizing.forecast(look, decision, rule)
    if found is None:
        raise StatsError(f"The rule “{rule.label}” makes no forecast.", parameter="procedure")
    return found


def _forecast_several(outcomes: Outcomes, two_arms: Rule, rule: Rule, stage: int) -> Forecast:
    """Return the largest of the comparisons' forecasts."""
    pairs = (outcomes.pair(*pair) for pair in rule.comparisons)
    each = [
        forecast(data.samples, two_arms, stage=stage, baselines=data.baselines) for data in pairs
    ]
    return Forecast(
        *(max(sizes)[:1] * rule.arms for sizes in zip(*map(astuple, each), strict=True))
    )


def half_width_at(decision: SizeDecision, rule: Rule, sizes: Sequence[int]) -> float:
    """Return about what half-width these sizes would give, by the decision's figures."""
    if rule.arms > 2:
        pair, decision, rule = several.leading_pair(decision, rule)
        sizes = [sizes[arm] for arm in pair]
    arms = zip(decision.planning_sds, sizes, strict=False)
    error = math.hypot(*(sd / math.sqrt(n) for sd, n in arms))
    return rule.quantity.from_working(decision.critical_value * error)


def describe(
    rule: Rule, *, paired: bool = False, tense: Literal["past", "present", "future"] = "present"
) -> str:
    """Return the rule in words, for a protocol or a methods section; `formulas` states it exactly.

    `paired` says that a rule for one sample is applied to pairs.

    >>> describe(Rule(half_width=0.5), tense="past").partition(" (")[0]
    "The sample size was determined by Stein's two-stage procedure"
    """
    check_choice(tense, "tense", "tense", list(_TO_BE))
    procedure, paired = rule.sizing, paired and rule.arms == 1
    early = "All stages count" if procedure.looks_again else "The pilot counts"
    interval = f"the {percent(rule.confidence)} confidence" if rule.arms <= 2 else "each"
    sentences = (
        f"The sample size {_TO_BE[tense]} determined by {procedure.introduction(rule, paired)}.",
        several_wording.describe(rule) if rule.arms > 2 else "",
        rule.quantity.explanation(rule.arms, paired),
        procedure.describe(rule, paired),
        f"{early} towards the final sample, and {interval} interval "
        f"is {rule.quantity.interval_phrase(rule.arms, paired)}.",
    )
    return " ".join(filter(None, sentences))


def formulas(rule: Rule, *, paired: bool = False) -> tuple[str, ...]:
    """Return the lines that define the rule, to set apart below its description.

    `paired` says that a rule for one sample is applied to pairs.

    >>> formulas(Rule(half_width=0.5, arms=1))[-1]
    'Final size: N = max(m, ⌈t(m − 1)² S²/d²⌉)'
    """
    paired, opening = paired and rule.arms == 1, rule.quantity.half_width_line(rule.half_width)
    joint: tuple[str, ...] = ()
    if rule.arms > 2:
        joint, rule = several_wording.formulas(rule), several.pair_rule(rule)
    else:
        opening += (
            f"; t(ν) and z are the two-sided {percent(rule.confidence)} Student and normal "
            "critical values"
        )
    own = (
        *rule.quantity.formulas(rule.arms, paired, once=not rule.sizing.looks_again),
        *rule.sizing.formulas(rule, paired),
    )
    return (opening, *joint, wording.notation((*joint, *own)), *own)


def working(
    decision: SizeDecision,
    rule: Rule,
    *,
    version: str | None = None,
    finished: bool = False,
    names: Sequence[str] | None = None,
) -> tuple[str, ...]:
    """Return the lines of a decision's calculation, with its numbers filled in.

    version: the `Rule.version` that made the decision, if it is not today's.
    finished: the result is known. Until then a yes/no study's figures are left out, since they
        would give its risks away.
    names: what to call each of three or more arms.

    >>> rule = Rule(half_width=0.5, arms=1, pilot_size=5)
    >>> working(decide([[4.1, 5.3, 2.2, 6.8, 5.0]], rule), rule)[-1]
    'N = t² S²/d² = 2.7764² × 1.6932² / 0.5² = 88.40, rounded up to 89'
    """
    if rule.quantity.hides_spread and not finished:
        return (
            "The figures stay hidden until the finish, because they would give the result away",
            wording.decision_line(decision, rule),
        )
    if rule.arms > 2:
        names = names or [f"arm {arm + 1}" for arm in range(rule.arms)]
        rule.check_arms(len(names), "name", "names")
        _, leading, two_arms = several.leading_pair(decision, rule)
        own = working(leading, two_arms, version=version, finished=finished)
        return (*several_wording.working(decision, rule, names), *own)
    return (
        *rule.quantity.working(decision.figures, rule.half_width),
        *rule.sizing.at_version(version).working(decision, rule),
    )


def outcomes_for(
    rule: Rule, samples: Sequence[ArrayLike], baselines: Sequence[ArrayLike] | None, paired: bool
) -> Outcomes:
    """Return the data, once they are known to have the arms of `rule`."""
    if paired and rule.arms >= 2:
        raise StatsError("Pairs are one sample, so their rule needs arms=1.", parameter="paired")
    outcomes = Outcomes(samples if paired else check_samples(samples, rule.arms), baselines, paired)
    if min(map(len, outcomes.samples)) < rule.quantity.fewest_values:
        raise StatsError(
            f"{rule.quantity.subject} needs at least {rule.quantity.fewest_values} values in each "
            "arm.",
            parameter="samples",
        )
    return outcomes


def look_at(
    arms: Sequence[Values], rule: Rule, stage: int = 1, *, half_width: float | None = None
) -> Look:
    """Return what `rule` sees of these arms. Give `half_width` if they are in another unit.

    Method II sees two arms as pairs, in order of entry.
    """
    if rule.method == 2 and len(arms) == 2:
        arms = [Values(arms[0].columns[0], arms[1].columns[0])]
    once = not rule.sizing.looks_again
    return rule.quantity.look(arms, half_width or rule.half_width, stage=stage, once=once)


def _refusal(look: Look, rule: Rule) -> StatsError:
    if look.flat[0]:
        same = "difference between the arms" if rule.arms == 2 and rule.method == 2 else "value"
        where = " within each arm" if rule.method == 1 else ""
        cause = rule.quantity.no_spread or f"every {same} is the same{where}"
        return StatsError(
            f"The pilot has no spread: {cause}, so it cannot tell how "
            "many observations are needed. Enlarge the pilot, and plan again.",
            parameter="pilot_size",
        )
    return StatsError(
        "The pilot has so many equal values that many bootstrap resamples have no spread, and the "
        "bootstrap critical value is infinite. Turn the bootstrap off, or enlarge the pilot.",
        parameter="bootstrap",
    )


def _flat_arm_note(sds: tuple[float, ...], names: Sequence[str]) -> tuple[str, ...]:
    if all(sds) or not any(sds):
        return ()
    *others, last = (name for name, sd in zip(names, sds, strict=False) if not sd)
    where = f"each of {', '.join(others)} and {last}" if others else last
    return (
        f"Every value in {where} is the same so far. If {'those arms' if others else 'that arm'} "
        "can vary, more observations are needed than this suggests.",
    )
