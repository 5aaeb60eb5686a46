"""The former home of planner.tables.cells, until its users have moved."""

from planner.tables.cells import column_letter

__all__ = ["column_letter"]
