"""Keeps an axis readable, and within floating point, for values of any size."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.reports.labels import in_unit, shortened
from planner.text.digits import power_of_ten, stated


@dataclass(frozen=True)
class AxisScale:
    """Call it on values to get (value − `origin`) / 10^`exponent`; `label` says so."""

    origin: float = 0.0
    exponent: int = 0

    @classmethod
    def spanning(cls, low: float, high: float) -> AxisScale:
        reach = (high / 2 - low / 2) or abs(low) or 1.0
        size = max(math.floor(math.log10(reach)), -300)
        far = high > low and abs(low) / 1e4 > reach
        origin = round(low, -size - 2) if far else 0.0
        return cls(origin, 0 if -4 < size < 5 else size)

    def __call__(self, values: ArrayLike) -> NDArray[np.float64]:
        with np.errstate(over="ignore"):  # a limit far off the axis may become infinite
            return np.asarray((np.asarray(values, dtype=float) - self.origin) / 10.0**self.exponent)

    def label(self, name: str, unit: str = "") -> str:
        if self.origin:
            name += f" {'minus' if self.origin > 0 else 'plus'} {stated(abs(self.origin))}"
        power = f"×{power_of_ten(self.exponent)} " if self.exponent else ""
        return in_unit(name, (power + shortened(unit, 20)).strip())
