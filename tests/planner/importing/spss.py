"""A small SPSS file, written byte by byte after the PSPP manual's description of the format."""

import struct

FORMATS = {"F": 5, "DATE": 20, "TIME": 21, "DTIME": 25, "MTIME": 40}
MISSING = -1.7976931348623157e308


def _ints(*numbers):
    return struct.pack(f"<{len(numbers)}i", *numbers)


def _cell(value):
    if isinstance(value, str | bytes):
        return (value.encode() if isinstance(value, str) else value).ljust(8)
    return struct.pack("<d", MISSING if value is None else value)


def _variable(name, is_text, shown_as, title):
    shown = (1 if is_text else FORMATS[shown_as]) << 16 | 8 << 8
    record = _ints(2, 8 * is_text, bool(title), 0, shown, shown) + name[:8].encode().ljust(8)
    text = title.encode()
    return record + (_ints(len(text)) + text.ljust(-(-len(text) // 4) * 4) if title else b"")


def _value_labels(number, labels):
    record = _ints(3, len(labels))
    for code, label in labels.items():
        text = label.encode()
        record += _cell(code) + (bytes([len(text)]) + text).ljust((len(text) + 8) // 8 * 8)
    return record + _ints(4, 1, number)


def sav(columns, *, labels=None, formats=None, titles=None, weight=None):
    """Names and text cells have at most eight bytes."""
    names, rows = list(columns), list(zip(*columns.values(), strict=True))
    weight_number = names.index(weight) + 1 if weight else 0
    data = b"$FL2" + b"@(#) SPSS DATA FILE".ljust(60)
    data += _ints(2, len(names), 0, weight_number, len(rows)) + struct.pack("<d", 100)
    data += b"01 Jan 2600:00:00".ljust(84)
    for name, cells in columns.items():
        shown_as, title = (formats or {}).get(name, "F"), (titles or {}).get(name, "")
        data += _variable(name, isinstance(cells[0], str | bytes), shown_as, title)
    for name, found in (labels or {}).items():
        data += _value_labels(names.index(name) + 1, found)
    data += _ints(7, 3, 4, 8, 20, 0, 0, -1, 1, 1, 2, 65001) + _ints(999, 0)
    return data + b"".join(_cell(value) for row in rows for value in row)
