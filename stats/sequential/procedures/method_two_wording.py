"""Method II in words: for a methods section, and a pilot's calculation."""

from stats.critical import z_critical
from stats.digits import number, percent, size, squared
from stats.sequential import wording
from stats.sequential.plan import SizeDecision
from stats.sequential.settings import Settings

_XI = "ξ* is the {} quantile of √m |mean(v*) − mean(v)|/S* over bootstrap resamples v* of v"


def _values(rule: Settings, paired: bool) -> str:
    if rule.arms == 2:
        return "the differences between the two pilots, matched in order of entry"
    return "the pilot's differences" if paired else "the pilot's values"


def _summary(rule: Settings, paired: bool, critical_value: str = "") -> str:
    df = rule.first_size - 1
    t = f"a t critical value on {df:,} degree{'s' if df > 1 else ''} of freedom"
    given = f"{critical_value or t} and the variance of {_values(rule, paired)}"
    return wording.smallest_size(rule, given)


def _spread_formula(rule: Settings, paired: bool) -> str:
    return f"S is the standard deviation of v, {_values(rule, paired)}"


def describe(rule: Settings, paired: bool) -> str:
    return _summary(rule, paired)


def formulas(rule: Settings, paired: bool) -> tuple[str, ...]:
    size_line = wording.final_size_formula(rule, "⌈t(m − 1)² S²/d²⌉")
    return (_spread_formula(rule, paired), size_line) if rule.quantity.plain else (size_line,)


def _spread_line(decision: SizeDecision) -> str:
    if len(decision.n) == 1:
        return wording.spread_line(decision)
    return f"m = {decision.n[0]} differences in entry order, S = {number(decision.planning_sds[0])}"


def _formula(symbol: str, critical_value: float, decision: SizeDecision, rule: Settings) -> str:
    return (
        f"{symbol}² S²/d² = {squared(critical_value)} × {squared(decision.planning_sds[0])} / "
        f"{wording.d_squared(rule)}"
    )


def working(decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
    return (
        _spread_line(decision),
        wording.t_line(decision, rule),
        f"N = {_formula('t', decision.critical_value, decision, rule)} = "
        f"{wording.outcome(decision)}{wording.per_arm(rule)}",
    )


def describe_critical(rule: Settings, paired: bool) -> str:
    return _summary(rule, paired, "a bootstrap-t critical value")


def formulas_critical(rule: Settings, paired: bool) -> tuple[str, ...]:
    return (
        _spread_formula(rule, paired),
        _XI.format(percent(rule.confidence)),
        f"Final size{wording.per_arm(rule)}: N = max(m, ⌈ξ*² S²/d²⌉)",
    )


def describe_corrected(rule: Settings, paired: bool) -> str:
    return (
        f"{describe(rule, paired)} That size is then corrected for bias by the "
        "bootstrap but, in an addition to the published rule, is never taken below the size that "
        f"a known variance equal to the pilot's would need. {wording.LOSES_COVERAGE}"
    )


def formulas_corrected(rule: Settings, paired: bool) -> tuple[str, ...]:
    return (
        _spread_formula(rule, paired),
        _XI.format(percent(rule.confidence)),
        "N₂ = max(m, ⌈t(m − 1)² S²/d²⌉) and N₂* = max(m, ⌈ξ*² S²/d²⌉)",
        f"Final size{wording.per_arm(rule)}: N = max(m, 2N₂ − N₂*, ⌈z² S²/d²⌉)",
    )


def _xi_line(xi: float, decision: SizeDecision, rule: Settings) -> str:
    resamples = decision.figures["resamples"]
    return f"ξ* = {number(xi)} at {percent(rule.confidence)}, from {resamples:,.0f} resamples"


def working_critical(decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
    xi, each = decision.critical_value, wording.per_arm(rule)
    return (
        _spread_line(decision),
        _xi_line(xi, decision, rule),
        f"N = {_formula('ξ*', xi, decision, rule)} = {wording.outcome(decision)}{each}",
        f"Without the bootstrap: {decision.figures['plain_size']:.0f}{each}",
    )


def working_corrected(decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
    figures = decision.figures
    plain, critical = figures["plain_size"], figures["critical_size"]

    def filled(symbol: str, value: float) -> str:
        return _formula(symbol, value, decision, rule)

    return (
        _spread_line(decision),
        wording.t_line(decision, rule),
        _xi_line(figures["xi"], decision, rule),
        f"N₂ = {filled('t', decision.critical_value)}, rounded up and at least m: {plain:.0f}",
        f"N₂* = {filled('ξ*', figures['xi'])}, rounded up and at least m: {critical:.0f}",
        f"2N₂ − N₂* = 2 × {plain:.0f} − {critical:.0f} = {number(figures['corrected_size'], 12)}",
        f"Floor: {filled('z', z_critical(rule.confidence))} = {size(figures['floor'])}",
        f"N = the larger of the two = {wording.outcome(decision)}{wording.per_arm(rule)}",
    )


def notes_corrected(decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
    if not decision.figures["floor_used"]:
        return ()
    return (
        f"The bias correction gave {number(decision.figures['corrected_size'], 12)}, fewer than "
        "would be needed even if the pilot's variance were the true one. That floor, "
        f"{decision.target[0]}, was used instead.",
    )
