"""Finding the row that names the columns, below any titles."""

from collections import Counter
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from planner.importing.request import ReadRequest
from planner.importing.values import quantity
from planner.importing.vocabulary import (
    Kind,
    are_units,
    is_rule,
    kind_of,
    names_a_role,
    surely_summary,
)
from planner.tables.cells import Sheet, key_of, text_of

_ROWS = 150  # filled rows that are looked at
_CELLS = 150_000  # or fewer in a very wide sheet


@dataclass(frozen=True)
class _Line:
    row: int
    texts: dict[int, str]  # by column, the filled cells only
    kinds: dict[int, Kind]

    @property
    def numbers(self) -> list[int]:
        return [column for column, kind in self.kinds.items() if kind is Kind.NUMBER]


class _Score(NamedTuple):
    width: int  # the columns of data that the line names
    known: int  # its names that are known ones
    names_only: bool  # as against a row of units, or one with numbers
    row: int  # titles come before the header


def _lines(sheet: Sheet) -> list[_Line]:
    lines: list[_Line] = []
    seen = 0
    filled = ((row, cells) for row, cells in enumerate(sheet.rows) if cells)
    for row, cells in filled:
        texts = {column: text for column, cell in enumerate(cells) if (text := text_of(cell))}
        if not all(map(is_rule, texts.values())):
            lines.append(_Line(row, texts, {column: kind_of(cells[column]) for column in texts}))
        seen += len(cells)
        if len(lines) == _ROWS or seen > _CELLS:
            break
    _count_quantities_as_numbers(lines)
    return lines


def _count_quantities_as_numbers(lines: list[_Line]) -> None:
    """In a column of cells such as 12.1 kg or 12:31. Above plain numbers, 10 mg is a heading."""
    plain = Counter(column for line in lines for column in line.numbers)
    found = [
        (line, column)
        for line in lines
        for column, text in line.texts.items()
        if line.kinds[column] is Kind.WORD and quantity(text)
    ]
    times = Counter(column for _, column in found)
    for line, column in found:
        if times[column] > max(1, plain[column]):
            line.kinds[column] = Kind.NUMBER


def _recurs(line: _Line, data: list[_Line]) -> bool:
    """Whether a word of this line is a label in the rows of data, as in A, UNK above A, 3."""
    words = {c: key_of(text) for c, text in line.texts.items() if line.kinds[c] is Kind.WORD}
    return any(
        key_of(other.texts.get(column, "")) == word
        for other in islice(data, 30)
        if other.texts != line.texts
        for column, word in words.items()
    )


def _could_be_preamble(above: list[_Line], line: _Line, below: list[_Line]) -> bool:
    """Rows with numbers may stand above a header only as settings, such as Year: 2024."""
    if not above:
        return True
    firsts = [next(iter(other.texts.values())) for other in above]
    if len(set(firsts)) < len(firsts) or len(above) > max(3, len(below)):
        return False
    apart = line.row > above[-1].row + 1 or any(map(names_a_role, line.texts.values()))
    for other, first in zip(above, firsts, strict=True):
        narrower = len(other.texts) < len(line.texts)
        if next(iter(other.kinds.values())) is Kind.WORD:
            if not (narrower or apart or first.endswith(":")):
                return False
        elif not (narrower and len(other.texts) == 1 and len(above) <= 2):
            return False
    return True


def _evidence(line: _Line, below: list[_Line], labels: set[str]) -> int | None:
    """The number of names in this line that are known ones; None if it is no header at all."""
    numeric = Counter(column for other in below for column in other.numbers)
    over_numbers = [column for column in line.texts if column in numeric]
    if not over_numbers:
        return None
    roles = sum(names_a_role(line.texts[c]) for c in line.texts if line.kinds[c] is Kind.WORD)
    arms = {key_of(line.texts[column]) for column in over_numbers} & labels
    if line.numbers:
        named = all(key_of(line.texts[column]) in labels for column in line.numbers)
        # In a headerless file with the group codes 0 and 1, the first row may well be 0, 1.
        coded = any(
            all(key_of(other.texts.get(column, "")) in labels for other in below)
            for column in line.numbers
        )
        worded = any(line.kinds[column] is Kind.WORD for column in over_numbers)
        if named and not coded and (len(arms) > 1 or worded):
            return roles + len(arms)
        if _recurs(line, below) or not (roles or worded):
            return None
        first_names_ids = names_a_role(next(iter(line.texts.values())))
        mostly_words = 2 * len(line.numbers) < len(line.texts)
        return roles if first_names_ids or mostly_words else None
    if roles or arms:
        wordless = all(line.kinds[column] is not Kind.WORD for column in over_numbers)
        return None if not arms and wordless and _recurs(line, below) else roles + len(arms)
    several = len(line.texts) > 1
    fitting = (Kind.WORD, Kind.DATE) if several else (Kind.WORD,)
    if not any(line.kinds[column] in fitting for column in over_numbers) or _recurs(line, below):
        return None
    with_unit = not several and line.texts[over_numbers[0]][0].isdigit()  # 12 mg
    return None if with_unit else 0


def _by_names(lines: list[_Line], names: set[str]) -> int | None:
    data = [line for line in lines if line.numbers]
    holding = [
        line
        for line in lines
        if names <= set(map(key_of, line.texts.values()))
        and not (line.numbers and _recurs(line, data))
        and _could_be_preamble([other for other in data if other.row < line.row], line, data)
    ]
    return max(holding, key=lambda line: len(line.texts)).row if holding else None


def _displaces(
    score: _Score, line: _Line, held: _Score, holder: _Line, above: list[_Line], below: list[_Line]
) -> bool:
    between = [other for other in above if other.row > holder.row]
    # Settings such as "Study, Feeding" stand apart from the table, and may hold one known word.
    apart = line.row > max(other.row for other in (holder, *between)) + 1
    after_settings = apart and score.width == held.width and held.known <= 1 and score.names_only
    if not between:
        return score > held or (after_settings and score.width > 1)
    # Numbers have come under the first header. They were settings only if a larger table follows.
    if len(below) <= len(between) or line.texts == holder.texts:
        return False
    return score.width > held.width or after_settings


def find_header(sheet: Sheet, request: ReadRequest) -> int:
    """The header's row. Without one, -1."""
    lines, names = _lines(sheet), request.named_columns
    if any(kind_of(name) is not Kind.NUMBER for name in names):
        row = _by_names(lines, names)
        if row is not None:
            return row
    labels = request.labels | names
    data = [line for line in lines if line.numbers]
    if not data:
        worded = [line for line in lines if Kind.WORD in line.kinds.values()]
        return max(worded, key=lambda line: len(line.texts)).row if worded else -1
    best: tuple[_Score, _Line] | None = None
    for line in lines:
        above = [other for other in data if other.row < line.row]
        below = data[len(above) + bool(line.numbers) :]
        if above and surely_summary(next(iter(line.texts.values()))):
            continue
        if not below or not _could_be_preamble(above, line, below):
            continue
        known = _evidence(line, below, labels)
        if known is None or (above and _recurs(line, below)):
            continue
        used = {column for other in below for column in other.texts}
        texts = line.texts.values()
        names_only = len(set(texts)) == len(texts) and not are_units(texts) and not line.numbers
        named = used & line.texts.keys()
        if len(named) > 1:
            named.add(min(used))  # a column of row names often has no name itself
        score = _Score(len(named), known, names_only, line.row)
        if best is None or _displaces(score, line, *best, above, below):
            best = score, line
    return best[1].row if best else -1


def _spread(upper: list[str], lower: list[str]) -> list[str]:
    """The upper heading that each column stands under, as if its cell were merged to the right."""
    spread: list[str] = []
    for place, (own, below) in enumerate(zip(upper, lower, strict=True)):
        spread.append(own or (spread[-1] if place and below and lower[place - 1] else ""))
    return spread


def _numbers_replicates(spread: list[str], lower: list[str]) -> bool:
    """Whether a row reads 1, 2, 3 under each heading."""
    seen = [spread[: place + 1].count(heading) for place, heading in enumerate(spread)]
    counted = all(text == str(n) for text, n in zip(lower, seen, strict=True) if text)
    return counted and lower.count("1") == lower.count("2") > 1


def two_row_header(sheet: Sheet, header: int) -> tuple[int, list[str], list[str]] | None:
    """The lower row, and the upper and lower heading of each column, if two rows name them."""
    for row in (header + 1, header):
        if not 0 < row < sheet.height - 1 or sheet.width > 2000:
            continue
        upper, lower = (
            [" ".join(sheet.text(r, column).split()) for column in range(sheet.width)]
            for r in (row - 1, row)
        )
        spread = _spread(upper, lower)
        spans = Counter(top for top, below in zip(spread, lower, strict=True) if top and below)
        is_title = (sum(map(bool, upper)) == 1 and bool(upper[0])) or upper[0].endswith(":")
        if is_title or max(spans.values(), default=0) < 2 or Kind.NUMBER in map(kind_of, upper):
            continue
        kinds = {kind_of(text) for text in lower if text}
        worded = kinds <= {Kind.WORD, Kind.DATE} and not are_units(lower)
        figures = (cell for cells in sheet.rows[row + 1 : row + 6] for cell in cells)
        names = worded or _numbers_replicates(spread, lower)
        if names and any(kind_of(cell) is Kind.NUMBER for cell in figures):
            return row, spread, lower
    return None


def first_data_row(sheet: Sheet) -> int:
    """In a sheet without a header, the first row that is not a title."""
    lines = _lines(sheet)
    data = next((line for line in lines if line.numbers), None)
    if data is None or len(data.texts) == 1:
        return 0
    titles = (len(line.texts) == 1 and Kind.WORD in line.kinds.values() for line in lines)
    return next(line.row for line, title in zip(lines, titles, strict=True) if not title)
