"""Draws a `Plot` in the shared style, on any thread."""

from __future__ import annotations

import io
import logging
import threading
from functools import cache
from typing import TYPE_CHECKING, Any

from planner.reports.labels import shortened
from planner.reports.model import Plot
from planner.reports.palette import PAPER, Palette
from planner.reports.plots import fonts
from planner.reports.right_to_left import isolated

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# Matplotlib's settings are global. Those that never vary are set once; whoever needs others holds
# this lock, and leaves nothing in the figure that would read them again when it is painted.
_SETTINGS = threading.RLock()
_LONGEST_LINE = 100
_STYLE: Any = {
    "text.parse_math": False,
    "font.family": [fonts.BASE],
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.labelsize": 8.5,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 3,
    "ytick.major.size": 3,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "date.converter": "concise",
    "svg.hashsalt": "twostage",
    "pdf.fonttype": 42,
}


def draw(plot: Plot, figure: Figure, palette: Palette) -> tuple[str, ...]:
    """Clear `figure` and draw `plot` on it. The result warns of characters that no font has."""
    return fonts.warning(_draw(plot, figure, palette))


def rendered(plot: Plot, kind: str, *, live_text: bool = False) -> tuple[bytes, str]:
    """Return the plot on white as "png", "svg" or "pdf", and the characters that no font has.

    With `live_text` an SVG keeps its words as text, for a reader that has the same fonts.
    """
    import matplotlib
    from matplotlib.figure import Figure

    content = io.BytesIO()
    with _SETTINGS:
        _set_style()
        figure = Figure(figsize=plot.size)
        lacking = _draw(plot, figure, PAPER)
        with matplotlib.rc_context({"svg.fonttype": "none" if live_text else "path"}):
            figure.savefig(content, format=kind, dpi=300)
    return content.getvalue(), lacking


def _draw(plot: Plot, figure: Figure, palette: Palette) -> str:
    import matplotlib

    with _SETTINGS:
        _set_style()
        with matplotlib.rc_context(_colours(palette)):
            figure.clear()
            figure.set_facecolor(palette.background)
            figure.set_layout_engine("constrained")
            plot.draw(figure, palette)
            for axes in figure.axes:
                axes.tick_params(which="both", color=palette.muted, labelcolor=palette.text)
                axes.tick_params(which="both", grid_color=palette.grid)
                _plain_logarithms(axes.xaxis)
                _plain_logarithms(axes.yaxis)
            return _fit_text(figure)


@cache
def _set_style() -> None:
    import matplotlib

    matplotlib.rcdefaults()  # a user's own matplotlibrc might ask for TeX
    matplotlib.rcParams.update(_STYLE)
    # It would log each weight that a font for another script lacks.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)


def _colours(palette: Palette) -> Any:
    return {
        "axes.facecolor": palette.background,
        "axes.edgecolor": palette.muted,
        "axes.labelcolor": palette.text,
        "axes.prop_cycle": f"cycler(color={list(palette.series)})",
        "text.color": palette.text,
        "xtick.color": palette.text,
        "ytick.color": palette.text,
        "grid.color": palette.grid,
    }


def _plain_logarithms(axis: Axis) -> None:
    """Label a logarithmic axis without mathtext, which is switched off."""
    from matplotlib.ticker import LogFormatter, LogFormatterMathtext

    if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
        axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
        axis.set_minor_formatter(LogFormatter())


def _fit_text(figure: Figure) -> str:
    """Give every label a font that has its characters and a length that leaves room to plot."""
    from matplotlib.text import Text

    both = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    ticks = [[label.get_text() for label in axis.get_majorticklabels()] for axis in both]
    texts = figure.findobj(Text)
    families, lacking = fonts.cover("".join(text.get_text() for text in texts))
    placeholders = dict.fromkeys(map(ord, lacking), "\ufffd")

    def fitted(text: str) -> str:
        lines = text.translate(placeholders).split("\n")
        return "\n".join(isolated(shortened(line, _LONGEST_LINE)) for line in lines)

    for axis, labels in zip(both, ticks, strict=True):
        if (changed := list(map(fitted, labels))) != labels:
            axis.set_ticks(axis.get_majorticklocs(), changed)
    for text in texts:
        text.set_text(fitted(text.get_text()))
        text.set_fontfamily(families)
    return lacking
