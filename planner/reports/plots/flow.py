"""A CONSORT flow chart: a trunk of boxes, which branches into a line of boxes for each arm."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from planner.reports.labels import columns
from planner.reports.model import Plot

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

    from planner.reports.palette import Palette

Box = Sequence[str]  # its paragraphs; the first is its title
Point = tuple[float, float]

# In inches.
_WIDTH, _LINE, _LETTER, _PADDING, _GAP = 6.3, 0.135, 0.062, 0.055, 0.19
_TRUNK_WIDTH = 2.6
_MOST_COLUMNS = 3  # more arms than this run across the page, one below the other
_ROW_WIDTHS = (1.8, 2.25, 1.7)


class _Placed(NamedTuple):
    left: float
    top: float
    width: float
    height: float
    lines: list[str]
    strong: bool


@dataclass
class _Chart:
    boxes: list[_Placed] = field(default_factory=list)
    arrows: list[Sequence[Point]] = field(default_factory=list)

    def row(self, top: float, boxes: Sequence[tuple[float, float, Box, bool]]) -> float:
        """Add boxes of one height, each as left, width, text and strength; return their bottom."""
        wrapped = [_wrapped(box, width) for _, width, box, _ in boxes]
        height = 2 * _PADDING + _LINE * max(map(len, wrapped))
        for (left, width, _, strong), lines in zip(boxes, wrapped, strict=True):
            self.boxes.append(_Placed(left, top, width, height, lines, strong))
        return top + height


def _wrapped(box: Box, width: float) -> list[str]:
    room = (width - 2 * _PADDING - 0.05) / _LETTER
    return [
        line
        for text in box
        for line in textwrap.wrap(
            text,
            max(6, int(room * min(1, len(text) / columns(text)))),
            subsequent_indent="\u2002 " if text.startswith("–") else "",
        )
    ]


def flow_chart(
    caption: str, top: Box, arms: Sequence[Sequence[Box]], screening: tuple[Box, Box] | None = None
) -> Plot:
    """Return the chart. `screening` holds the boxes of those assessed and those not enrolled."""
    chart, across = _Chart(), len(arms) > _MOST_COLUMNS
    left = 0 if across else (_WIDTH - _TRUNK_WIDTH) / 2
    middle, y = left + _TRUNK_WIDTH / 2, 0.0
    if screening:
        assessed, refused = screening
        start = chart.row(y, [(left, _TRUNK_WIDTH, assessed, False)])
        side, aside = middle + 0.3, start + _GAP / 2
        y = chart.row(aside, [(side, _WIDTH - side, refused, False)]) + _GAP / 2
        level = (start + y) / 2
        chart.arrows += [((middle, start), (middle, y)), ((middle, level), (side, level))]
    y = chart.row(y, [(left, _TRUNK_WIDTH, top, True)])
    height = (_in_rows if across else _in_columns)(chart, arms, y)

    def draw(figure: FigureBase, palette: Palette) -> None:
        _draw(chart, height, figure, palette)

    return Plot("flow", caption, draw, (_WIDTH, height + 0.1))


def _in_columns(chart: _Chart, arms: Sequence[Sequence[Box]], y: float) -> float:
    """Add a column for each arm below `y`, and return the chart's height."""
    width = min(2.95, _WIDTH / len(arms) - 0.12)
    middles = [_WIDTH * (place + 0.5) / len(arms) for place in range(len(arms))]
    fork = y + _GAP / 2
    chart.arrows += [
        ((_WIDTH / 2, y), (_WIDTH / 2, fork), (x, fork), (x, fork + _GAP)) for x in middles
    ]
    y = fork
    for step, boxes in enumerate(zip(*arms, strict=True), 1):
        if step > 1:
            chart.arrows += [((x, y), (x, y + _GAP)) for x in middles]
        placed = zip(middles, boxes, strict=True)
        last = step == len(arms[0])
        y = chart.row(y + _GAP, [(x - width / 2, width, box, last) for x, box in placed])
    return y


def _in_rows(chart: _Chart, arms: Sequence[Sequence[Box]], y: float) -> float:
    """Add a row for each arm below `y`, and return the chart's height."""
    spine, start = 0.06, y
    gap = (_WIDTH - sum(_ROW_WIDTHS) - spine) / len(_ROW_WIDTHS)
    lefts = [spine + gap * (n + 1) + sum(_ROW_WIDTHS[:n]) for n in range(len(_ROW_WIDTHS))]
    for boxes in arms:
        top = y + _GAP / 2
        y = chart.row(top, list(zip(lefts, _ROW_WIDTHS, boxes, (False, False, True), strict=True)))
        level = (top + y) / 2
        chart.arrows.append(((spine, start), (spine, level), (lefts[0], level)))
        chart.arrows += [((left - gap, level), (left, level)) for left in lefts[1:]]
    return y


def _draw(chart: _Chart, height: float, figure: FigureBase, palette: Palette) -> None:
    from matplotlib.patches import Rectangle

    axes = figure.add_subplot()
    axes.set(xlim=(0, _WIDTH), ylim=(height, 0))
    axes.set_axis_off()
    style = {"arrowstyle": "-|>", "color": palette.muted, "lw": 0.8, "shrinkA": 0, "shrinkB": 0}
    for *path, end in chart.arrows:
        axes.plot(*zip(*path, strict=True), color=palette.muted, lw=0.8)
        axes.annotate("", end, path[-1], arrowprops=style)
    for box in chart.boxes:
        edge = palette.series[0] if box.strong else palette.muted
        frame = Rectangle((box.left, box.top), box.width, box.height, fill=False, ec=edge, lw=0.9)
        axes.add_patch(frame).set_clip_on(False)
        listing = len(box.lines) > 1 and not box.strong
        first = box.top + (_PADDING if listing else (box.height - _LINE * len(box.lines)) / 2)
        for number, line in enumerate(box.lines):
            axes.text(
                box.left + (0.08 if listing else box.width / 2),
                first + (number + 0.55) * _LINE,
                line,
                ha="left" if listing else "center",
                va="center",
                size=7.5,
                weight="bold" if box.strong and not number else "normal",
                in_layout=False,
            )
