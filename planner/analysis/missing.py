"""How much the lost outcomes could matter to the primary result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from planner.analysis.dataset import Dataset
from planner.cautions import Caution
from planner.study.question import Question
from planner.study.result import Group, Result
from planner.text.figures import percent
from planner.text.words import listed
from stats.errors import StatsError
from stats.estimands import Goal
from stats.trial import extreme_cases, tipping_points

_MANY_LOST = 0.1  # as a share of an arm
_NEAR = 0.5  # a tipping point, in SDs


def with_losses(
    data: Dataset, result: Result, lost: Sequence[int], goal: Goal | None, null: float | None
) -> Result:
    """Return the result with each arm's losses, and its tipping points or extreme cases."""
    question, samples = data.question, samples_of(result)
    result, lost = replace(result, missing=tuple(lost)), lost[: len(samples)]
    if question.estimand.yes_no:
        if not any(lost):
            return result
        asked = {"confidence": question.confidence, "comparisons": data.among}
        return replace(result, extremes=extreme_cases(data.values, lost, **asked))  # type: ignore[arg-type]
    if null is None:
        null = question.estimand.null(*question.layout.shape)
    if null is None:
        return result
    try:
        points = tipping_points(
            result.primary,
            [sample.n for sample in samples],
            lost,
            goal=goal,
            null=null,
            comparisons=data.among,
        )
    except StatsError:  # a ratio, a one-sided bound, or no interval
        return result
    result = replace(result, tipping_points=points)
    return replace(result, cautions=(*result.cautions, *_fragile(data, result)))


def samples_of(result: Result) -> tuple[Group, ...]:
    """Return the summaries of the independent samples: of the arms, or of the pairs."""
    return (result.differences,) if result.differences else result.groups


def _fragile(data: Dataset, result: Result) -> Iterator[Caution]:
    near = {
        sample.name: abs(point) / sample.sd
        for sample, point in zip(samples_of(result), result.tipping_points or (), strict=True)
        if point is not None and sample.sd and abs(point) < _NEAR * sample.sd
    }
    if near:
        which = f" for {data.question.direction}" if data.among > 1 else ""
        where = f" in {listed(near, 'or')}" if data.question.layout.compares_samples else ""
        text = (
            f"The conclusion{which} would change if the missing outcomes{where} differed from the "
            "measured ones by less than half an SD on average."
        )
        yield Caution("tipping", text, facts={"sds": near})


def many_lost(question: Question, analysed: Sequence[int], lost: Sequence[int]) -> list[Caution]:
    """Return a caution that names the arms which lost more than a tenth of their outcomes."""
    layout = question.layout
    counts = zip(layout.sample_names(question.arms), analysed, lost, strict=False)
    shares = {name: gone / (n + gone) for name, n, gone in counts if gone > _MANY_LOST * (n + gone)}
    if not shares:
        return []
    everyone = f"the {layout.subject_plural}"
    where = listed(
        f"{percent(share)} of {name if layout.compares_samples else everyone}"
        for name, share in shares.items()
    )
    text = (
        f"The outcome is missing for {where}. The result is biased if the missing outcomes differ "
        "from the measured ones."
    )
    return [Caution("losses", text, facts={"shares": shares})]
