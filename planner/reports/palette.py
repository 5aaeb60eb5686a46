"""Figure colours. The eight hues are after Okabe and Ito's, for colour-blind readers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Palette:
    background: str
    text: str
    muted: str
    grid: str
    series: tuple[str, ...]


PAPER = Palette(
    "#ffffff",
    "#1b2430",
    "#5b6675",
    "#dfe3e8",
    ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#4d4d4d", "#a89c00"),
)
DARK = Palette(
    "#232830",
    "#e6e9ee",
    "#a3adba",
    "#3a424e",
    ("#56b4e9", "#e69f00", "#2fc79b", "#cc79a7", "#f07a3c", "#4f8fe0", "#bfbfbf", "#f0e442"),
)
MARKERS = "os^DvPX*"  # each arm's shape, as Matplotlib writes it
