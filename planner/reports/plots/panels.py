"""What several plots share: a legend that takes no width, and the arms' own colours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

    from planner.reports.model import Plot
    from planner.reports.palette import Palette


def in_colours_of(places: Sequence[int], plot: Plot) -> Plot:
    """Return the plot of some of a study's arms, in the colours that their `places` give them."""

    def draw(figure: FigureBase, palette: Palette) -> None:
        plot.draw(figure, replace(palette, series=tuple(palette.series[at] for at in places)))

    return replace(plot, draw=draw)


def legend_above(axes: Axes) -> None:
    spacing = {"borderaxespad": 0, "handlelength": 1.6, "columnspacing": 1.2}
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, **spacing)
