"""How far each arm has come: a large figure, and a bar."""

from __future__ import annotations

from dataclasses import dataclass, replace

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from planner.analysis.progress import measured_towards
from planner.study.study import Study
from planner.text.digits import stated
from planner.ui.theme import em, in_ems, theme
from planner.ui.widgets.arm_marks import arm_colour, arm_mark
from planner.ui.widgets.basic import column, empty, label, row

_ACROSS = 4  # meters


@dataclass(frozen=True)
class Gauge:
    """What one meter shows."""

    arm: str  # empty where the study has one sample
    needed: int
    measured: int = 0  # of the needed
    beyond: int = 0  # measured, and not among the needed
    awaiting: int = 0
    to_enrol: int | None = None  # None in a study whose values are simply typed
    nouns: tuple[str, str] = ("", "")  # for one and for several of what is counted, unless plain

    @property
    def state(self) -> tuple[str, str]:
        """The large figure, and the words that follow it."""
        short = self.needed - self.measured
        if not short:
            return "✓", "complete"
        figure, words = short, "to go"
        if self.to_enrol is not None:
            figure, words = (
                (self.to_enrol, "still to enrol") if self.to_enrol else (short, "awaited")
            )
        return f"{figure:,}", f"{self.nouns[figure != 1]} {words}".strip()

    @property
    def headline(self) -> tuple[str, str]:
        """The state, with the arm's name."""
        figure, words = self.state
        if not self.arm:
            return figure, words.capitalize() if figure == "✓" else words
        return figure, f"{self.arm} is {words}" if figure == "✓" else f"{words} in {self.arm}"

    @property
    def counts(self) -> str:
        text = f"{self.measured:,} of {self.needed:,}{'' if self.to_enrol is None else ' measured'}"
        text += f", and {self.beyond:,} more" if self.beyond else ""
        return f"{text}, {self.awaiting:,} awaiting" if self.awaiting else text

    @property
    def brief(self) -> tuple[str, str]:
        """The counts and the state, in few enough words to share a line."""
        counts = f"{self.measured:,} of {self.needed:,}"
        counts += f" + {self.beyond:,}" if self.beyond else ""
        counts += f", {self.awaiting:,} awaited" if self.awaiting and self.to_enrol else ""
        return counts, " ".join(replace(self, nouns=("", "")).state).replace("still ", "")


def gauges(study: Study, *, pilot_only: bool) -> list[Gauge]:
    """Return a gauge for each sample."""
    design, layout = study.design, study.design.layout
    sizes = study.pilot if pilot_only else study.target
    enrols = (design.is_randomised or design.dropout or any(study.awaiting)) and not study.finish
    nouns = ("", "")
    if layout.within or layout.own_plural:
        nouns = (layout.noun, layout.subject_plural)
    measured, to_enrol, awaiting = measured_towards(study, sizes), study.to_enrol, study.awaiting
    return [
        Gauge(name, sizes[at], measured[at], nouns=nouns)
        if pilot_only
        else Gauge(
            name,
            sizes[at],
            measured[at],
            study.collected[at] - measured[at],
            awaiting[at],
            to_enrol[at] if enrols else None,
            nouns,
        )
        for at, name in enumerate(design.arms if layout.compares_samples else ("",))
    ]


class _Bar(QWidget):
    """The measured subjects in full colour, and after them the awaited ones, paler."""

    def __init__(self, arm: int, ems: float) -> None:
        super().__init__()
        self._arm, self.gauge = arm, Gauge("", 1)
        in_ems(self, QWidget.setFixedHeight, ems)

    def paintEvent(self, event: QPaintEvent) -> None:
        gauge, pale = self.gauge, arm_colour(self._arm)
        pale.setAlphaF(0.35)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            for subjects, colour in (
                (gauge.needed, QColor(theme().colours.figures.grid)),
                (gauge.measured + gauge.awaiting, pale),
                (gauge.measured, arm_colour(self._arm)),
            ):
                width, radius = self.width() * min(1, subjects / gauge.needed), self.height() / 2
                painter.setBrush(colour)
                painter.drawRoundedRect(QRectF(0, 0, width, self.height()), radius, radius)


class _Mark(QLabel):
    def __init__(self, arm: int) -> None:
        super().__init__()
        self._arm = arm
        theme().changed.connect(self._draw)
        self._draw()

    def _draw(self) -> None:
        self.setPixmap(arm_mark(self._arm))


class _Meter(QWidget):
    """One of several is `small`, and is led by its arm's name and mark."""

    def __init__(self, arm: int, *, small: bool) -> None:
        super().__init__()
        self._small = small
        self._figure = label(
            "", "figure" if small else "headline", name=f"to-go-{arm + 1}", wrap=False
        )
        self._words, self._bar = label(role="strong"), _Bar(arm, 0.4 if small else 0.65)
        self._counts = label(role="note" if small else "muted", name=f"count-{arm + 1}")
        if small:
            top, foot = row(_Mark(arm), self._words, spacing=6), row(self._counts, self._figure)
            top.setStretch(1, 1)
            foot.setStretch(0, 1)
            self.setLayout(column(None, top, self._bar, foot, spacing=2))
        else:
            whole = row(self._figure, column(self._words, self._bar, self._counts, spacing=3))
            whole.setSpacing(12)
            whole.setStretch(1, 1)
            self.setLayout(whole)

    def display(self, gauge: Gauge) -> None:
        if gauge == self._bar.gauge:
            return
        figure, words = gauge.headline
        counts, state = gauge.brief if self._small else (gauge.counts, figure)
        self._figure.setText(state)
        self._words.setText(gauge.arm if self._small else words)
        self._counts.setText(counts)
        self._bar.gauge = gauge
        self._bar.setAccessibleName(f"{figure} {words}: {gauge.counts}")
        self._bar.update()


class Meters(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._meters: list[_Meter] = []
        self._across = 0
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(28)
        self._dropout = label(role="note", name="dropout-note", wrap=False)
        self._harms = label(role="note", name="harms-note")
        self._harms.hide()
        notes = row(self._dropout, self._harms, spacing=16)
        notes.setStretch(1, 1)
        self.setLayout(column(self._grid, notes, spacing=4))

    def display(self, study: Study, *, pilot_only: bool) -> None:
        shown = gauges(study, pilot_only=pilot_only)
        if len(shown) != len(self._meters):
            empty(self._grid)
            self._meters = [_Meter(arm, small=len(shown) > 2) for arm in range(len(shown))]
            self._across = 0
            self.fit(self.window().width() - em(19))
        for meter, gauge in zip(self._meters, shown, strict=True):
            meter.display(gauge)
        dropout = study.design.dropout
        self._dropout.setText(f"The number to enrol allows for {stated(dropout)}% dropout.")
        self._dropout.setVisible(bool(dropout) and any(gauge.to_enrol for gauge in shown))

    def show_harms(self, text: str) -> None:
        self._harms.setText(text)
        self._harms.setVisible(bool(text))

    def fit(self, room: int) -> None:
        """Lay the meters out in as few even rows as fit in `room` pixels."""
        most = min(_ACROSS, max(2, room // em(17)))
        rows = -(-len(self._meters) // most)
        if rows and (across := -(-len(self._meters) // rows)) != self._across:
            self._across = across
            for at, meter in enumerate(self._meters):
                self._grid.removeWidget(meter)
                self._grid.addWidget(meter, *divmod(at, across))
            for at in range(_ACROSS):
                self._grid.setColumnStretch(at, int(at < across))
