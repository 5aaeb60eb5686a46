"""What several arms add to a rule's description, formulas and working."""

from collections.abc import Sequence

from stats.digits import number, percent
from stats.family import confidence_at
from stats.sequential.plan import SizeDecision
from stats.sequential.rule import Rule
from stats.sequential.several import leading_pair, sizes_asked

_MOST_LISTED = 6  # comparisons, of up to 28


def describe(rule: Rule) -> str:
    """Return the sentences that say how the comparisons are made to hold together."""
    compared = (
        f"All pairs of the {rule.arms} arms are compared"
        if rule.control is None
        else f"Each of the {rule.arms - 1} other arms is compared with the control"
    )
    source = "Tukey's method" if rule.control is None else "Dunnett's (1955) method"
    return (
        f"{compared}. The rule is applied to each of these {len(rule.comparisons)} comparisons "
        "with a joint critical value, and every arm takes the largest size that any of them asks "
        f"for. The critical value is found as in {source}, but from each arm's own variance, so "
        f"that all the intervals hold together with {percent(rule.confidence)} confidence."
    )


def formulas(rule: Rule) -> tuple[str, ...]:
    """Return the lines that define the joint critical value."""
    chance = (
        "Σᵢ ∫ φ(x) Πⱼ [Φ((sᵢx + z)/sⱼ) − Φ(sᵢx/sⱼ)] dx, with j over the arms other than i"
        if rule.control is None
        else "∫ φ(x) Πⱼ [Φ((s₀x + z)/sⱼ) − Φ((s₀x − z)/sⱼ)] dx, with 0 the control and j over "
        "the other arms"
    )
    variance = "variance"
    if rule.quantity.padded:
        variance = "p(1 − p), with p = (events + 1)/(n + 2),"
    elif not rule.quantity.plain:
        variance = "S², averaged over its comparisons and"
    return (
        f"z is the joint critical value, found at each look from {rule.confidence:.10g} = {chance}",
        f"sᵢ² is arm i's {variance} divided by the largest sum of two in a comparison; t(ν) is "
        "the Student critical value with the same tail as z",
        "The lines below are applied to each comparison, as arms 1 and 2, and every arm takes the "
        "largest size",
    )


def working(decision: SizeDecision, rule: Rule, names: Sequence[str]) -> tuple[str, ...]:
    """Return the lines that give c and each comparison's size, and name the one worked out."""
    critical, (first, second) = decision.figures["joint_critical"], leading_pair(decision, rule)[0]
    spreads = zip(names, decision.sd, strict=True)
    asked = zip(rule.comparisons, sizes_asked(decision, rule), strict=True)
    ranked = sorted(asked, key=lambda row: -row[1])
    sizes = [f"{names[i]} against {names[j]} asks for {n:,} per arm" for (i, j), n in ranked]
    if len(sizes) > _MOST_LISTED + 1:
        rest = ranked[_MOST_LISTED:]
        sizes[_MOST_LISTED:] = [f"The other {len(rest)} ask for at most {rest[0][1]:,}"]
    nearest = "comes nearest to asking for more" if decision.target == decision.n else "asks most"
    return (
        *(f"{name}: n = {decision.n[0]:,}, S = {number(sd)}" for name, sd in spreads),
        f"For {len(rule.comparisons)} comparisons to hold together at {percent(rule.confidence)}, "
        f"z = {number(critical, 6)}, so each is planned at "
        f"{number(100 * confidence_at(critical), 6)}%",
        *sizes,
        f"The comparison that {nearest} is of {names[first]} (1) with {names[second]} (2)",
    )
