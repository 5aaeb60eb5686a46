"""Figure colours. The hues are Okabe and Ito's, which colour-blind readers can tell apart."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Palette:
    background: str
    text: str
    muted: str
    grid: str
    series: tuple[str, ...]


PAPER = Palette(
    "#ffffff", "#1b2430", "#5b6675", "#dfe3e8", ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
)
DARK = Palette(
    "#232830", "#e6e9ee", "#a3adba", "#3a424e", ("#56b4e9", "#e69f00", "#2fc79b", "#cc79a7")
)
