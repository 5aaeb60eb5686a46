"""Last week's choices, applied to this week's file where they fit."""

from __future__ import annotations

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from planner.cautions import Caution
from planner.importing.plan import ReadPlan, caution_about
from planner.importing.vocabulary import Content, content_of, rank
from planner.tables.cells import Cell, Sheet, SheetRow, key_of, text_of
from planner.tables.options import OPTIONS, ReadOptions
from planner.tables.questions import FileQuestion
from planner.text.parsing import quoted

if TYPE_CHECKING:
    from planner.study.study import Study

Guess = Callable[[ReadOptions], ReadPlan]
ChosenRows = tuple[tuple[int, str, bool], ...]

_FILTERS = ("where", "baseline_where")
_OF_OUTCOMES = ("value", "columns", "replicate_columns")
_MOST_ROWS = 2000  # that are remembered


def remembered_options(study: Study) -> ReadOptions | None:
    """Return the choices of the study's last import.

    A filter outlasts imports of other files, or one list of late results would let next week's
    export through with all its visits.
    """
    from planner.study.events import Imported

    if not study.import_options:
        return None
    filters: dict[str, Any] = dict.fromkeys(_FILTERS, ())
    for event in study.standing(Imported):
        stored = event.action.options
        ended = set(map(key_of, stored.get("ignore_columns", ())))
        for name, pairs in filters.items():
            filters[name] = stored.get(name) or [p for p in pairs if key_of(p[0]) not in ended]
    return ReadOptions.from_dict({**study.import_options, **filters})


def guess_as_before(guess: Guess, given: ReadOptions, remembered: ReadOptions) -> ReadPlan:
    """Return the plan with the remembered choices if they fit, else the one without them."""
    options = _recalled(given, remembered, "always")
    plain = _answered(guess, options, remembered)
    standing, cautions = _with_chosen_rows(
        _with_filters(options, remembered, plain), remembered, plain
    )
    if standing != options:
        plain = _answered(guess, standing, remembered)
    plan = _fitting(guess, standing, remembered, plain)
    question = _another_outcome(plan, remembered) if given.value is None else ()
    return replace(plan, findings=(*cautions, *plan.findings, *question))


def _recalled(given: ReadOptions, remembered: ReadOptions, when: str) -> ReadOptions:
    """Fill in those options that are recalled at this point, and that the user has not given."""
    names = [name for name, option in OPTIONS.items() if option.recalled == when]
    return replace(given, **{n: getattr(remembered, n) for n in names if not given.states(n)})


def _answered(guess: Guess, options: ReadOptions, remembered: ReadOptions) -> ReadPlan:
    """Answer the questions that were answered before. The file's own word comes first."""
    plan = guess(options)
    for answer in getattr(plan.question, "answers", ()):
        before = getattr(remembered, answer.field)
        of_sheets = answer.field == "sheets"
        same = set(before) == set(answer.value) if of_sheets else before == answer.value
        recalled = OPTIONS[answer.field].recalled == "if asked"
        if same and recalled and not options.states(answer.field):
            if of_sheets:
                options = replace(options, mapping=options.mapping or remembered.mapping)
            return _answered(guess, replace(options, **{answer.field: before}), remembered)
    return plan


def _with_filters(given: ReadOptions, remembered: ReadOptions, plain: ReadPlan) -> ReadOptions:
    """Add the filters and the ignored columns, which hold for any file that has such columns."""
    names = {key_of(column.name) for column in plain.table.columns}
    live = names - set(map(key_of, given.ignore_columns))
    filters: dict[str, Any] = {
        name: getattr(given, name)
        or tuple(pair for pair in getattr(remembered, name) if key_of(pair[0]) in live)
        for name in _FILTERS
    }
    ignored = [name for name in remembered.ignore_columns if key_of(name) in names]
    return replace(
        given, **filters, ignore_columns=tuple(dict.fromkeys([*given.ignore_columns, *ignored]))
    )


def _columns(options: ReadOptions) -> set[str]:
    names = (options.group, options.value, *options.columns, *options.replicate_columns)
    return {key_of(name) for name in names if name}


def _merged(given: ReadOptions, remembered: ReadOptions) -> ReadOptions:
    """Return the options with all the remembered columns and labels."""
    if not any(map(given.states, _OF_OUTCOMES)) and given.group in (None, remembered.group):
        given = replace(given, **{n: getattr(remembered, n) for n in ("group", *_OF_OUTCOMES)})
        given = replace(given, value=given.value or None)  # the outcomes may have come since
    # That one file had no baselines says nothing of the next.
    given = _recalled(
        given, replace(remembered, baseline=remembered.baseline or None), "with columns"
    )
    # Last week's lone column was one arm's; one of the same name may now be the other's.
    mapping = remembered.mapping if remembered.group or remembered.columns else ()
    column_range = given.column_range or (None if given.rows else remembered.column_range)
    return replace(given, mapping=given.mapping or mapping, column_range=column_range)


def _adds_nothing(plain: ReadPlan, merged: ReadOptions) -> bool:
    """Whether a file that reads by itself should be left to do so."""
    found = plain.options
    extras = [n for n, option in OPTIONS.items() if option.recalled == "with columns" and n != "id"]
    differs = (
        getattr(merged, n) != getattr(found, n) for n in (*extras, "column_range", "mapping")
    )
    if plain.question or any(differs):
        return False
    # A column known only by its place, as in a paste, says nothing about another table.
    by_place = (merged.value or "".join(merged.columns)).startswith("column ")
    return by_place or (_columns(merged) <= _columns(found) and merged.id in (None, found.id))


def _attempts(given: ReadOptions, merged: ReadOptions, header: int | None) -> list[ReadOptions]:
    """Return the options to try, from all the remembered choices down to the fewest."""
    own = {
        name: getattr(given, name) for name in ("column_range", "baseline", "stratum", "column_for")
    }
    attempts = (
        merged,
        replace(merged, header_row=header if given.header_row is None else given.header_row),
        replace(merged, **own),
        replace(given, mapping=merged.mapping, missing=merged.missing),
        replace(given, missing=merged.missing),
    )
    return list(dict.fromkeys(attempts))


def _fitting(
    guess: Guess, given: ReadOptions, remembered: ReadOptions, plain: ReadPlan
) -> ReadPlan:
    merged = _merged(given, remembered)
    if _adds_nothing(plain, merged):
        return plain
    seen = {key_of(label) for label, _ in remembered.mapping}
    for attempt in _attempts(given, merged, remembered.header_row):
        plan = _answered(guess, attempt, remembered)
        # A label that was not there last time must be asked about, not left out.
        news = not given.mapping and any(
            key_of(label) not in seen for label, _ in plan.arms.left_out
        )
        same_columns = _columns(attempt) - _columns(given) <= _columns(plan.options)
        # Last week's file may have had a column for only one of the arms.
        fewer = not plain.question and _columns(plan.options) < _columns(plain.options)
        if plan.question is None and same_columns and not news and not fewer:
            told = ["The choices of the last import were used again."] * _differs(plan, plain)
            return replace(plan, findings=(*told, *plan.findings))
    # The columns may fit although something else is open, such as a new label.
    partial = guess(replace(merged, mapping=given.mapping))
    return partial if partial.question and partial.arms.labels and not plain.arms.labels else plain


def _differs(plan: ReadPlan, plain: ReadPlan) -> bool:
    return (
        plan.columns.roles != plain.columns.roles
        or plan.findings != plain.findings
        or plan.arms != plain.arms
    )


def _another_outcome(plan: ReadPlan, remembered: ReadOptions) -> Iterator[FileQuestion]:
    """Ask if the values would come from a column that is named for something else."""
    was, now = remembered.value, plan.options.value
    # Without a group column, the column's name may as well be that of an arm.
    same_shape = (remembered.group and plan.options.group) or len(plan.arms.names) == 1
    if not (was and now and same_shape) or key_of(was) == key_of(now):
        return
    if all(rank(name, "value") is None and not name.startswith("column ") for name in (was, now)):
        yield FileQuestion(
            f"The last import took its values from {quoted(was)}, but here they would come from "
            f"{quoted(now)}. Check that this is the right export, and if so choose the column.",
            "value",
            [now],
        )


def _digest(cells: Iterable[Cell]) -> str:
    text = "\t".join(filter(None, map(text_of, cells)))
    return hashlib.blake2s(text.encode(errors="replace"), digest_size=5).hexdigest() if text else ""


def _digest_of_words(cells: SheetRow) -> str:
    return _digest(cell for cell in cells if content_of(cell) is Content.WORD)


def chosen_rows(plan: ReadPlan) -> ChosenRows:
    """Describe the rows that the user left out or kept, so that a later file's can be found.

    A summary's figures change every week, so its words are noted too.
    """
    rows = plan.sheet.rows
    left_out = [row for row in plan.table.unchosen if row >= plan.table.start]
    if len(left_out) > _MOST_ROWS:
        return ((0, "too many", False),)  # never found, so the next import warns
    chosen = {row: False for row in left_out if _digest(rows[row])}
    chosen |= dict.fromkeys(plan.rows.overruled, True)
    uses = Counter(map(_digest_of_words, rows if chosen else ()))
    return tuple(
        (row + 1, f"{_digest(rows[row])} {words if uses[words] == 1 else ''}", keep)
        for row, keep in sorted(chosen.items())
        for words in [_digest_of_words(rows[row])]
    )


def _find_rows(sheet: Sheet, chosen: ChosenRows) -> dict[int, bool]:
    """Return where the described rows are in this sheet, from 1, and whether each was kept."""
    by_cells, by_words = defaultdict(list), defaultdict(list)
    for number, cells in enumerate(sheet.rows, 1):
        by_cells[_digest(cells)].append(number)
        by_words[_digest_of_words(cells)].append(number)
    found = {}
    for was, digests, keep in chosen:
        whole, _, words = digests.partition(" ")
        places = by_cells[whole] or (by_words[words] if words else [])
        if len(places) == 1 or was in places:
            found[was if was in places else places[0]] = keep
    return found


def _with_chosen_rows(
    given: ReadOptions, remembered: ReadOptions, plain: ReadPlan
) -> tuple[ReadOptions, list[Caution]]:
    if not remembered.chosen_rows or given.rows:
        return given, []
    found, cautions = _find_rows(plain.sheet, remembered.chosen_rows), []
    keep = [row for row, kept in found.items() if kept and row not in given.leave_out]
    if out := [row for row, kept in found.items() if not kept and row not in given.keep]:
        text, remedy = "Left out as last time: {}.", "If that is data, keep it (--keep-row)."
        cautions.append(caution_about("left-out-again", text, remedy, [row - 1 for row in out]))
    if len(found) < len(remembered.chosen_rows):
        text = (
            "Rows that the last import left out or kept by choice were not recognised in this file."
        )
        cautions.append(Caution("rows-not-recognised", text, "Check that the right rows are read."))
    return replace(given, leave_out=(*given.leave_out, *out), keep=(*given.keep, *keep)), cautions
