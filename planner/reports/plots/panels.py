"""A legend that takes no width from its plot."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def legend_above(axes: Axes) -> None:
    spacing = {"borderaxespad": 0, "handlelength": 1.6, "columnspacing": 1.2}
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, **spacing)
