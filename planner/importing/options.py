"""The former home of planner.tables.options, until its users have moved."""

from planner.tables.options import SEPARATORS, ReadOptions

__all__ = ["SEPARATORS", "ReadOptions"]
