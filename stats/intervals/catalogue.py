"""Every interval method, in the order in which results list them. A new one needs a row here."""

from collections.abc import Iterable, Mapping
from functools import partial
from types import MappingProxyType
from typing import TypedDict

from stats.errors import StatsError
from stats.intervals import (
    ancova,
    bootstrap,
    likelihood,
    lognormal,
    proportions,
    skewed,
    student,
    withers,
)
from stats.intervals.method import Method, needs


class _Source(TypedDict):
    citation: str
    reference: str


_ZHOU_DINH = _Source(
    citation="Zhou and Dinh (2005)",
    reference="Zhou, X.-H. and Dinh, P. (2005). Nonparametric confidence intervals for the one- "
    "and two-sample problems. Biostatistics, 6, 187–200.",
)
_WONG_WU = _Source(
    citation="Wong and Wu (2008)",
    reference="Wong, A. C. M. and Wu, Y. Y. (2008). Likelihood analysis for the difference in "
    "means of two independent normal distributions with one variance unknown. Journal of "
    "Statistical Research, 42(1), 17–35.",
)
_WITHERS = _Source(
    citation="Withers (1988)",
    reference="Withers, C. S. (1988). Nonparametric confidence intervals for functions of several "
    "distributions. Annals of the Institute of Statistical Mathematics, 40(4).",
)
_EFRON = _Source(
    citation="Efron and Tibshirani (1993)",
    reference="Efron, B. and Tibshirani, R. J. (1993). An Introduction to the Bootstrap. "
    "Chapman and Hall.",
)
_FISHER = (
    "Fisher, R. A. (1932). Statistical Methods for Research Workers, 4th edition. Oliver and Boyd."
)
_MEANS_AND_VARIANCES = (
    "mean",
    "difference",
    "ratio",
    "variance",
    "variance-difference",
    "variance-ratio",
)
_RESAMPLED = frozenset({"scale", "shift", "swap-within-noise"})

_FOR_ANY_VALUES = (
    Method(
        id="t",
        name="Student or Welch t",
        family="t",
        help="The usual interval. Reliable unless the relative skewness passes about 0.3.",
        citation="Satterthwaite (1946)",
        reference="Satterthwaite, F. E. (1946). An approximate distribution of estimates of "
        "variance components. Biometrics Bulletin, 2(6), 110–114.",
        compute=student.student,
    ),
    Method(
        id="t1",
        name="Skewness-corrected t (T1)",
        family="Skewness-corrected",
        help="Covers better than t on one skewed sample, or when one arm is much the more skewed; "
        "worse when two arms' skews cancel.",
        compute=skewed.t1,
        **_ZHOU_DINH,
    ),
    Method(
        id="t2",
        name="Skewness-corrected t (T2)",
        family="Skewness-corrected",
        help="As published it hardly corrects for skew and covers little better than t, or worse.",
        compute=skewed.t2,
        **_ZHOU_DINH,
    ),
    Method(
        id="t3",
        name="Skewness-corrected t (T3)",
        family="Skewness-corrected",
        help="Good on strong skew whose direction was stated beforehand; covers poorly if that "
        "direction is wrong.",
        compute=skewed.t3,
        **_ZHOU_DINH,
    ),
    Method(
        id="withers-1",
        name="Withers, order 1",
        family="Withers",
        help="The plain large-sample interval: a little narrow for means in small samples, and far "
        "too narrow for variances on heavy tails.",
        compute=partial(withers.withers, order=1),
        estimands=_MEANS_AND_VARIANCES,
        takes_paired_ratio=True,
        **_WITHERS,
    ),
    Method(
        id="withers-2",
        name="Withers, order 2",
        family="Withers",
        help="Shifts order 1 for skew, which evens the two tails but can lower coverage in small "
        "samples. Its variance intervals fail on heavy tails.",
        compute=partial(withers.withers, order=2),
        estimands=_MEANS_AND_VARIANCES,
        takes_paired_ratio=True,
        **_WITHERS,
    ),
    Method(
        id="withers-3",
        name="Withers, order 3",
        family="Withers",
        help="Also corrects the width. Helps one skewed mean, but can cover less than order 1 when "
        "two arms are similarly skewed. Its variance intervals fail on heavy tails.",
        compute=partial(withers.withers, order=3),
        estimands=_MEANS_AND_VARIANCES,
        takes_paired_ratio=True,
        **_WITHERS,
    ),
    Method(
        id="withers-4",
        name="Withers, order 4",
        family="Withers",
        help="A further shift, for means only. Covers about as order 3 does: a higher order is not "
        "always better.",
        compute=partial(withers.withers, order=4),
        **_WITHERS,
    ),
    Method(
        id="withers-symmetric",
        name="Withers, symmetric",
        family="Withers",
        help="Usually the best two-sided coverage of Withers' intervals, but neither end is a "
        "one-sided bound. Its variance intervals also fail on heavy tails.",
        compute=partial(withers.withers, order="symmetric"),
        estimands=_MEANS_AND_VARIANCES,
        takes_paired_ratio=True,
        **_WITHERS,
    ),
    Method(
        id="bootstrap-t",
        name="Bootstrap-t",
        family="Bootstrap",
        help="Among the best on one skewed sample, or when one arm is much the more skewed, though "
        "it can be long; covers less than t when two arms' skews cancel.",
        compute=bootstrap.bootstrap_t,
        invariances=_RESAMPLED,
        **_EFRON,
    ),
    Method(
        id="bca",
        name="BCa bootstrap",
        family="Bootstrap",
        help="Widely used, but too narrow in small or skewed samples, where bootstrap-t covers "
        "better.",
        compute=bootstrap.bca,
        invariances=_RESAMPLED,
        **_EFRON,
    ),
    Method(
        id="r",
        name="Likelihood root r",
        family="Likelihood",
        help="Assumes normal data, and is too narrow in small samples. Prefer r*.",
        compute=partial(likelihood.likelihood, modified=False),
        **_WONG_WU,
    ),
    Method(
        id="r-star",
        name="Modified likelihood root r*",
        family="Likelihood",
        help="Accurate on normal data from about 5 values per arm. Like t, it ignores skew.",
        compute=partial(likelihood.likelihood, modified=True),
        **_WONG_WU,
    ),
    Method(
        id="maity-sherman",
        name="Maity–Sherman t, known SD",
        family="t",
        help="For normal data with one SD truly known; too narrow if the other arm has fewer than "
        "about 8 values.",
        citation="Maity and Sherman (2006)",
        reference="Maity, A. and Sherman, M. (2006). The two-sample t test with one variance "
        "unknown. The American Statistician, 60, 163–166.",
        compute=partial(student.student, known_sd=True),
    ),
    Method(
        id="r-known-sd",
        name="Likelihood root r, known SD",
        family="Likelihood",
        help="For normal data with one SD truly known; too narrow in small samples. Prefer r*.",
        compute=partial(likelihood.likelihood, modified=False, known_sd=True),
        **_WONG_WU,
    ),
    Method(
        id="r-star-known-sd",
        name="Modified likelihood root r*, known SD",
        family="Likelihood",
        help="The most accurate choice for small normal samples with one SD truly known.",
        compute=partial(likelihood.likelihood, modified=True, known_sd=True),
        **_WONG_WU,
    ),
    Method(
        id="lognormal",
        name="Lognormal, generalized",
        family="Lognormal",
        help="Accurate even in small samples if the logs are normal, and can be far off if they "
        "are not: check their Q–Q plot.",
        citation="Krishnamoorthy and Mathew (2003); Özkip and others (n.d.)",
        reference="Krishnamoorthy, K. and Mathew, T. (2003). Inferences on the means of lognormal "
        "distributions using generalized p-values and generalized confidence intervals. "
        "Journal of Statistical Planning and Inference, 115, 103–121.",
        compute=lognormal.lognormal,
        estimands=("mean", "difference", "ratio"),
        invariances=frozenset({"scale", "swap"}),
    ),
)

_FOR_SPECIAL_DATA = (
    Method(
        id="ancova",
        name="ANCOVA",
        family="Baseline-adjusted",
        help="The usual regression adjustment. Reliable for randomised arms of about equal size, "
        "even if the outcome does not follow the baseline in a straight line.",
        citation="Fisher (1932)",
        reference=_FISHER,
        compute=ancova.ancova,
        estimands=("adjusted-difference",),
    ),
    Method(
        id="newcombe",
        name="Newcombe",
        family="Yes or no",
        help="For a difference of two risks. Stays close to its stated coverage with few events.",
        citation="Newcombe (1998)",
        reference="Newcombe, R. G. (1998). Interval estimation for the difference between "
        "independent proportions: comparison of eleven methods. Statistics in Medicine, 17, "
        "873–890.",
        compute=proportions.newcombe,
        estimands=("risk-difference",),
        invariances=frozenset({"swap"}),
    ),
    Method(
        id="wilson",
        name="Wilson",
        family="Yes or no",
        help="For one risk. Stays close to its stated coverage unless only one or two events are "
        "expected.",
        citation="Wilson (1927)",
        reference="Wilson, E. B. (1927). Probable inference, the law of succession, and "
        "statistical inference. Journal of the American Statistical Association, 22, 209–212.",
        compute=proportions.wilson,
        estimands=("risk",),
        invariances=frozenset(),
    ),
    Method(
        id="score",
        name="Miettinen–Nurminen score",
        family="Yes or no",
        help="For a ratio of two risks. Stays close to its stated coverage with few events.",
        citation="Miettinen and Nurminen (1985)",
        reference="Miettinen, O. and Nurminen, M. (1985). Comparative analysis of two rates. "
        "Statistics in Medicine, 4, 213–226.",
        compute=proportions.score,
        estimands=("risk-ratio",),
        invariances=frozenset({"swap"}),
    ),
    Method(
        id="stratified",
        name="Adjusted for strata",
        family="Stratified",
        help="Least squares with a term for each stratum; for yes/no, the Mantel–Haenszel risk "
        "difference with Sato's variance.",
        citation="Fisher (1932)",
        reference=_FISHER,
        compute=needs("Needs each value's stratum: `stats.trial.stratified_interval` gives it."),
        estimands=("difference",),
    ),
    Method(
        id="dunnett",
        name="Dunnett",
        family="Several arms",
        help="The classical interval for each arm against a control. It assumes equal variances, "
        "and covers too little without them.",
        citation="Dunnett (1955)",
        reference="Dunnett, C. W. (1955). A multiple comparison procedure for comparing several "
        "treatments with a control. Journal of the American Statistical Association, 50, "
        "1096–1121.",
        compute=needs("Needs every arm: `classical_intervals` gives it."),
        estimands=("difference",),
    ),
    Method(
        id="tukey",
        name="Tukey",
        family="Several arms",
        help="The classical interval for all pairs of arms. It assumes equal variances, and "
        "covers too little without them.",
        citation="Kramer (1956)",
        reference="Kramer, C. Y. (1956). Extension of multiple range tests to group means with "
        "unequal numbers of replications. Biometrics, 12, 307–310.",
        compute=needs("Needs every arm: `classical_intervals` gives it."),
        estimands=("difference",),
    ),
)

# The methods for any measured values, which are those that `all_intervals` runs by default.
CATALOGUE: Mapping[str, Method] = MappingProxyType(
    {method.id: method for method in _FOR_ANY_VALUES}
)
# Those, and the methods that need baselines, yes/no values, strata or several arms.
_BY_ID = {method.id: method for method in (*_FOR_ANY_VALUES, *_FOR_SPECIAL_DATA)}
METHODS: Mapping[str, Method] = MappingProxyType(_BY_ID)


def select(ids: Iterable[str] | None, parameter: str = "methods") -> list[Method]:
    """The named methods, or those of `CATALOGUE`, in catalogue order."""
    wanted = list(CATALOGUE if ids is None else [ids] if isinstance(ids, str) else ids)
    for name in wanted:
        if name not in METHODS:
            raise StatsError(
                f"There is no interval method {name!r}. Choose from {', '.join(METHODS)}.",
                parameter=parameter,
            )
    return [method for method in METHODS.values() if method.id in wanted]
