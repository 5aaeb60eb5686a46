"""The commands that say what a design or an interval will do: explore, simulate and coverage."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from planner.cli.analysing import DEFAULT_SEED, default_arms
from planner.cli.design_options import (
    DesignOptions,
    QuestionOptions,
    Texts,
    ignored,
    laid_out,
    numbers,
)
from planner.cli.file_options import FileOptions
from planner.cli.groups import option
from planner.cli.output import Output, progress_bar
from planner.errors import Refusal

if TYPE_CHECKING:
    from stats.simulation.populations import Population


@dataclass(frozen=True)
class Source:
    data: Annotated[Path | None, option("--data", "FILE", "Resample each arm of a file.")] = None
    populations: Annotated[
        Texts,
        option(
            "--population",
            "SPEC",
            "Once per arm (pairs: once, of the differences): normal:MEAN,SD, lognormal:MU,SIGMA "
            "or gamma:SHAPE,RATE.",
        ),
    ] = None

    def resolve(
        self, given: dict[str, Any], file_options: FileOptions
    ) -> "tuple[dict[str, Any], list[Population], list[str]]":
        """`given` with its arms and layout filled in, the populations, and any warnings."""
        if (self.data is None) == (not self.populations):
            raise typer.BadParameter("give --data FILE, or --population for each arm.")
        from planner.analysis.result import arrange
        from planner.study.design import Question
        from planner.study.study import as_samples
        from stats.simulation import Resampled

        paired = given.get("layout") == "paired"
        if self.data is None:
            populations = [_population(text) for text in self.populations or ()]
            given = _named(given, len(populations))
            if len(populations) != (1 if paired else len(given["arms"])):
                raise Refusal(
                    "Give one population for each arm; for pairs, one population of differences."
                )
            return given, populations, []
        reading = file_options.read(self.data, given)
        given = {"seed": DEFAULT_SEED, **laid_out({**given, "arms": reading.arms})}
        question = Question(arms=reading.arms, layout=given.get("layout", "independent"))
        samples, unmatched = arrange(question, reading.entries)
        samples = as_samples(question, samples)
        return given, [Resampled(values) for values in samples], [*reading.warnings, *unmatched]


def _named(given: dict[str, Any], count: int) -> dict[str, Any]:
    """Outside a study the arms need no names."""
    two = given.get("layout") in ("independent", "paired")
    return laid_out({"seed": DEFAULT_SEED, "arms": default_arms(2 if two else count), **given})


def _population(text: str) -> "Population":
    from stats.simulation import Gamma, Lognormal, Normal

    families: dict[str, Callable[..., Population]] = {
        "normal": Normal,
        "lognormal": Lognormal,
        "gamma": Gamma,
    }
    name, _, parameters = text.lower().partition(":")
    values = numbers(parameters) if name in families and parameters else []
    if len(values) != 2:
        raise Refusal(
            f"“{text}” is not a population. Write normal:MEAN,SD, lognormal:MU,SIGMA or "
            "gamma:SHAPE,RATE."
        )
    return families[name](*values)


def _with_half_width(options: DesignOptions) -> dict[str, Any]:
    if options.half_width is None:
        raise typer.BadParameter("give the precision that you want, as --half-width D.")
    return options.given()


def explore(options: DesignOptions, output: Output) -> None:
    """Give the exact cost and coverage of each two-stage rule, for guessed SDs."""
    given = _with_half_width(options)
    if not given.get("guessed_sds"):
        raise typer.BadParameter("give --sd for each arm; for pairs or one sample, once.")
    from planner.analysis.outlook import beyond_capacity
    from planner.reports.exploration import exploration_blocks, exploration_json
    from planner.study.design import Design

    design = Design(**_named(given, len(given["guessed_sds"])))
    # The comparison includes the modified procedure, so its options always have an effect here.
    warnings = ignored({**given, "gamma": None, "scale": None}, design.procedure, design.layout)
    if too_large := beyond_capacity(design):
        warnings.append(too_large)
    output.show(
        lambda: {**exploration_json(design), "warnings": warnings},
        lambda: exploration_blocks(design),
        warnings,
    )


def simulate(
    options: DesignOptions,
    source: Source,
    file_options: FileOptions,
    output: Output,
    runs: Annotated[int, option("--runs", "R", "Studies to simulate. Default: 20,000.")] = 20_000,
) -> None:
    """Simulate one design's cost and coverage."""
    given, populations, warnings = source.resolve(_with_half_width(options), file_options)
    from planner.reports.simulations import simulation_blocks, simulation_json
    from planner.study.design import Design
    from stats import simulation

    design = Design(**given)
    warnings += ignored(given, design.procedure, design.layout)
    with progress_bar("Simulating") as progress:
        found = simulation.simulate(
            design.rule, populations, runs=runs, rng=design.seed, progress=progress
        )
    output.show(
        lambda: {**simulation_json(design, found), "warnings": warnings},
        lambda: simulation_blocks(design, populations, found),
        warnings,
    )


def coverage(
    sizes: Annotated[list[int], option("--n", "N", "An arm's size; once per arm.")],
    options: QuestionOptions,
    source: Source,
    file_options: FileOptions,
    output: Output,
    runs: Annotated[int, option("--runs", "R", "Samples to simulate. Default: 2,000.")] = 2000,
    resamples: Annotated[
        int, option("--resamples", "B", "Bootstrap resamples of each. Default: 999.")
    ] = 999,
    methods: Annotated[
        Texts, option("--interval", "ID", "Only this interval, such as t1; may be repeated.")
    ] = None,
) -> None:
    """Simulate each interval's coverage, tail errors and mean length."""
    given, populations, warnings = source.resolve(options.given(), file_options)
    from planner.reports.simulations import coverage_blocks
    from planner.study.design import Question
    from stats.simulation import interval_coverage

    question = Question(**given)
    sizes = sizes * len(populations) if len(sizes) == 1 else sizes
    with progress_bar("Simulating") as progress:
        table = interval_coverage(
            populations,
            sizes,
            confidence=question.confidence,
            methods=methods or None,
            known_sd=question.known_sds,
            skew=question.skew,
            paired=question.paired,
            runs=runs,
            resamples=resamples,
            rng=question.seed,
            progress=progress,
        )
    output.show(
        lambda: {
            "arms": question.arms,
            "n": sizes,
            "runs": table.runs,
            "resamples": table.resamples,
            "seed": str(question.seed),
            "confidence": question.confidence,
            "intervals": [asdict(row) for row in table.rows],
            "warnings": warnings,
        },
        lambda: coverage_blocks(question, populations, sizes, table),
        warnings,
    )
