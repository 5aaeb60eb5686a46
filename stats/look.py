"""What a sample-size rule sees of the data, for many studies at once.

Arrays have one row per arm and one column per study. A real study is the case of one column.
Spreads are in units of the half-width d, so no rule can depend on the outcome's unit, and no
mean is passed on, so none can depend on the difference.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from stats.critical import welch_half_width, z_critical
from stats.errors import StatsError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

LARGEST_SIZE = 1_000_000_000
# Values closer than this share of their size differ by rounding alone, as 0.1 + 0.2 and 0.3 do.
_ROUNDING = 16 * float(np.finfo(float).eps)


def round_up(size: ArrayLike) -> Floats:
    """Return ⌈size⌉, unless only rounding error puts it above a whole number."""
    return np.asarray(np.ceil(np.asarray(size, dtype=float) * (1 - 1e-12)))


def t_points(confidence: float, df: Floats) -> Floats:
    """Return the upper α/2 points of Student's t."""
    distinct, position = np.unique(df, return_inverse=True)
    points: Floats = -special.stdtrit(distinct, (1 - confidence) / 2)[position]
    return points


def _t_with_tail_of(z: Floats, df: Floats) -> Floats:
    """Return the t points that have the tails of these normal ones, to about four digits.

    It is Fisher's series (Abramowitz and Stegun, 26.7.5), but where that converges too slowly.
    """
    s = z * z
    fourth = ((((79 * s + 776) * s + 1482) * s - 1920) * s - 945) / 92160
    third = (((3 * s + 19) * s + 17) * s - 15) / 384
    second = ((5 * s + 16) * s + 3) / 96
    points = z * (1 + ((s + 1) / 4 + (second + (third + fourth / df) / df) / df) / df)
    few = df < np.maximum(s, 6)
    points[few] = -special.stdtrit(df[few], special.ndtr(-z[few]))
    return points


def too_large() -> StatsError:
    return StatsError(
        f"This precision would need more than {LARGEST_SIZE:,} observations. "
        "Is the half-width d in the same unit as the data?",
        parameter="half_width",
    )


def standardise(values: Floats, magnitude: Floats | None = None) -> tuple[Floats, Floats]:
    """Return each row's SD, and the row centred and divided by it (zeros without spread).

    `magnitude` is the size of the numbers that each row was computed from.
    """
    if magnitude is None:
        magnitude = np.abs(values).max(axis=-1)
    # Dividing by a power of two is exact, and keeps the squares of 1e300 and 1e-300 in range.
    unit = np.ldexp(1.0, np.frexp(magnitude)[1] - 1)
    centred = values / unit[..., None]
    centred -= centred[..., :1].copy()
    centred -= centred.mean(axis=-1, keepdims=True)
    sd = np.sqrt(np.einsum("...i,...i->...", centred, centred) / (values.shape[-1] - 1))
    spread = sd > _ROUNDING
    centred /= np.where(spread, sd, np.inf)[..., None]
    with np.errstate(over="ignore"):
        return np.where(spread, sd * unit, 0.0), centred


class Term(NamedTuple):
    """The shape of the values whose mean one arm adds to the estimate, an entry per study.

    `skewness` is m₃/m₂^1.5 and `kurtosis` is m₄/m₂² − 3, with divisor n; both are 0 where `sd` is.
    `values` are the standardised values, a row per study, where they are still at hand.
    """

    sd: Floats
    skewness: Floats
    kurtosis: Floats
    values: Floats | None = None

    @classmethod
    def of(cls, values: Floats, magnitude: Floats | None = None) -> Self:
        sd, z = standardise(values, magnitude)
        n, squares = z.shape[1], z * z
        second = (n - 1) / n
        third, fourth = (np.einsum("ij,ij->i", squares, other) / n for other in (z, squares))
        return cls(sd, third / second**1.5, np.where(sd > 0, fourth / second**2 - 3, 0.0), z)

    def with_sd(self, sd: Floats) -> "Term":
        """Return the same shape with another spread."""
        skewness, kurtosis = np.where(sd > 0, [self.skewness, self.kurtosis], 0.0)
        return Term(sd, skewness, kurtosis, self.values)


@dataclass(frozen=True, kw_only=True)
class Look:
    """The data in hand: each arm's `Term`, and the corrections that an estimand may add."""

    stage: int
    n: Floats
    sd: Floats
    skewness: Floats
    kurtosis: Floats
    raw_sd: Floats  # `sd` before it was divided by d, for the record only
    values: tuple[Floats, ...] = ()  # standardised, a row per study; only a bootstrap reads them
    fitted: Floats | float = 0.0  # h: the degrees of freedom that each arm spent on a slope
    imbalance: Floats | float = 0.0  # b: what a gap between the baselines adds to 1/n
    padding: Floats | float = 0.0  # U/d²: variance added for events not yet seen
    figures: dict[str, Floats] = field(default_factory=dict)  # for the estimand's working
    critical: Floats | None = None  # in simulated studies of several arms, what stands for z

    @classmethod
    def of(cls, terms: Sequence[Term], n: Floats, *, unit: float, stage: int = 1) -> Self:
        raw = np.array([term.sd for term in terms])
        with np.errstate(over="ignore", under="ignore"):
            # The limits leave every size as it is, and keep fourth powers finite and above zero.
            sd = np.where(raw > 0, np.clip(raw / unit, 1e-60, 1e30), 0.0)
        return cls(
            stage=stage,
            n=n,
            sd=sd,
            skewness=np.array([term.skewness for term in terms]),
            kurtosis=np.array([term.kurtosis for term in terms]),
            raw_sd=raw,
            values=tuple(term.values for term in terms if term.values is not None),
        )

    def z_point(self, confidence: float) -> Floats | float:
        """Return the normal critical value of each study."""
        return z_critical(confidence) if self.critical is None else self.critical

    def t_point(self, confidence: float, df: Floats) -> Floats:
        """Return the Student critical value of each study."""
        if self.critical is None:
            return t_points(confidence, df)
        return _t_with_tail_of(self.critical, df)

    @property
    def flat(self) -> Flags:
        """The studies that give a rule nothing to go by: no spread, and no padding."""
        return np.asarray(~self.sd.any(axis=0) & (self.padding == 0))

    @property
    def heavy_tailed(self) -> Flags:
        """The studies with an arm whose shape is both marked and unlikely under normality.

        The skewness must pass 1 and 2.3 standard errors, or the kurtosis 2 and 3.5 of its own.
        More arms raise these numbers, so that about 3% of normal studies pass them in any case.
        """
        n, doublings = self.n, np.log2(len(self.n))
        skewness_error = np.sqrt(6 * (n - 2) / ((n + 1) * (n + 3)))
        kurtosis_error = np.sqrt(24 * n * (n - 2) * (n - 3) / ((n + 3) * (n + 5))) / (n + 1)
        skewed = np.abs(self.skewness) > np.maximum(1, (2.3 + 0.35 * doublings) * skewness_error)
        unlikely = (3.5 + 0.9 * doublings) * kurtosis_error - 6 / (n + 1)
        long_tailed = self.kurtosis > np.maximum(2, unlikely)
        return np.asarray((skewed | long_tailed).any(axis=0))

    @property
    def df(self) -> Floats:
        """The degrees of freedom of each arm's SD."""
        return self.n - 1 - self.fitted

    @property
    def variance(self) -> Floats:
        """The variance V of the estimate, in units of d²."""
        return np.asarray(self._parts.sum(axis=0))

    @property
    def shares(self) -> Floats:
        """Each arm's share of V; equal where there is no spread."""
        parts = np.where(self.sd.any(axis=0), self._parts, 1.0)
        return np.asarray(parts / parts.sum(axis=0))

    @property
    def _parts(self) -> Floats:
        return self.sd**2 / self.n + self.sd**2 * self.imbalance

    def half_width(self, confidence: float, sizes: Sequence[int] | None = None) -> float:
        """Return the half-width of the first study's Welch interval, in the unit of `raw_sd`.

        With `sizes` it is the half-width that this spread would give at those sizes.
        """
        n = self.n[:, :1] if sizes is None else np.array(sizes, dtype=float)[:, None]
        inflation = (1 + self.n * self.imbalance)[:, :1]
        with np.errstate(over="ignore"):
            errors = (self.raw_sd[:, :1] * np.sqrt(inflation / n)).ravel().tolist()
        df = np.maximum(n - (self.n - self.df)[:, :1], 1).ravel().tolist()
        return welch_half_width(errors, df, confidence)
