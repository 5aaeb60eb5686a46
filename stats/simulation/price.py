"""What a bootstrap saves in subjects, and what that costs in coverage."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stats.arguments import Seed, check_count
from stats.errors import StatsError
from stats.estimands.batch import Values
from stats.look import Floats
from stats.progress import Progress
from stats.sequential.decision import decide, look_at
from stats.sequential.exact import operating_characteristics
from stats.sequential.plan import Resampling
from stats.sequential.rule import Rule
from stats.simulation.blocks import run_blocks
from stats.simulation.sums import VALUES_AT_ONCE


@dataclass(frozen=True, kw_only=True)
class BootstrapPrice:
    """Mean size per arm and coverage, with and without the bootstrap, on normal data.

    The plain figures are exact; the others are simulated, and have standard errors.
    """

    plain_mean_n: float
    mean_n: float
    mean_n_se: float
    plain_coverage: float
    coverage: float
    coverage_se: float
    runs: int


def bootstrap_price(
    rule: Rule,
    samples: Sequence[ArrayLike],
    *,
    runs: int = 2000,
    rng: Seed = None,
    progress: Progress = None,
    paired: bool = False,
) -> BootstrapPrice:
    """Compare `rule` with the same rule without its bootstrap, for this pilot's SDs.

    Both plan the same simulated pilots, and each pilot counts with its exact coverage
    2Φ(d√N/σ₀) − 1, so a cost of a tenth of a point shows in a few thousand runs.
    """
    if not rule.resamples:
        raise StatsError("This rule uses no bootstrap.", parameter="bootstrap")
    runs = check_count(runs, "number of runs", "runs", 2, 1_000_000)
    plain = replace(rule, bootstrap="none")
    decision = decide(samples, plain, paired=paired)
    sds = [max(sd / rule.half_width, 1e-9) for sd in decision.planning_sds]
    m = decision.n[0]
    in_half_widths = replace(plain.with_fixed_pilot(), half_width=1, arms=len(sds), pilot_size=m)
    exact = operating_characteristics(in_half_widths, sds)

    def changes(count: int, generator: np.random.Generator, _: Callable[[], None]) -> Floats:
        look = look_at([Values(generator.normal(0, sd, (count, m))) for sd in sds], in_half_widths)
        resamples = rule.sizing.simulated_resamples(rule) or 0
        resampling = Resampling(generator, resamples, approximate=True)
        without, with_it = (tried.sizing.plan(look, tried, resampling) for tried in (plain, rule))
        if with_it.refused.any():
            raise StatsError(
                f"A pilot of {m} is too small for this bootstrap: too many resamples have no "
                "spread. Turn the bootstrap off, or enlarge the pilot.",
                parameter="bootstrap",
            )
        sizes = np.concatenate([without.target, with_it.target])
        coverages = special.erf(np.sqrt(sizes / 2) / math.hypot(*sds))
        return np.array([sizes[1] - sizes[0], coverages[1] - coverages[0]])

    block = max(1, min(250, VALUES_AT_ONCE // m))
    table = np.hstack(list(run_blocks(changes, runs=runs, block=block, rng=rng, progress=progress)))
    size, coverage = table.mean(axis=1).tolist()
    size_se, coverage_se = (table.std(axis=1, ddof=1) / math.sqrt(runs)).tolist()
    return BootstrapPrice(
        plain_mean_n=exact.mean_n,
        mean_n=exact.mean_n + size,
        mean_n_se=size_se,
        plain_coverage=exact.coverage,
        coverage=min(exact.coverage + coverage, 1.0),
        coverage_se=coverage_se,
        runs=runs,
    )
