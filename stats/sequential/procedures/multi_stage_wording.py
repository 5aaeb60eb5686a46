"""The multi-stage rule in words: for a methods section, and a look's calculation."""

import math

from stats.digits import number, size, squared
from stats.sequential import wording
from stats.sequential.plan import SizeDecision
from stats.sequential.procedures.multi_stage_formulas import (
    GROWTH_WITHOUT_SPREAD,
    MARGIN,
    MOST_GROWTH,
    MOST_IMBALANCE,
    MOST_SKEWNESS_FOR_IMBALANCE,
    SKEWNESS_CAP,
    SKEWNESS_WEIGHT,
    least_size,
)
from stats.sequential.settings import LEAST_SIZE, Settings

_GROWTH = "f₀/2 + √(f₀²/4 + f − f₀)"
_STEP = f"min({MOST_GROWTH}, {MARGIN} × max(F·exp(−c), min(F, 1 + c)))"


def describe(rule: Settings, paired: bool) -> str:
    form = "Welch" if rule.arms >= 2 else "paired" if paired else "one-sample"
    sentences = [
        f"At each look the rule takes the half-width of the {form} t interval and enlarges it by "
        "a guard that grows with the skewness of the data and fades as the sample grows. Sampling "
        f"stops once this guarded half-width is within the planned one{_at_least(rule, paired)}. "
        "Otherwise the next look is set near the size that is estimated to be needed, and short "
        f"of it while that estimate is uncertain.{wording.cap_sentence(rule)}"
    ]
    if least_size(rule) > LEAST_SIZE:
        sentences.append(
            "That least size is what the precision would need with the lowest spread that was "
            f"thought likely, {_floors(rule)}."
        )
    if rule.least_size is not None and rule.least_size < LEAST_SIZE:
        sentences.append(
            f"That least size is below the usual {LEAST_SIZE}, because the outcome was declared "
            "to have no long tail."
        )
    if rule.allocation == "optimal":
        sentences.append(
            f"Once both arms have {LEAST_SIZE} observations and look roughly symmetric, the more "
            f"variable arm receives more subjects, in a ratio of up to {MOST_IMBALANCE} to 1."
        )
    if rule.max_looks:
        sentences.append(f"Look {rule.max_looks} is the last, and commits to a final size.")
    sentences.append(
        f"{rule.quantity.blinding}, and its coverage is shown by simulation, not by a theorem."
    )
    return " ".join(sentences)


def _at_least(rule: Settings, paired: bool) -> str:
    least = least_size(rule)
    return f", with at least {wording.counted(least, rule, paired)}" if least else ""


def _floors(rule: Settings) -> str:
    floors = " and ".join(number(floor, 10) for floor in rule.floors)
    return f"{'SDs' if rule.arms >= 2 else 'an SD'} of {floors}"


def _ratio(rule: Settings, t: str) -> str:
    return f"{t}²(g V + U)/d²" if rule.quantity.padded else f"{t}² g V/d²"


def formulas(rule: Settings, paired: bool) -> tuple[str, ...]:
    skewness = f"skewness m₃/m₂^1.5, held within ±{SKEWNESS_CAP}"
    if rule.arms >= 2:
        variance = "Sᵢ²(1/nᵢ + bᵢ)" if rule.adjusted else "Sᵢ²/nᵢ"
        values = "residuals" if rule.adjusted else "values"
        spread = ", standard deviation Sᵢ" if rule.quantity.plain else ""
        df = "1/Σ(wᵢ²/νᵢ)" if rule.adjusted else "Welch's degrees of freedom"
        lines = [
            f"At a look, arm i has nᵢ {values}{spread} and γᵢ = its {skewness}",
            f"V = Σ {variance}; wᵢ = arm i's share of V; ν = {df}",
            f"Guard: g = 1 + 2 Σ wᵢ/nᵢ + {SKEWNESS_WEIGHT}Γ, with Γ = Σ wᵢ⁴γᵢ²/nᵢ",
        ]
    else:
        values = "differences" if paired else "values"
        spread = "standard deviation S and " if rule.quantity.plain else ""
        lines = [
            f"At a look, the n {values} have {spread}γ = their {skewness}",
            "V = S²/n; ν = n − 1",
            f"Guard: g = 1 + 2/n + {SKEWNESS_WEIGHT}Γ, with Γ = γ²/n",
        ]
    if rule.sd_floor is not None:
        lines.append(
            f"Least size: max({LEAST_SIZE}, ⌈z² Σs²/d²⌉) = {least_size(rule):,}, "
            f"where s stands for {_floors(rule)}"
        )
    lines += [
        f"Stop when f = {_ratio(rule, 't(ν)')} ≤ 1{_at_least(rule, paired)}",
        f"While f > 1, multiply the size by {_STEP},",
        f"where F = {_GROWTH}, f₀ = z²V/d² and c = √(2/ν + Γ)",
        "Round each size up, to at most the cap, and stop at the cap whatever f is"
        if rule.quantity.padded
        else f"While the data have no spread, multiply it by {GROWTH_WITHOUT_SPREAD}; "
        f"round each size up, to at least {least_size(rule):,}",
    ]
    if rule.allocation == "optimal":
        lines.append(
            f"If each nᵢ ≥ {LEAST_SIZE} and |γᵢ| ≤ {MOST_SKEWNESS_FOR_IMBALANCE}, divide V by the "
            f"same factor with sizes in the ratio S₁ : S₂, at most {MOST_IMBALANCE} to 1; "
            "otherwise with equal sizes"
        )
    if rule.max_looks:
        lines.append(f"If f > 1 at look {rule.max_looks}, multiply the size by f; it is then final")
    return tuple(lines)


def working(decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
    figures = decision.figures
    if _flat(decision):
        return (
            wording.spread_line(decision),
            f"No spread yet, so the sample grows by the factor {GROWTH_WITHOUT_SPREAD}",
            _target_line(decision, rule),
        )
    variance = f"{number(figures['guard'])} × {squared(_standard_error(decision))}"
    if "padding" in figures:
        variance = f"({variance} + {number(figures['padding'])})"
    return (
        wording.spread_line(decision),
        *_guard_lines(decision, rule),
        f"f = {_ratio(rule, 't')} = {squared(decision.critical_value)} × {variance} / "
        f"{wording.d_squared(rule)} = {_beside_one(figures['ratio'])}",
        *_conclusion(decision, rule),
    )


def notes(decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
    figures = decision.figures
    if _flat(decision):
        cause = f": {rule.quantity.no_spread}. They" if rule.quantity.no_spread else ", so they"
        past_limit = rule.max_looks is not None and decision.stage >= rule.max_looks
        extra = " This needs a look beyond the limit." if past_limit else ""
        return (f"The values so far have no spread{cause} cannot yet support ± d.{extra}",)
    if figures["ratio"] <= 1 and decision.target != decision.n:
        least = least_size(rule)
        why = "a small sample can miss rare large values"
        if least > LEAST_SIZE:
            why = "that is what the SD floor needs"
        return (
            f"The spread so far would already support ± d, but the rule never stops below "
            f"{least:,}{wording.per_arm(rule)}: {why}.",
        )
    if rule.allocation == "optimal" and figures["ratio"] > 1:
        if min(decision.n) < LEAST_SIZE:
            return (f"The arms are kept equal until each has {LEAST_SIZE} observations.",)
        if max(abs(figures[f"skewness_{arm}"]) for arm in "12") > MOST_SKEWNESS_FOR_IMBALANCE:
            return (
                "An arm looks skewed, so this stage aims at equal arms: on skewed data, unequal "
                "arms lose coverage.",
            )
    return ()


def _flat(decision: SizeDecision) -> bool:
    return not any(decision.sd) and "padding" not in decision.figures


def _standard_error(decision: SizeDecision) -> float:
    gaps = [decision.figures.get(f"imbalance_{arm + 1}", 0.0) for arm in range(len(decision.n))]
    arms = zip(decision.sd, decision.n, gaps, strict=True)
    return math.hypot(*(sd * math.sqrt(1 / n + gap) for sd, n, gap in arms))


def _beside_one(ratio: float) -> str:
    """Return the ratio, with enough digits to show on which side of 1 it lies."""
    return number(ratio, 12) if number(ratio) == "1" else number(ratio)


def _guard_lines(decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
    figures = decision.figures

    def each(name: str) -> str:
        return " and ".join(number(figures[f"{name}_{arm + 1}"], 4) for arm in range(rule.arms))

    error = number(_standard_error(decision))
    if rule.arms >= 2:
        total = "Σ Sᵢ²(1/nᵢ + bᵢ)" if rule.adjusted else "S₁²/n₁ + S₂²/n₂"
        variance = f"√V = √({total}) = {error}; shares w = {each('share')}"
        skew, small = "Σ wᵢ⁴γᵢ²/nᵢ", "2 Σ wᵢ/nᵢ"
    else:
        variance, skew, small = f"√V = S/√n = {error}", "γ²/n", "2/n"
    return (
        variance,
        wording.t_line(decision, rule),
        f"Skewness γ = {each('skewness')}, held within ±{SKEWNESS_CAP}: "
        f"Γ = {skew} = {number(figures['skew_term'], 4)}",
        f"g = 1 + {small} + {SKEWNESS_WEIGHT}Γ = 1 + {number(2 * figures['size_term'], 4)} + "
        f"{number(SKEWNESS_WEIGHT * figures['skew_term'], 4)} = {number(figures['guard'])}",
    )


def _conclusion(decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
    figures, least = decision.figures, least_size(rule)
    if decision.target == decision.n and figures["ratio"] > 1:
        return (f"f > 1, but the cap of {rule.cap:,}{wording.per_arm(rule)} is reached: stop",)
    if decision.target == decision.n:
        enough = f" with at least {least:,}{wording.per_arm(rule)}" if least else ""
        return (f"f ≤ 1{enough}: stop",)
    if figures["ratio"] <= 1:
        return (f"f ≤ 1, but no study stops below {least:,}", _target_line(decision, rule))
    if decision.final:
        lines = ["f > 1 at the last look, so the sample grows by the factor f"]
    else:
        lines = [
            f"f > 1, so go on: f₀ = z²V/d² = {number(figures['plain_ratio'])}, "
            f"F = {_GROWTH} = {number(figures['growth'])}, "
            f"c = √(2/ν + Γ) = {number(figures['variance_error'], 4)}",
            f"Growth = {_STEP} = {number(figures['step'])}",
        ]
    if "balance" in figures:
        lines.append(
            f"V is to fall by that factor, with n₁/n₂ = {number(figures['balance'], 4)} "
            "as far as the sizes in hand allow"
        )
    return (*lines, _target_line(decision, rule))


def _target_line(decision: SizeDecision, rule: Settings) -> str:
    def reached(arm: int) -> str:
        wanted, target = size(decision.figures[f"wanted_{arm + 1}"]), decision.target[arm]
        if wanted == str(target):
            return wanted
        if float(wanted) > target:
            return f"{wanted}, held to the cap, {target}"
        how = "raised to the least size," if float(wanted) <= target - 1 else "rounded up to"
        return f"{wanted}, {how} {target}"

    name = "Final size" if decision.final else "Next look"
    if "balance" in decision.figures:
        return f"{name}: n₁ = {reached(0)}; n₂ = {reached(1)}"
    step = number(decision.figures["step"])
    return f"{name}: {decision.n[0]} × {step} = {reached(0)}{wording.per_arm(rule)}"
