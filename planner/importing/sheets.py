"""Choosing the sheet of a workbook that holds the data, or a sheet for each arm."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from planner.errors import Refusal
from planner.importing.arms import assign
from planner.importing.frame import Frame, frame_of
from planner.importing.own_export import export_roles
from planner.importing.reading import Problem, Reading
from planner.importing.request import ReadRequest
from planner.importing.roles import find_roles
from planner.importing.value_cells import too_many
from planner.importing.vocabulary import rank
from planner.study.limits import MAX_OBSERVATIONS
from planner.tables.cells import DataFile, Sheet, key_of
from planner.tables.options import Answer, FileQuestion, short_list
from planner.text.parsing import quoted


def _fit(sheet: Sheet, request: ReadRequest) -> int:
    """0 without numbers, 1 with some, 2 with the columns named, 3 with the arms, 4 if exported."""
    try:
        frame = frame_of(sheet, request)
    except Refusal:
        return 0
    if export_roles(frame, request):
        return 4
    if not any(column.numbers for column in frame.columns):
        return 0
    names = {key_of(name) for c in frame.columns for name in (c.heading, c.name)}
    if not request.named_columns <= names:
        return 1
    return 3 if _holds_arms(frame, request) else 2


def _holds_arms(frame: Frame, request: ReadRequest) -> bool:
    try:
        roles = find_roles(frame, request)
    except Refusal:
        return False
    if not any(column.numbers > 2 for column in roles.values):
        return False  # a table of results has a row for each arm
    if request.labels:
        found = roles.group.labels if roles.group else [key_of(c.heading) for c in roles.values]
        return not request.labels.isdisjoint(found)
    return len(roles.values) > 1 or bool(roles.group or rank(roles.values[0].heading, "value") == 0)


def _named(file: DataFile, name: str) -> list[Sheet]:
    return [sheet for sheet in file.sheets if name and key_of(sheet.name) == key_of(name)]


def choose_sheet(file: DataFile, request: ReadRequest) -> tuple[Sheet, FileQuestion | None]:
    """The one sheet that fits best; else the first of those that do, and the question."""
    sheets = _named(file, request.options.sheet or "")
    sheets = sheets or [sheet for sheet in file.sheets if sheet.rows and not sheet.hidden]
    sheets = sheets or [sheet for sheet in file.sheets if sheet.rows] or [file.sheets[0]]
    if len(sheets) == 1:
        return sheets[0], None
    fits = [_fit(sheet, request) for sheet in sheets]
    best = [sheet for sheet, fit in zip(sheets, fits, strict=True) if fit == max(fits)]
    if len(best) == 1:
        return best[0], None
    names = [sheet.name for sheet in best]
    arms = [name for name in names if key_of(name) in request.labels]
    pair = tuple(arms if len(arms) == 2 else names)
    per_arm = len(pair) == 2 and not request.single
    return best[0], FileQuestion(
        f"The data could be on {short_list(names)}. Choose a sheet"
        + ("." if request.single else ", or one for each arm."),
        "sheet",
        names,
        option="--sheet NAME" if request.single else "--sheet NAME, once or twice",
        answers=[Answer("A sheet for each arm", "sheets", pair)] if per_arm else [],
    )


def requests_by_sheet(file: DataFile, request: ReadRequest) -> list[tuple[Sheet, ReadRequest]]:
    """Each arm's sheet, and the request that reads it as that arm's alone."""
    options = request.options
    sheets = [sheet for name in options.sheets for sheet in _named(file, name)]
    if len(file.sheets) == len(options.sheets) > len(sheets):  # they were chosen by number
        sheets = list(file.sheets)
    names = [sheet.name for sheet in sheets]
    if len(set(names)) != 2 or len(options.sheets) != 2 or request.single:
        raise FileQuestion(
            "Choose one sheet of a workbook, or two different ones if each holds one of two arms.",
            "sheet",
            file.sheet_names,
        )
    known = request.labels | {key_of(label) for label, _ in options.mapping}
    if request.arms and known.isdisjoint(map(key_of, names)):
        arms = dict(zip(map(request.key, names), request.arms, strict=False))
    else:
        arms = assign([(name, 1) for name in names], request, "sheet").arm_of
    if len({arms.get(request.key(name)) for name in names} - {None}) < 2:
        raise FileQuestion("Say which sheet is which arm.", "mapping", names)
    return [
        (
            sheet,
            replace(
                request,
                options=replace(options, sheets=(), sheet=sheet.name, mapping=(), group=""),
                arms=(arms[request.key(sheet.name)],),
                layout=None,
                pick=request.pick or request.arms is None,
            ),
        )
        for sheet in sheets
    ]


def joined(parts: Sequence[Reading], request: ReadRequest) -> Reading:
    """The readings of a sheet for each arm, as one. Its sheet is the first that is not clean."""

    def placed(part: Reading, problems: tuple[Problem, ...]) -> Iterator[Problem]:
        sheet = quoted(part.sheet.name)
        return (replace(one, message=f"{one.message}, on the sheet {sheet}") for one in problems)

    def told(field: str) -> tuple[str, ...]:
        texts = [getattr(part, field) for part in parts]
        shared = [text for text in texts[0] if text in texts[1]]
        own = ((part, text) for part, found in zip(parts, texts, strict=True) for text in found)
        return (*shared, *(f"{quoted(p.sheet.name)}: {t}" for p, t in own if t not in shared))

    arms = request.arms or tuple(part.arms[0] for part in parts)
    counts = {part.arms[0]: part.counts[0] for part in parts}
    entries = tuple(entry for part in parts for entry in part.entries)
    question = next((part.question for part in parts if part.question), None)
    if request.paired and not all(entry.id for entry in entries):
        question = question or Refusal(
            "Pairs on two sheets need an id for each value. They are never matched by their order."
        )
    if len(entries) > MAX_OBSERVATIONS:
        question = too_many()
    each = (f"{quoted(part.sheet.name)} holds {quoted(part.arms[0])}" for part in parts)
    return replace(
        next((part for part in parts if not part.clean), parts[0]),
        missing=sum(part.missing for part in parts),
        missing_without_id=sum(part.missing_without_id for part in parts),
        without_value=sum(part.without_value for part in parts),
        options=replace(request.options, sheet=None, sheets=tuple(p.sheet.name for p in parts)),
        paired=request.paired,
        arms=arms,
        entries=entries,
        counts=tuple(counts.get(arm, 0) for arm in arms),
        labels=tuple((part.sheet.name, part.counts[0]) for part in parts),
        skipped=tuple(one for part in parts for one in placed(part, part.skipped)),
        problems=tuple(one for part in parts for one in placed(part, part.problems)),
        assumptions=(f"The sheet {' and the sheet '.join(each)}.", *told("assumptions")),
        warnings=told("warnings"),
        question=question,
        parts=tuple(parts),
    )
