"""Method I in words: for a methods section, and a pilot's calculation."""

from stats.digits import number, size, squared
from stats.sequential import wording
from stats.sequential.plan import SizeDecision
from stats.sequential.settings import Settings

_SDS = "S₁ and S₂ are the standard deviations of the two pilots"
_DF = "ν = ⌊(m − 1)(S₁² + S₂²)²/(S₁⁴ + S₂⁴)⌋"
_ADJUSTED_DF = "ν = ⌊(S₁² + S₂²)²/(S₁⁴/ν₁ + S₂⁴/ν₂)⌋"


def describe(rule: Settings, paired: bool) -> str:
    return wording.smallest_size(
        rule,
        "the two pilot variances, which need not be equal, and a t critical value on "
        "Satterthwaite's (1946) degrees of freedom",
    )


def formulas(rule: Settings, paired: bool) -> tuple[str, ...]:
    needed = f"⌈t(ν)²(S₁² + S₂²)/d²{' + ½' if rule.adjusted else ''}⌉"
    lines = (_df_formula(rule), wording.final_size_formula(rule, needed))
    return (_SDS, *lines) if rule.quantity.plain else lines


def _df_formula(rule: Settings) -> str:
    return _ADJUSTED_DF if rule.adjusted else _DF


def _opening(decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
    return (
        wording.spread_line(decision),
        f"{_df_formula(rule)} = {decision.df:.0f}",
        wording.t_line(decision, rule),
    )


def working(decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
    s1, s2 = decision.sd
    slope = " + ½" if decision.figures.get("slope_fitted") else ""
    return (
        *_opening(decision, rule),
        f"N = t²(S₁² + S₂²)/d²{slope} = {squared(decision.critical_value)} × ({squared(s1)} + "
        f"{squared(s2)}) / {wording.d_squared(rule)}{slope} = "
        f"{wording.outcome(decision)} per arm",
    )


def describe_optimal(rule: Settings, paired: bool) -> str:
    sizes = wording.smallest_size(
        rule,
        "the two pilot variances and a t critical value on the degrees of freedom of one pilot",
    )
    return (
        f"{sizes} Unlike in the published rule, subjects are shared between the arms in "
        "proportion to the pilot standard deviations. This allocation keeps its coverage on "
        "roughly normal data only."
    )


def formulas_optimal(rule: Settings, paired: bool) -> tuple[str, ...]:
    return (
        _SDS,
        "Final size of arm i: Nᵢ = max(m, ⌈t(m − 1)² Sᵢ(S₁ + S₂)/d²⌉)",
        "An arm whose pilot has no spread takes the other's size",
    )


def working_optimal(decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
    total = f"({number(decision.sd[0])} + {number(decision.sd[1])})"
    return (
        wording.spread_line(decision),
        wording.t_line(decision, rule),
        *(
            f"N{i} = t² S{i}(S₁ + S₂)/d² = {squared(decision.critical_value)} × "
            f"{number(decision.sd[arm])} × {total} / {wording.d_squared(rule)} = "
            f"{wording.outcome(decision, arm)}"
            if decision.sd[arm]
            else f"S{i} = 0, so N{i} is the other arm's size, {decision.target[arm]}"
            for arm, i in enumerate("₁₂")
        ),
    )


def describe_corrected(rule: Settings, paired: bool) -> str:
    return (
        "In this procedure (Method I), the final size is estimated from the variance of all "
        "pairwise differences between the two pilots, with a t critical value on Satterthwaite's "
        "(1946) degrees of freedom, and is then corrected for bias by the bootstrap. "
        f"{wording.LOSES_COVERAGE}"
    )


def formulas_corrected(rule: Settings, paired: bool) -> tuple[str, ...]:
    return (
        _SDS,
        _DF,
        "W holds the m² differences between the two pilots, and η = t(ν)² S²(W)/d²",
        "Nw = max(m, ⌈η/2 + √(η + η²/4)⌉); each resample of W gives an Nw* in the same way",
        "Final size per arm: N = max(m, ⌈2Nw − mean Nw*⌉)",
    )


def working_corrected(decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
    figures = decision.figures
    from_w, mean = f"{figures['size_w']:.0f}", size(figures["mean_resampled_size"])
    drawn = ", each variance drawn from its known mean and variance"
    how = drawn if figures["approximated"] else ""
    return (
        *_opening(decision, rule),
        f"η = t² S²(W)/d² = t²(S₁² + S₂²)/d² × m/(m + 1) = {number(figures['eta'])}, "
        f"with d = {number(rule.working_half_width, 10)}",
        f"Nw = max(m, ⌈η/2 + √(η + η²/4)⌉) = {from_w}",
        f"Mean of Nw* over {figures['resamples']:,.0f} resamples{how} = {mean}",
        f"N = 2Nw − mean Nw* = 2 × {from_w} − {mean} = {wording.outcome(decision)} per arm",
        f"Without the bootstrap: {figures['plain_size']:.0f} per arm",
    )
