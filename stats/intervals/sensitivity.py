"""Which few intervals to show beside the primary one, and whether they change its conclusion."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from stats.arguments import check_count
from stats.intervals import skewed
from stats.intervals.analysis import NO_EFFECT
from stats.intervals.catalogue import CATALOGUE, METHODS
from stats.intervals.data import Arm, Data, KnownSD, NotApplicable, Sample
from stats.intervals.result import Interval
from stats.intervals.summary import Array, standardise

__all__ = ["Choice", "choose", "shows_skew", "verdict"]

SKEWNESS_LIMIT = 0.3  # Zhou and Dinh, section 6
FIT_LEVEL = 0.05
FEWEST_FOR_FIT = 5
FEWEST_FOR_R_STAR = 5
FEWEST_FOR_SKEW = 8
# The share of normal analyses that may be found skewed: under 5%, since the test is approximate.
SKEW_LEVEL = 0.04
TOO_FEW_FOR_SKEW = "so few values cannot show skew"
# A mean has no value of no effect, so it is judged by how far a limit moves, in primary widths.
NOTABLE_MOVE = 0.25
DEPENDS_ON_METHOD = "The conclusion depends on the method"


@dataclass(frozen=True)
class Choice:
    """The methods to feature, in catalogue order, with the reasons and the numbers behind them.

    `relative_skewness` is Â/√N. `log_fit` holds each sample's p-value for the normality of its
    logarithms (Shapiro–Francia; small means a poor fit), or None where that cannot be tested.
    `poor` pairs each chosen method that is known to cover badly on such data with the cause.
    """

    methods: tuple[str, ...]
    reasons: tuple[str, ...]
    relative_skewness: float | None
    log_fit: tuple[float | None, ...]
    warnings: tuple[str, ...]
    poor: tuple[tuple[str, str], ...] = ()


def choose(
    x: Sample,
    y: Sample | None = None,
    *,
    paired: bool = False,
    known_sd: KnownSD = None,
    skew: str | None = None,
    comparisons: int = 1,
) -> Choice:
    """Pick sensitivity intervals by a rule that never looks at the estimate.

    t, T1 and r* always; T3 if a direction was stated; bootstrap-t for raw values; r* with a known
    SD if there is one; the lognormal interval when the logs look normal and the values do not. The
    relative skewness Â/√N and its limit are Zhou and Dinh's (2005). The skew is called strong
    only if that limit is passed and a sample `shows_skew`.

    `x`, `y`, `paired`, `known_sd`, `skew` and `comparisons` are as for `interval`.

    >>> choose([1, 1, 2, 2, 3, 40], [0, 2, 3, 5]).methods
    ('t', 't1', 'bootstrap-t', 'r-star')
    """
    data = Data.of(x, y, paired=paired, known_sd=known_sd)
    log_fit = tuple(
        normality(np.log(arm.values[0]))
        if arm.values is not None and arm.values.min() > 0
        else None
        for arm in data.arms
    )
    if any(arm.log_summary for arm in data.arms):
        reason = "Summaries of the logs allow the lognormal interval only."
        warning = "The lognormal model cannot be checked from summaries."
        return Choice(("lognormal",), (reason,), None, log_fit, (warning,))

    methods = {"t", "t1", "r-star", *(["t3"] if skew else [])}
    corrected = "T1 and T3, which correct" if skew else "T1, which corrects"
    reasons = [f"Beside t stand {corrected} for skew, and the likelihood interval r*."]
    warnings = []
    skewness = _relative_skewness(data)
    tests = len(data.arms) * check_count(
        comparisons, "number of comparisons", "comparisons", 1, 1000
    )
    evident = any(_skew_p_value(arm) < SKEW_LEVEL / tests for arm in data.arms)
    poor = _poor_for_shape(data, skewness, evident)
    reasons.append(_skew_reason(data, skewness, evident))
    if skew and skewness is not None and skewness * (-1 if skew == "left" else 1) < -1e-9:
        warnings.append(
            f"It was stated that {skewed.stated_skew(data, skew)}, but the data point the other "
            f"way (relative skewness {_signed(skewness)}). Do not rely on T3."
        )
        poor["t3"] = "the skew is not in the stated direction"
    if all(arm.values is not None for arm in data.arms):
        methods.add("bootstrap-t")
        reasons.append("Bootstrap-t is chosen as a check that assumes no shape for the data.")
    if any(data.known_sd):
        methods.add("r-star-known-sd")
        reasons.append("An SD is known, so r* is also given in the form that uses it.")
        if doubts := _doubted_sds(data):
            warnings += doubts
            poor["r-star-known-sd"] = "the values contradict the stated SD"
    if _looks_lognormal(data, log_fit):
        methods.add("lognormal")
        fits = " and ".join(f"{p:.2f}" for p in log_fit if p is not None)
        reasons.append(
            f"The logs look normal (Shapiro–Francia p = {fits}) and the values do not, "
            "so the lognormal interval is chosen."
        )
    ordered = tuple(method for method in CATALOGUE if method in methods)
    doubted = tuple((method, poor[method]) for method in ordered if method in poor)
    return Choice(ordered, tuple(reasons), skewness, log_fit, tuple(warnings), doubted)


def shows_skew(sample: Sample, *, among: int = 1) -> bool:
    """Return whether a sample is more skewed than normal data plausibly are.

    `among` is the number of samples that are examined together: of such sets of normal samples,
    under 5% have one that shows skew. Fewer than 8 values never do.

    >>> shows_skew([1, 1, 2, 2, 3, 3, 4, 40]), shows_skew([1, 2, 40])
    (True, False)
    """
    among = check_count(among, "number of samples", "among", 1, 1000)
    return _skew_p_value(Arm.of(sample, "sample")) < SKEW_LEVEL / among


def _skew_p_value(arm: Arm) -> float:
    """Return the two-sided p-value of D'Agostino's test of skewness, or 1 if it does not apply."""
    n = arm.n
    if n < FEWEST_FOR_SKEW or arm.skewness is None:
        return 1.0
    # The adjusted skewness over its standard error, and the kurtosis of that ratio.
    ratio = float(arm.skewness[0]) * math.sqrt((n - 2) * (n + 1) * (n + 3) / (6 * n * (n - 1)))
    tails = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    excess = math.sqrt(2 * (tails - 1)) - 2
    score = math.asinh(ratio * math.sqrt(excess / 2)) / math.sqrt(math.log1p(excess) / 2)
    return 2 * float(special.ndtr(-abs(score)))


def _skew_reason(data: Data, skewness: float | None, evident: bool) -> str:
    """Return the sentence on what the data say of their skew."""
    strong = skewness is not None and abs(skewness) >= SKEWNESS_LIMIT
    if min(arm.n for arm in data.arms) < FEWEST_FOR_SKEW and not (strong and evident):
        return f"{TOO_FEW_FOR_SKEW.capitalize()}; t assumes that it is small."
    if skewness is None:
        return "The skewness cannot be judged from these data; t assumes that it is small."
    if not strong:
        return f"{_skewness_is(skewness)} below {SKEWNESS_LIMIT}, where t is usually reliable."
    if evident:
        return (
            f"{_skewness_is(skewness)} {SKEWNESS_LIMIT} or more, where t and r* cover too little."
        )
    return (
        f"{_skewness_is(skewness)} {SKEWNESS_LIMIT} or more, but normal samples of this size can "
        "give as much by chance."
    )


def _poor_for_shape(data: Data, skewness: float | None, evident: bool) -> dict[str, str]:
    """The methods that are known to cover badly on samples of this size and skew, with why."""
    poor = {}
    if min(arm.n for arm in data.arms) < FEWEST_FOR_R_STAR:
        poor["r-star"] = f"a sample has fewer than {FEWEST_FOR_R_STAR} values"
    if evident and skewness is not None and abs(skewness) >= SKEWNESS_LIMIT:
        return poor | dict.fromkeys(("t", "r-star", "r-star-known-sd"), "the skew is strong")
    if min(arm.n for arm in data.arms) < FEWEST_FOR_SKEW:
        return poor | dict.fromkeys(("t1", "bootstrap-t"), TOO_FEW_FOR_SKEW)
    if skewness is None or not evident:
        return poor
    each = [
        float(arm.skewness[0]) / math.sqrt(arm.n) for arm in data.arms if arm.skewness is not None
    ]
    if len(each) == 2 and (min(each) >= SKEWNESS_LIMIT or max(each) <= -SKEWNESS_LIMIT):
        poor |= dict.fromkeys(("t1", "bootstrap-t"), "the arms' skews cancel")
    return poor


def verdict(
    primary: Interval,
    others: Sequence[Interval],
    *,
    null: float | None = None,
    names: Mapping[str, str] | None = None,
    poor: Mapping[str, str] | None = None,
    conclusion: Callable[[Interval], str] | None = None,
) -> str:
    """A sentence on whether `others` change the conclusion of `primary`.

    The conclusion is the side of `null` on which an interval lies; by default, of the value that
    `primary` tests, or of no effect. A single mean without a `null` goes by how far the limits
    move. Intervals for another estimand, and those that do not apply, are passed over. `names`
    gives methods, by id, other names than the catalogue's. `poor` gives the cause for each method
    that covers badly on these data (`dict(choice.poor)`): those are named apart, and not counted.
    `conclusion` replaces the side of `null` by a clause of your own, such as "meets the goal".

    >>> from stats.intervals import interval
    >>> x = [3, 4, 5, 6, 12]
    >>> verdict(interval(x), [interval(x, method="r")], null=2)  # doctest: +ELLIPSIS
    'The conclusion depends on the method: the primary interval includes 2, but ...'
    """
    if primary.lower is None or primary.upper is None:
        return "There is no primary interval to compare the others with."
    names = {**{method.id: method.name for method in METHODS.values()}, **(names or {})}
    poor = poor or {}
    compared = [
        row
        for row in others
        if row.lower is not None
        and row.estimand == primary.estimand
        and row.method != primary.method
    ]
    if not compared and primary.method not in poor:
        return "No sensitivity interval applies to these data."
    single = primary.estimand in ("mean", "variance", "risk")
    untested = single and null is None and not primary.null and conclusion is None
    if null is None:
        null = NO_EFFECT.get(primary.estimand, 0.0) if primary.null is None else primary.null
    conclusion = conclusion or partial(side_of, null=null)

    def name(row: Interval) -> str:
        return names.get(row.method, row.method)

    sound = [row for row in compared if row.method not in poor]
    sentences = []
    if sound:
        moved = _by_movement(primary, [_ends(row) for row in sound]) if untested else None
        sentences.append(
            moved
            or _by_conclusion(
                primary, {name(row): row for row in sound}, conclusion, len(sound) == len(compared)
            )
        )
    if primary.method in poor:
        sentences.append(
            f"The primary interval, {name(primary)}, is known to be poor for these data, since "
            f"{poor[primary.method]}."
        )
    set_aside: dict[str, list[Interval]] = {}
    for row in compared:
        if row.method in poor:
            set_aside.setdefault(poor[row.method], []).append(row)
    for cause, rows in set_aside.items():
        verb = "is" if len(rows) == 1 else "are"
        sentence = (
            f"{_listed([name(row) for row in rows])} {verb} known to be poor for these data, "
            f"since {cause}, and {verb} not counted"
        )
        differing = (
            "" if untested else _dissent(primary, {name(row): row for row in rows}, conclusion)
        )
        sentences.append(f"{sentence} ({differing})." if differing else f"{sentence}.")
    return " ".join(sentences)


def _ends(row: Interval) -> tuple[float, float]:
    assert row.lower is not None and row.upper is not None
    return row.lower, row.upper


def side_of(row: Interval, null: float) -> str:
    """“lies above 0”, “includes 0” or “lies below 0”."""
    lower, upper = _ends(row)
    where = "lies above" if lower > null else "lies below" if upper < null else "includes"
    return f"{where} {_signed(null, 'g')}"


def _dissent(
    primary: Interval, named: Mapping[str, Interval], conclusion: Callable[[Interval], str]
) -> str:
    """A clause on the intervals that come to another conclusion; empty if none does."""
    dissent: dict[str, list[str]] = {}
    for name, row in named.items():
        if conclusion(row) != conclusion(primary):
            dissent.setdefault(conclusion(row), []).append(name)
    return ", and ".join(f"{_each_of(who)} {what}" for what, who in dissent.items())


def _by_conclusion(
    primary: Interval,
    named: Mapping[str, Interval],
    conclusion: Callable[[Interval], str],
    all_counted: bool,
) -> str:
    if dissent := _dissent(primary, named, conclusion):
        return f"{DEPENDS_ON_METHOD}: the primary interval {conclusion(primary)}, but {dissent}."
    who = "each" if all_counted and len(named) > 1 else _each_of(list(named))
    return (
        "The sensitivity intervals do not change the conclusion: like the primary interval, "
        f"{who} {conclusion(primary)}."
    )


def _each_of(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"each of {_listed(names)}"


def _by_movement(primary: Interval, limits: Sequence[tuple[float, float]]) -> str | None:
    """A one-sided bound counts as half an interval about its estimate."""
    assert primary.lower is not None and primary.upper is not None
    own = (primary.lower, primary.upper)
    ends = {"greater": (0,), "less": (1,)}.get(primary.alternative, (0, 1))
    bound = len(ends) == 1
    width = 2 * abs(own[ends[0]] - (primary.estimate or 0.0)) if bound else own[1] - own[0]
    if not 0 < width < math.inf:
        return None
    move = max(abs(other[end] - own[end]) for other in limits for end in ends) / width
    if move >= NOTABLE_MOVE and all(own[0] <= lower and upper <= own[1] for lower, upper in limits):
        return (
            "The sensitivity intervals do not change the conclusion: each lies within the "
            "primary one."
        )
    effect = "do not change the conclusion" if move < NOTABLE_MOVE else "call for caution"
    move *= 2 if bound else 1
    amount = f"up to {move:.0%} of" if move < 10 else "more than 10 times"
    measure = "its distance from the estimate" if bound else "its width"
    return (
        f"The sensitivity intervals {effect}: their limits differ from the primary "
        f"interval's by {amount} {measure}."
    )


def _listed(names: Sequence[str]) -> str:
    if len(names) == 1:
        return names[0]
    separator = "; " if any("," in name for name in names) and len(names) > 2 else ", "
    return f"{separator.join(names[:-1])} and {names[-1]}"


def normality(values: Array) -> float | None:
    """The Shapiro–Francia p-value, by Royston's approximation: is the normal Q–Q plot straight?"""
    n = values.size
    if n < FEWEST_FOR_FIT or values.min() == values.max():
        return None
    scores = standardise(np.sort(values)[np.newaxis])[2][0]
    expected = special.ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))
    misfit = 1 - (scores * expected).sum() ** 2 / ((n - 1) * (expected * expected).sum())
    u = math.log(n)
    centre = -1.2725 + 1.0521 * (math.log(u) - u)
    spread = 1.0308 - 0.26758 * (math.log(u) + 2 / u)
    return float(special.ndtr((centre - math.log(max(misfit, 1e-300))) / spread))


def _relative_skewness(data: Data) -> float | None:
    try:
        with np.errstate(all="ignore"):
            skewness = float(skewed.relative_skewness(data)[0])
    except NotApplicable:
        return None
    return skewness if math.isfinite(skewness) else None


def _signed(value: float, form: str = "z.2f") -> str:
    return format(value, form).replace("-", "−")


def _skewness_is(skewness: float) -> str:
    # Rounded towards zero near the limit, so that 0.299 is not called "0.30, below 0.3".
    near = SKEWNESS_LIMIT - 0.005 <= abs(skewness) < SKEWNESS_LIMIT
    shown = _signed(math.trunc(skewness * 1000) / 1000, ".3f") if near else _signed(skewness)
    return f"The relative skewness, that of the estimate itself, is {shown}; its size is"


def _looks_lognormal(data: Data, log_fit: Sequence[float | None]) -> bool:
    if any(p is None or p < FIT_LEVEL for p in log_fit):
        return False
    raw_fit = [normality(arm.values[0]) for arm in data.arms if arm.values is not None]
    return any(p is not None and p < FIT_LEVEL for p in raw_fit)


def _doubted_sds(data: Data) -> list[str]:
    """A warning for each known SD that the data reject at the 1% level."""
    warnings = []
    for index, (arm, known) in enumerate(zip(data.arms, data.known_sd, strict=True)):
        if known and arm.n > 1:
            ratio = float(arm.sd[0]) / known
            if not 0.005 < special.chdtr(arm.n - 1, (arm.n - 1) * ratio * ratio) < 0.995:
                warnings.append(
                    f"The SD of {data.name(index)} was stated to be {known:g}, but its values give "
                    f"{arm.sd[0]:.4g}. Do not rely on the intervals that use the stated SD."
                )
    return warnings
