"""The product's own CSV file and Data sheet, as the exports write them and importing reads them."""

EXPORT_HEADER = ("id", "group", "value", "date", "note", "status", "reason")
STATUSES = ("included", "excluded", "lost", "awaiting")

# A spreadsheet would run these as formulas. An apostrophe gets one too, so that it reads back.
_GUARDED = ("=", "+", "-", "@", "'", "\t", "\r")


def guarded(text: str) -> str:
    return f"'{text}" if text.startswith(_GUARDED) else text


def unguarded(text: str) -> str:
    # Reading turns a carriage return into a line feed.
    return text[1:] if text[:1] == "'" and text[1:2] in (*_GUARDED, "\n") else text
