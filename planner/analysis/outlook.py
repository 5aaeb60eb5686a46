"""What a design is expected to cost and cover, on normal data with the guessed SDs."""

from __future__ import annotations

from dataclasses import dataclass, replace

from planner.errors import Refusal, as_refusal
from planner.study.design import Design
from planner.study.limits import MAX_OBSERVATIONS
from stats.errors import StatsError
from stats.progress import Progress
from stats.sequential import Characteristics, Rule, operating_characteristics
from stats.sequential.exact import has_exact_results
from stats.simulation import Normal, Simulation, simulate

_RUNS = 4000  # a coverage to about ± 0.35 points, while the user waits


@dataclass(frozen=True)
class Outlook:
    """Sizes are per arm; percentiles are the larger arm's. Exact figures have no `_se`."""

    rule: Rule
    sizes: Characteristics | Simulation
    mean_n: float
    coverage: float
    mean_n_se: float | None = None
    coverage_se: float | None = None
    runs: int | None = None

    @property
    def optimal_n(self) -> float:
        return self.sizes.optimal_n

    @property
    def p10(self) -> int:
        return self.sizes.quantile(0.10)

    @property
    def p80(self) -> int:
        return self.sizes.quantile(0.80)

    @property
    def p95(self) -> int:
        return self.sizes.quantile(0.95)


def guessed_sds(design: Design) -> tuple[float, ...]:
    if design.guessed_sds is None:
        raise Refusal(
            "Guess the SD to see what the design will cost. The study itself never uses it.",
            field="guessed_sds",
            option="--sd SD",
        )
    return design.guessed_sds


def outlook(design: Design, progress: Progress = None) -> Outlook:
    """Exact where quadrature can do it; simulated for a bootstrap or the multi-stage rule."""
    rule, sds = design.rule, guessed_sds(design)
    with as_refusal():
        if has_exact_results(rule):
            return _exact(rule, sds)
        arms = [Normal(0, sd) for sd in sds]
        run = simulate(rule, arms, runs=_RUNS, rng=design.seed, progress=progress)
    return Outlook(rule, run, run.mean_n, run.coverage, run.mean_n_se, run.coverage_se, run.runs)


def beyond_capacity(design: Design) -> str | None:
    """A warning if the expected size is one that planning would refuse."""
    total = outlook(design).mean_n * len(design.arms)
    if total <= MAX_OBSERVATIONS:
        return None
    return (
        f"The expected size, about {total:,.0f} observations in all, is more than a study can hold "
        f"({MAX_OBSERVATIONS:,}). Check that the half-width and the guessed SDs are in the same "
        "unit, or choose a larger half-width."
    )


def two_stage_outlooks(design: Design) -> tuple[Outlook, ...]:
    """Stein's and the modified procedure, by each method that suits the layout."""
    plain = replace(design.rule, bootstrap="none", allocation="equal", max_looks=None)
    found, failure = [], None
    for procedure in ("stein", "modified"):
        tuning = (design.gamma, design.scale) if procedure == "modified" else (1.0, 1.0)
        for method in (1, 2) if plain.arms == 2 else (2,):
            try:
                rule = replace(
                    plain, procedure=procedure, method=method, gamma=tuning[0], scale=tuning[1]
                )
                found.append(_exact(rule, guessed_sds(design)))
            except StatsError as error:  # in a tiny unit the modified pilot alone can be absurd
                failure = error
    if not found:
        raise Refusal(str(failure), field="half_width")
    return tuple(found)


def _exact(rule: Rule, sds: tuple[float, ...]) -> Outlook:
    exact = operating_characteristics(rule, sds)
    return Outlook(rule, exact, exact.mean_n, exact.coverage)
