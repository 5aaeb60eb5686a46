"""Phrases that the procedures share when they state a rule and show its working."""

from collections.abc import Sequence

from stats.digits import number, size, squared
from stats.sequential.plan import SizeDecision
from stats.sequential.settings import Settings

LOSES_COVERAGE = (
    "The correction aims to save subjects, and coverage can fall below the stated level."
)


def per_arm(rule: Settings) -> str:
    return " per arm" if rule.arms >= 2 else ""


def counted(n: int, rule: Settings, paired: bool) -> str:
    return f"{n:,} {'pairs' if paired else 'observations'}{per_arm(rule)}"


def smallest_size(rule: Settings, given: str) -> str:
    method = f" ({method_name(rule)})" if rule.arms >= 2 else ""
    return (
        f"In this procedure{method}, the final size is the smallest that reaches the planned "
        f"precision, given {given}.{cap_sentence(rule)}"
    )


def method_name(rule: Settings) -> str:
    return "Method I" if rule.method == 1 else "Method II"


def cap_sentence(rule: Settings) -> str:
    if rule.cap is None:
        return ""
    largest = counted(max(rule.cap, rule.first_size), rule, paired=False)
    return f" Whatever the data, the rule asks for no more than {largest}."


def final_size_formula(rule: Settings, needed: str) -> str:
    capped = needed if rule.cap is None else f"min(cap, {needed})"
    return f"Final size{per_arm(rule)}: N = max(m, {capped})"


def d_squared(rule: Settings) -> str:
    """Return d as the user gave it, or to six digits where it is derived from that."""
    d = rule.working_half_width
    return squared(d, 10 if d == rule.half_width else 6)


def spread_line(decision: SizeDecision) -> str:
    if len(decision.n) == 1:
        return f"n = {decision.n[0]}, S = {number(decision.sd[0])}"
    arms = zip("₁₂₃₄₅₆₇₈", decision.n, decision.sd, strict=False)
    return "; ".join(f"n{i} = {n}, S{i} = {number(sd)}" for i, n, sd in arms)


def t_line(decision: SizeDecision, rule: Settings) -> str:
    t = number(decision.critical_value)
    return f"t({number(decision.df, 4)}) = {t} at {number(100 * rule.confidence, 6)}%"


def outcome(decision: SizeDecision, arm: int = 0) -> str:
    """Return a two-stage size, before and after rounding."""
    needed, target, m = decision.unrounded[arm], decision.target[arm], decision.n[arm]
    if needed < m and target == m:
        return f"{size(needed)}, which the pilot already meets, so {target}"
    if needed > target * (1 + 1e-9):
        return f"{size(needed)}, which is past the cap, so {target}"
    if size(needed) == str(target):
        return str(target)
    return f"{size(needed)}, rounded up to {target}"


def decision_line(decision: SizeDecision, rule: Settings) -> str:
    """Return what was decided, without the figures behind it."""
    sizes = " and ".join(f"{n:,}" for n in dict.fromkeys(decision.target))
    each = per_arm(rule) if len(set(decision.target)) == 1 else ""
    return f"{'Final size' if decision.final else 'Next look'}: {sizes}{each}"


_NOTATION = {
    "ν": "ν counts degrees of freedom",
    "nᵢ": "nᵢ is the size of arm i so far",
    "ȳ": "a bar marks a mean",
    "m₃": "m₂ and m₃ are the second and third central moments",
    "*": "a star marks what is computed from a bootstrap resample",
    "φ": "φ and Φ are the normal density and distribution function",
    "⌈": "⌈ ⌉ rounds up",
    "⌊": "⌊ ⌋ rounds down",
}


def notation(lines: Sequence[str]) -> str:
    """Return the line that explains the usual symbols among those that these lines use."""
    text = "t(ν)" + "".join(lines)
    return "; ".join(meaning for symbol, meaning in _NOTATION.items() if symbol in text)
