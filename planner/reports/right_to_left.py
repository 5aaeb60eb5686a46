"""Keeps users' right-to-left text from turning round the sentence that holds it."""

import re

# Every reader of PDF, Word and SVG knows this mark; older ones draw Unicode's isolates as boxes.
_LEFT_TO_RIGHT = "\u200e"
_LETTER = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff"
_OVERRIDES = re.compile("[\u202a-\u202e\u2066-\u2069]")
# A phrase ends at any of our own signs between names (− / : ; brackets and quotes), and keeps a
# number that ends a name.
_PHRASE = re.compile(
    rf"[{_LETTER}](?:[ 0-9.,'\"%!?_+\u200c\u200d-]*+[{_LETTER}])*+(?:[ -]?[0-9]++(?![.,][0-9]))?"
)


def isolated(text: str) -> str:
    """Put marks round each right-to-left phrase, so “A − B” keeps A on the left."""
    if text.isascii():
        return text
    text = _OVERRIDES.sub("", text).replace(_LEFT_TO_RIGHT, "")
    return _PHRASE.sub(rf"{_LEFT_TO_RIGHT}\g<0>{_LEFT_TO_RIGHT}", text)
