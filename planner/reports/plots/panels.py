"""Layout that plots share: lettered panels, and a legend that takes no width."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from planner.reports.model import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

    from planner.reports.palette import Palette


def stacked(name: str, plots: Sequence[Plot]) -> Plot:
    """One above the other, so that no page break can part them."""
    if len(plots) == 1:
        return plots[0]
    heights, lettered = [plot.size[1] for plot in plots], list(zip("ABCDEF", plots, strict=False))

    def draw(figure: FigureBase, palette: Palette) -> None:
        panels = figure.subfigures(len(plots), height_ratios=heights, squeeze=False, hspace=0.03)
        for panel, (letter, plot) in zip(panels[:, 0], lettered, strict=True):
            panel.text(0, 1, letter, va="top", size=11, weight="bold")
            plot.draw(panel, palette)

    caption = " ".join(f"({letter}) {plot.caption}" for letter, plot in lettered)
    return Plot(name, caption, draw, (plots[0].size[0], sum(heights) + 0.1))


def legend_above(axes: Axes) -> None:
    spacing = {"borderaxespad": 0, "handlelength": 1.6, "columnspacing": 1.2}
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, **spacing)
