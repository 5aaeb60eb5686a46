"""The first study of the manual, for its test and its pictures."""

import re
from pathlib import Path

PAGE = (Path(__file__).parents[3] / "docs" / "first-study.md").read_text(encoding="utf-8")


def manual_values():
    """The keys that type each row of values in the page's tables."""
    rows = re.findall(r"\| (\d{3}(?: \d{3})+) \|", PAGE)
    return [values.replace(" ", "\n") + "\n" for values in rows]
