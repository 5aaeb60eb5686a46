"""Cells that a workbook hides, strikes through, colours or shows as something else."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from planner.cautions import Caution
from planner.importing.plan import ReadPlan, caution_about
from planner.importing.read.subjects import Outcome, Subjects
from planner.importing.table import Column
from planner.study.variables import BASELINE
from planner.tables.cell_formats import disguises
from planner.tables.cells import PLAIN, Appearance, Cell, Sheet
from planner.tables.questions import short_list


def check_looks(plan: ReadPlan, subjects: Subjects) -> Iterator[Caution]:
    """Yield a warning for each way in which the sheet marks cells that were read."""
    sheet, columns = plan.table.sheet, plan.columns
    if not (sheet.looks or sheet.hidden_rows or sheet.hidden_columns):
        return
    rows = sorted({outcome.row for outcome in subjects.measured})
    read = [*columns.values, *filter(None, (columns.of(BASELINE), columns.id, columns.group))]
    yield from _hidden(sheet, rows, read)
    if not any(sheet.looks.get(column.index) for column in read):
        return
    if names := [c.name for c in read if _look(sheet, plan.table.header, c).struck]:
        text = f"Columns whose heading is struck through were read: {short_list(names)}."
        yield Caution("struck-columns", text, facts={"columns": names})
    if struck := [row for row in rows if any(_look(sheet, row, c).struck for c in read)]:
        text = "Cells that are struck through were read like the rest: {}."
        remedy = "If they are not data, leave them out (--skip-row)."
        yield caution_about("struck-cells", text, remedy, struck)
    seen = [(cell, _look(sheet, cell.row, cell.column)) for cell in subjects.measured]
    yield from _formats(sheet, seen)
    if marked := sorted(_coloured(seen) - set(struck)):
        text = "Values that are marked with a colour were read like the rest: {}."
        yield caution_about("coloured-cells", text, "", marked)


def _look(sheet: Sheet, row: int, column: Column) -> Appearance:
    return sheet.looks.get(column.index, {}).get(row, PLAIN)


def _hidden(sheet: Sheet, rows: list[int], read: list[Column]) -> Iterator[Caution]:
    if hidden := [row for row in rows if row in sheet.hidden_rows]:
        text = "Hidden or filtered rows were read like the rest: {}."
        yield caution_about("hidden-rows", text, "", hidden)
    if names := [c.name for c in read if any(c.index in span for span in sheet.hidden_columns)]:
        text = f"Hidden columns were read like the rest: {short_list(names)}."
        yield Caution("hidden-columns", text, facts={"columns": names})


def _is_disguised(look: Appearance, cell: Cell) -> bool:
    if look.number_format and not isinstance(cell, str):
        return disguises(look.number_format, cell)
    return look.disguised


def _formats(sheet: Sheet, seen: Sequence[tuple[Outcome, Appearance]]) -> Iterator[Caution]:
    if rows := [
        o.row for o, look in seen if _is_disguised(look, sheet.cell(o.row, o.column.index))
    ]:
        text = "The sheet shows something other than the stored number in {}. That number was read."
        yield caution_about("disguised-cells", text, "", rows)
    units = sorted({look.unit for _, look in seen} - {""})
    signed = [outcome.row for outcome, look in seen if look.unit]
    if len(units) > 1:
        text = f"The sheet shows the values in {short_list(units)}, but all were read alike."
        yield Caution("shown-units", text, facts={"units": units})
    elif units and 3 * len(signed) <= len(seen):
        text = f"Values shown with {short_list(units)} were read like the rest: {{}}."
        yield caution_about("shown-units", text, "", signed, units=units)


def _coloured(seen: Sequence[tuple[Outcome, Appearance]]) -> set[int]:
    """Return the rows with a rare colour. One for each arm, or every other row, marks nothing."""
    colours, sizes = defaultdict(list), Counter(outcome.arm for outcome, _ in seen)
    for outcome, look in seen:
        if look.ink or look.fill:
            colours[outcome.arm, look.ink, look.fill].append(outcome.row)
    return {r for (arm, *_), rows in colours.items() if 3 * len(rows) <= sizes[arm] for r in rows}
