"""The Analyse page's questions, about a file's values or about typed summaries."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from planner.analysis.result import Data, Findings, analyse
from planner.errors import Refusal
from planner.importing.analysing import analyse_reading
from planner.importing.reading import Reading
from planner.study.layouts import LAYOUTS, Layout
from planner.study.limits import MAX_ARMS, MAX_OBSERVATIONS
from planner.study.question import Question
from planner.study.settings.controls import (
    ARM_NAMES,
    Answers,
    Button,
    Control,
    FormRow,
    Note,
    Option,
    serves,
)
from planner.study.settings.notations import FRACTION, NUMBER, WHOLE
from planner.study.settings.of_question import estimand_options, layout_options
from planner.ui.forms.question import DIRECTION, QuestionAnswers, control_of
from stats.errors import StatsError
from stats.estimands import ESTIMANDS, Estimand
from stats.intervals import LogSummary, Summary
from stats.progress import Progress

_SIDES = (
    Option("two-sided", "Both"),
    Option("greater", "Lower limit only"),
    Option("less", "Upper limit only"),
)
_CONTROLS = (
    control_of("control", help="All comparisons hold together."),
    Control("alternative", "Limits", options=_SIDES),
    Control(
        "null",
        lambda a: "Value to test" + (" (%)" if a.estimand.yes_no else ""),
        lambda a: FRACTION if a.estimand.yes_no else NUMBER,
        hint=lambda a: "None" if a.null is None else "No difference",
    ),
)
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")
_ARMS = tuple(zip(ARM_NAMES[::2], ARM_NAMES[1::2], strict=True))
_ARM_BUTTONS = (
    Button("Remove one", "remove-arm", lambda a: len(a.arms) > 2),
    Button("Add an arm", "add-arm", lambda a: a.layout.compares_samples and len(a.arms) < MAX_ARMS),
)
_ADVANCED: Sequence[FormRow] = (
    ("alternative", "null"),
    ("known_arm", "known_sd"),
    ("more_skewed",),
    ("seed",),
    ("simulated",),
)


class AnalysisAnswers(QuestionAnswers):
    rows: Sequence[FormRow]
    advanced: Sequence[FormRow]

    @property
    def further(self) -> tuple[str, str, Sequence[FormRow]]:
        """The folded rows. A plain setting that no row names stands at their end."""
        placed = {
            name for row in (*self.rows, *self.advanced) if isinstance(row, tuple) for name in row
        }
        rest = [
            (row.name,) for row in Question.plain_settings() if row.asked and row.name not in placed
        ]
        return "Advanced", "advanced", (*self.advanced, *rest)

    def analysis(self) -> Callable[[Progress], Findings]:
        """Return the work that analyses the present answers, or a Refusal that names a control."""
        raise NotImplementedError

    def _question(self) -> Question:
        return Question.of(**self.settings())


class FileAnswers(AnalysisAnswers):
    rows = (
        ("outcome", "unit"),
        ("estimand", "confidence"),
        ("baseline",),
        *_ARMS,
        ("control",),
        DIRECTION,
    )
    advanced = (("title",), ("subject_word",), *_ADVANCED)

    def __init__(self, read: Findings, reading: Reading | None = None) -> None:
        """Without a `reading`, as in an example, only the values of `read` are at hand."""
        layout = read.question.layout
        suited = [option for option in estimand_options() if _suits(ESTIMANDS[option.value], read)]
        super().__init__(
            *_CONTROLS,
            control_of("estimand", options=suited),
            control_of("layout", options=[Option(layout.name, layout.label)]),
        )
        self._read, self._reading = read, reading
        self._in_file = read.question.arms  # the file's name for each arm of the form
        self.load_question(read.question)

    def swap_arms(self) -> None:
        super().swap_arms()
        read, self._in_file = self._read, self._in_file[::-1]
        baselines = read.baselines and read.baselines[::-1]
        self._read = replace(read, data=read.data[::-1], baselines=baselines)

    def analysis(self) -> Callable[[Progress], Findings]:
        question, read, options = self._question(), self._read, self.values(("alternative", "null"))
        if (reading := self._reading) is None:
            return partial(reanalyse, read, question, options)
        renamed = dict(zip(self._in_file, self.arms, strict=True))
        return lambda done: analyse_reading(reading, question, renamed, progress=done, **options)


def reanalyse(
    read: Findings, question: Question, options: dict[str, Any], progress: Progress
) -> Findings:
    """Ask another question of the same values."""
    found = analyse(question, read.data, baselines=read.baselines, progress=progress, **options)
    return replace(found, source=read.source)


def _suits(estimand: Estimand, read: Findings) -> bool:
    """Whether these values could be analysed for `estimand`, without being read again."""
    return estimand is read.question.estimand or (
        serves(estimand, read.question.layout)
        and estimand.yes_no == read.question.estimand.yes_no
        and ("baseline" not in estimand.measures or read.baselines is not None)
    )


def _is_by_arm(layout: Layout) -> bool:
    """Whether a summary of each arm says all that the analysis needs."""
    return layout.sample_count == layout.arm_count


def _figures(place: int) -> Iterator[Control]:
    """Yield the figures of one arm. Their names end in its number: `mean-2`."""

    def figure(name: str, title: str, when: Callable[[Answers], bool], **details: Any) -> Control:
        return Control(
            f"{name}-{place + 1}",
            lambda a: f"{title}, {_ORDINALS[place]}" if len(a.arms) > 1 else title,
            applies=lambda a: place < a.layout.arm_count and when(a),
            **{"notation": NUMBER, "required": True, **details},
        )

    yield figure("n", "Number (n)", lambda _: True, notation=WHOLE)
    yield figure("events", "Yes answers", lambda a: a.estimand.yes_no, notation=WHOLE)
    yield figure("mean", "Mean", lambda a: not a.estimand.yes_no)
    yield figure("sd", "SD", lambda a: not a.estimand.yes_no)
    yield figure(
        "skewness",
        "Skewness",
        lambda a: not (a.estimand.yes_no or a.value("logs")),
        required=False,
        hint="Optional",
    )


def _summary_rows() -> Iterator[FormRow]:
    """Yield the names and figures of the arms, two arms side by side."""
    for pair, names in enumerate(_ARMS):
        yield names
        for name in ("n", "events", "mean", "sd", "skewness"):
            yield f"{name}-{2 * pair + 1}", f"{name}-{2 * pair + 2}"


class SummaryAnswers(AnalysisAnswers):
    rows = (
        ("estimand", "layout"),
        *_summary_rows(),
        ("control",),
        replace(DIRECTION, buttons=_ARM_BUTTONS),
        Note(
            lambda a: (
                "For pairs, give their differences as a single sample." if a.estimand.plain else ""
            )
        ),
        ("confidence",),
    )
    advanced = (("title",), ("outcome", "unit"), ("logs",), *_ADVANCED)

    def __init__(self) -> None:
        scales = (Option(False, "The values"), Option(True, "Their natural logarithms"))
        # The other estimands need the raw values.
        served = [name for name, kind in ESTIMANDS.items() if kind.plain or kind.yes_no]
        super().__init__(
            *_CONTROLS,
            *(control for place in range(MAX_ARMS) for control in _figures(place)),
            Control(
                "logs",
                "The figures summarise",
                options=scales,
                applies=lambda a: not a.estimand.yes_no,
            ),
            control_of(
                "estimand",
                options=[option for option in estimand_options() if option.value in served],
            ),
            control_of(
                "layout",
                options=lambda a: [
                    option for option in layout_options(a) if _is_by_arm(LAYOUTS[option.value])
                ],
            ),
        )

    def analysis(self) -> Callable[[Progress], Findings]:
        question, options = self._question(), self.values(("alternative", "null"))
        data = [self._data(number) for number in range(1, len(self.arms) + 1)]
        options["from_counts"] = question.estimand.yes_no
        return lambda progress: analyse(question, data, progress=progress, **options)

    def _data(self, number: int) -> Data:
        n, events, mean, sd, skewness = (
            self.value(f"{name}-{number}") for name in ("n", "events", "mean", "sd", "skewness")
        )
        if events is not None:
            if not 2 <= n <= MAX_OBSERVATIONS:
                raise Refusal(
                    f"The number must be from 2 to {MAX_OBSERVATIONS:,}.", field=f"n-{number}"
                )
            if not 0 <= events <= n:
                raise Refusal(f"This must be from 0 to {n:,}.", field=f"events-{number}")
            return np.repeat([1.0, 0.0], [events, n - events])
        try:
            return LogSummary(n, mean, sd) if self.value("logs") else Summary(n, mean, sd, skewness)
        except StatsError as error:
            raise Refusal(str(error), field=f"{error.parameter}-{number}") from error
