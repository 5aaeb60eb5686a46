"""Finding the row that names the columns, below any titles."""

from collections import Counter
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from planner.importing.numbers import quantity
from planner.importing.request import ReadRequest
from planner.importing.vocabulary import (
    Content,
    are_units,
    content_of,
    is_rule,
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
    contents: dict[int, Content]

    @property
    def first(self) -> str:
        return next(iter(self.texts.values()))

    @property
    def numbers(self) -> list[int]:
        return [column for column, content in self.contents.items() if content is Content.NUMBER]

    @property
    def words(self) -> list[int]:
        return [column for column, content in self.contents.items() if content is Content.WORD]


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
            lines.append(_Line(row, texts, {column: content_of(cells[column]) for column in texts}))
        seen += len(cells)
        if len(lines) == _ROWS or seen > _CELLS:
            break
    _count_quantities_as_numbers(lines)
    return lines


def _count_quantities_as_numbers(lines: list[_Line]) -> None:
    """Count 12.1 kg and 12:31 as numbers among their like. Above numbers, 10 mg is a heading."""
    plain = Counter(column for line in lines for column in line.numbers)
    found = [
        (line, column)
        for line in lines
        for column, text in line.texts.items()
        if line.contents[column] is Content.WORD and quantity(text)
    ]
    times = Counter(column for _, column in found)
    for line, column in found:
        if times[column] > max(1, plain[column]):
            line.contents[column] = Content.NUMBER


def _recurs(line: _Line, data: list[_Line]) -> bool:
    """Whether a word of this line is a label in the rows of data, as in A, UNK above A, 3."""
    words = {column: key_of(line.texts[column]) for column in line.words}
    return any(
        key_of(other.texts.get(column, "")) == word
        for other in islice(data, 30)
        if other.texts != line.texts
        for column, word in words.items()
    )


def _could_be_preamble(above: list[_Line], line: _Line, below: list[_Line]) -> bool:
    """Whether the rows with numbers above a line could be settings, such as Year: 2024."""
    if not above:
        return True
    firsts = [other.first for other in above]
    if len(set(firsts)) < len(firsts) or len(above) > max(3, len(below)):
        return False
    apart = line.row > above[-1].row + 1 or any(map(names_a_role, line.texts.values()))
    for other, first in zip(above, firsts, strict=True):
        narrower = len(other.texts) < len(line.texts)
        if next(iter(other.contents.values())) is Content.WORD:
            if not (narrower or apart or first.endswith(":")):
                return False
        elif not (narrower and len(other.texts) == 1 and len(above) <= 2):
            return False
    return True


def _known_names(line: _Line, below: list[_Line], labels: set[str]) -> int | None:
    """Return how many of a line's names are known ones, or None if it is no header at all."""
    numeric = {column for other in below for column in other.numbers}
    over_numbers = [column for column in line.texts if column in numeric]
    if not over_numbers:
        return None
    roles = sum(names_a_role(line.texts[column]) for column in line.words)
    arms = len({key_of(line.texts[column]) for column in over_numbers} & labels)
    worded = not numeric.isdisjoint(line.words)
    if line.numbers:
        if (arms > 1 or worded) and _numbers_name_arms(line, below, labels):
            return roles + arms
        names = bool(roles or worded) and _is_mostly_words(line)
    elif arms or (roles and worded):
        return roles + arms
    else:
        names = bool(roles) or _has_names(line, over_numbers)
    return roles if names and not _recurs(line, below) else None


def _is_mostly_words(line: _Line) -> bool:
    return names_a_role(line.first) or 2 * len(line.numbers) < len(line.texts)


def _numbers_name_arms(line: _Line, below: list[_Line], labels: set[str]) -> bool:
    """Whether a line's numbers are arms' names. In a column of the codes 0 and 1 they are data."""
    return all(key_of(line.texts[column]) in labels for column in line.numbers) and not any(
        all(key_of(other.texts.get(column, "")) in labels for other in below)
        for column in line.numbers
    )


def _has_names(line: _Line, over_numbers: list[int]) -> bool:
    """Whether a word, or one of several dates, stands over numbers. A lone 12 mg is a value."""
    if len(line.texts) == 1:
        return bool(line.words) and not line.first[0].isdigit()
    return any(line.contents[column] in (Content.WORD, Content.DATE) for column in over_numbers)


def _by_names(lines: list[_Line], names: set[str]) -> int | None:
    """Return the widest row that has every column which the user named."""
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
    """Whether a later line is a better header than the best so far."""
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


def _score(line: _Line, above: list[_Line], below: list[_Line], labels: set[str]) -> _Score | None:
    """Return how good a header the line is for the lines of numbers below it, if it is one."""
    if not below or not _could_be_preamble(above, line, below):
        return None
    if above and (surely_summary(line.first) or _recurs(line, below)):
        return None
    if (known := _known_names(line, below, labels)) is None:
        return None
    used, texts = {column for other in below for column in other.texts}, line.texts.values()
    named = used & line.texts.keys()
    if len(named) > 1:
        named.add(min(used))  # a column of row names often has no name itself
    names_only = len(set(texts)) == len(texts) and not are_units(texts) and not line.numbers
    return _Score(len(named), known, names_only, line.row)


def find_header(sheet: Sheet, request: ReadRequest) -> int:
    """Return the header's row, or -1 if there is none."""
    lines, names = _lines(sheet), request.named_columns
    by_words = any(content_of(name) is not Content.NUMBER for name in names)
    if by_words and (row := _by_names(lines, names)) is not None:
        return row
    data = [line for line in lines if line.numbers]
    if not data:
        worded = [line for line in lines if line.words]
        return max(worded, key=lambda line: len(line.texts)).row if worded else -1
    best: tuple[_Score, _Line] | None = None
    for line in lines:
        above = [other for other in data if other.row < line.row]
        below = data[len(above) + bool(line.numbers) :]
        score = _score(line, above, below, request.labels | names)
        if score and (best is None or _displaces(score, line, *best, above, below)):
            best = score, line
    return best[1].row if best else -1


def _spread(upper: list[str], lower: list[str]) -> list[str]:
    """Return the upper heading over each column, as if its cell were merged to the right."""
    spread: list[str] = []
    for place, (own, below) in enumerate(zip(upper, lower, strict=True)):
        spread.append(own or (spread[-1] if place and below and lower[place - 1] else ""))
    return spread


def _numbers_replicates(spread: list[str], lower: list[str]) -> bool:
    """Whether a row reads 1, 2, 3 under each heading."""
    seen = [spread[: place + 1].count(heading) for place, heading in enumerate(spread)]
    counted = all(text == str(n) for text, n in zip(lower, seen, strict=True) if text)
    return counted and lower.count("1") == lower.count("2") > 1


def _are_two_header_rows(upper: list[str], lower: list[str]) -> bool:
    spread = _spread(upper, lower)
    spans = Counter(top for top, below in zip(spread, lower, strict=True) if top and below)
    is_title = (sum(map(bool, upper)) == 1 and bool(upper[0])) or upper[0].endswith(":")
    if is_title or max(spans.values(), default=0) < 2 or Content.NUMBER in map(content_of, upper):
        return False
    contents = {content_of(text) for text in lower if text}
    worded = contents <= {Content.WORD, Content.DATE} and not are_units(lower)
    return worded or _numbers_replicates(spread, lower)


def headings_in(sheet: Sheet, row: int) -> list[str]:
    return [" ".join(sheet.text(row, column).split()) for column in range(sheet.width)]


def two_row_header(sheet: Sheet, header: int) -> tuple[int, list[tuple[str, str]]] | None:
    """Return the lower row, and each column's upper and lower heading, if two rows name them."""
    for row in (header + 1, header):
        if not 0 < row < sheet.height - 1 or sheet.width > 2000:
            continue
        upper, lower = headings_in(sheet, row - 1), headings_in(sheet, row)
        below = (content_of(cell) for cells in sheet.rows[row + 1 : row + 6] for cell in cells)
        if _are_two_header_rows(upper, lower) and Content.NUMBER in below:
            return row, list(zip(_spread(upper, lower), lower, strict=True))
    return None


def first_data_row(sheet: Sheet) -> int:
    """Return the first row that is not a title, in a sheet without a header."""
    lines = _lines(sheet)
    data = next((line for line in lines if line.numbers), None)
    if data is None or len(data.texts) == 1:
        return 0
    titles = (len(line.texts) == 1 and bool(line.words) for line in lines)
    return next(line.row for line, title in zip(lines, titles, strict=True) if not title)
