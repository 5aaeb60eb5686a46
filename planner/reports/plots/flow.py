"""A flow chart: one box on top, and below it columns of boxes joined by arrows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from planner.reports.model import Plot

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

    from planner.reports.palette import Palette

Box = Sequence[str]  # its lines

# In inches.
_WIDTH, _BOX_WIDTH, _LINE, _PADDING, _GAP = 6.3, 2.95, 0.135, 0.055, 0.19


def flow_chart(name: str, caption: str, top: Box, columns: Sequence[Sequence[Box]]) -> Plot:
    """Every column has as many boxes, and boxes side by side are as high as each other."""
    rows = [[top], *zip(*columns, strict=True)]
    heights = [2 * _PADDING + _LINE * max(map(len, row)) for row in rows]
    height = sum(heights) + _GAP * (len(rows) - 1)

    def draw(figure: FigureBase, palette: Palette) -> None:
        from matplotlib.patches import Rectangle

        axes = figure.add_subplot()
        axes.set(xlim=(0, _WIDTH), ylim=(height, 0))
        axes.set_axis_off()
        arrow = {"arrowstyle": "-|>", "color": palette.muted, "lw": 0.8, "shrinkA": 0, "shrinkB": 0}
        y = 0.0
        for place, (row, high) in enumerate(zip(rows, heights, strict=True)):
            for column, lines in enumerate(row):
                x = _WIDTH * (column + 0.5) / len(row)
                left, strong = x - _BOX_WIDTH / 2, place in (0, len(rows) - 1)
                edge = palette.series[0] if strong else palette.muted
                box = Rectangle((left, y), _BOX_WIDTH, high, fill=False, ec=edge, lw=0.9)
                axes.add_patch(box).set_clip_on(False)
                listing = place == len(rows) - 2 and max(map(len, row)) > 1
                for number, line in enumerate(lines):
                    axes.text(
                        left + 0.08 if listing else x,
                        y + _PADDING + (number + 0.55) * _LINE,
                        line,
                        ha="left" if listing else "center",
                        va="center",
                        size=7.5,
                        weight="bold" if strong and not number else "normal",
                        in_layout=False,
                    )
                if place:
                    start = (x + 2 * _WIDTH / 2) / 3 if place == 1 else x
                    axes.annotate("", (x, y), (start, y - _GAP), arrowprops=arrow)
            y += high + _GAP

    return Plot(name, caption, draw, (_WIDTH, height + 0.1))
