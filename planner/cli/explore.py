"""The commands that say what a design or an interval will do: explore, simulate and coverage."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from string import ascii_uppercase
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from planner.cli.analysing import DEFAULT_SEED
from planner.cli.design_options import (
    QuestionOptions,
    RuleOptions,
    Texts,
    ignored,
    numbers,
    scale_blocks,
    states_precision,
)
from planner.cli.file_options import FileOptions
from planner.cli.groups import option
from planner.cli.output import Output, progress_bar
from planner.errors import Refusal
from planner.study.settings.notations import fraction

if TYPE_CHECKING:
    from planner.study.question import Question
    from stats.joint import AnyPopulation
    from stats.populations import Population

T = TypeVar("T")

_POPULATIONS = "normal:MEAN,SD, lognormal:MU,SIGMA, gamma:SHAPE,RATE or bernoulli:P"


@dataclass(frozen=True)
class Source:
    data: Annotated[Path | None, option("--data", "FILE", "Resample each arm of a file.")] = None
    populations: Annotated[
        Texts,
        option(
            "--population",
            "SPEC",
            f"Once per arm (pairs: once, of the differences): {_POPULATIONS}.",
        ),
    ] = None

    def resolve(
        self, given: dict[str, Any], file_options: FileOptions
    ) -> "tuple[dict[str, Any], list[AnyPopulation], list[str]]":
        """Return `given` with its arms filled in, each sample's population, and any warnings."""
        if (self.data is None) == (not self.populations):
            raise typer.BadParameter("give --data FILE, or --population for each arm.")
        if self.data is None:
            stated = [_population(text) for text in self.populations or ()]
            given = _named(given, len(stated))
            question = _question(given)
            stated = _in_order_of(question, given["arms"], stated)
            return given, _simulated(question, stated, given.get("correlation")), []
        from planner.analysis.dataset import dataset
        from planner.analysis.loose import subjects_of

        reading = file_options.read(self.data, given)
        given = {"seed": DEFAULT_SEED, **given, "arms": reading.arms}
        question = _question(given)
        subjects, left_out = subjects_of(question, reading.entries)
        resampled = question.estimand.resampled(dataset(question, subjects).outcomes)
        return given, resampled, [*map(str, reading.warnings), *map(str, left_out)]


def _question(given: dict[str, Any]) -> "Question":
    """Return what the settings say about the kind of data."""
    from planner.study.question import Question

    keys = ("arms", "layout", "estimand", "baseline", "control", "all_pairs")
    return Question.of(**{key: given[key] for key in keys if key in given})


def _in_order_of(question: "Question", typed: Sequence[str], values: list[T]) -> list[T]:
    """Return values for the arms as typed in the question's order, which has a control second."""
    if len(values) != len(typed):
        return values
    by_place = dict(zip(map(question.arm_index, typed), values, strict=True))
    return [by_place[place] for place in sorted(by_place)]


def _named(given: dict[str, Any], count: int) -> dict[str, Any]:
    """Return `given` with default names for its arms; without a layout, for `count` arms."""
    from planner.study.layouts import layout_named

    if "layout" in given:
        count = layout_named(given["layout"]).with_arms(count).arm_count
    elif any(map(given.get, ("baseline", "control", "all_pairs"))):
        count = max(count, 2)
    return {"seed": DEFAULT_SEED, "arms": tuple(ascii_uppercase[:count]), **given}


def _simulated(
    question: "Question", stated: "list[Population]", correlation: float | None
) -> "list[AnyPopulation]":
    from stats.populations import Continuous
    from stats.simulation import Correlated

    if question.layout.sample_count < len(question.arms) and not question.estimand.plain:
        halves = [half for half in stated if isinstance(half, Continuous)]
        if len(stated) != 2 or len(halves) != 2 or correlation is None:
            raise Refusal(
                "The differences of pairs do not tell their ratio. Give a normal, lognormal or "
                "gamma population for each arm, and the correlation within a pair.",
                option="--correlation R",
            )
        return [Correlated(halves[0], halves[1], correlation)]
    if len(stated) != question.layout.sample_count:
        raise Refusal("Give one population for each arm; for pairs, one population of differences.")
    return question.estimand.simulated(stated, correlation)


def _population(text: str) -> "Population":
    from stats.simulation import Bernoulli, Gamma, Lognormal, Normal

    families: dict[str, Callable[..., Population]] = {
        "normal": Normal,
        "lognormal": Lognormal,
        "gamma": Gamma,
    }
    name, _, parameters = text.lower().partition(":")
    if name == "bernoulli" and parameters:
        return Bernoulli(fraction(parameters))
    values = numbers(parameters) if name in families and parameters else []
    if len(values) != 2:
        raise Refusal(f"“{text}” is not a population. Write {_POPULATIONS}.")
    return families[name](*values)


def _with_precision(options: RuleOptions) -> dict[str, Any]:
    given = options.given()
    if not states_precision(given):
        raise typer.BadParameter(
            "give the precision that you want, as --half-width D, or a goal such as --detect D."
        )
    return given


def explore(options: RuleOptions, output: Output) -> None:
    """Give the cost and coverage of each rule, for guessed SDs."""
    given = _with_precision(options)
    guesses = given.get("guessed_sds") or ()
    if not guesses and "--yes-no" not in options.texts:
        raise typer.BadParameter("give --sd for each arm; for pairs or one sample, once.")
    from planner.analysis.outlook import beyond_capacity
    from planner.export.forecast_json import exploration_json
    from planner.reports.exploration import exploration_blocks
    from planner.study.design import Design

    design = Design.of(**_named(given, len(guesses) or 2))
    # The comparison includes the modified procedure, so its options always have an effect here.
    cautions = options.doubts(design) + ignored({**given, "gamma": None, "scale": None}, design)
    warnings = list(map(str, cautions))
    if guesses and (too_large := beyond_capacity(design)):
        warnings.append(str(too_large))
    output.show(
        lambda: {**exploration_json(design), "warnings": warnings},
        lambda: [*exploration_blocks(design), *scale_blocks(design)],
        warnings,
    )


def simulate(
    options: RuleOptions,
    source: Source,
    file_options: FileOptions,
    output: Output,
    runs: Annotated[int, option("--runs", "R", "Studies to simulate. Default: 20,000.")] = 20_000,
) -> None:
    """Simulate one design's cost and coverage."""
    given, populations, warnings = source.resolve(_with_precision(options), file_options)
    from planner.export.forecast_json import simulation_json
    from planner.reports.simulations import simulation_blocks
    from planner.study.design import Design
    from stats import simulation

    design = Design.of(**given)
    warnings += map(str, options.doubts(design) + ignored({**given, "correlation": None}, design))
    uses_correlation = any(
        isinstance(population, simulation.Correlated) for population in populations
    )
    if design.correlation is not None and not uses_correlation:
        warnings.append("--correlation has no effect on these data.")
    elif design.correlation is None and uses_correlation:
        warnings.append("Without --correlation, the simulated baseline predicts nothing.")
    with progress_bar("Simulating") as progress:
        found = simulation.simulate(
            design.rule,
            populations,
            runs=runs,
            rng=design.seed,
            progress=progress,
            goal=design.goal,
        )
    output.show(
        lambda: {**simulation_json(design, found), "warnings": warnings},
        lambda: [*simulation_blocks(design, populations, found), *scale_blocks(design)],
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
    from planner.study.question import Question
    from stats.joint import margins
    from stats.simulation import interval_coverage

    question = Question.of(**given)
    sizes = (
        sizes * len(populations)
        if len(sizes) == 1
        else _in_order_of(question, given["arms"], sizes)
    )
    with progress_bar("Simulating") as progress:
        table = interval_coverage(
            [margins(population)[0] for population in populations],
            sizes,
            confidence=question.confidence,
            methods=methods or None,
            known_sd=question.known_sds,
            skew=question.skew,
            **question.layout.options,
            family=question.family,
            control=question.control_index,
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
