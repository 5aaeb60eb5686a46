"""Bytes to text: by the byte-order mark, else by what the bytes allow, saying what was assumed."""

import codecs
import locale
import re
from contextlib import suppress

from planner.errors import Refusal
from planner.tables.options import CODE_PAGES, ENCODINGS
from planner.tables.questions import FileQuestion
from planner.text.parsing import quoted

_MARKS = (  # UTF-32 first, since its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 100_000
# These alphabets use the same bytes, so only how common their letters are tells them apart.
_COMMONEST_LETTERS = {
    "cp1251": "оеаинтсрвлкп",
    "cp1253": "αοιετσνηυρπμάέίό",
    "cp1255": "יוהלארתבמשנ",
    "cp1256": "اليمونرتبةع",
}


def _unmarked_unicode(data: bytes) -> str | None:
    """Digits and separators leave zero bytes at fixed places in UTF-16 and UTF-32."""
    head = data[:4000]
    if b"\0" not in head.rstrip(b"\0"):
        return None
    zeros = [head[start::4].count(0) / max(1, len(head[start::4])) for start in range(4)]
    if zeros[3] == 1 and zeros[2] > 0.9 > zeros[0]:
        return "utf-32-le"
    if zeros[0] == 1 and zeros[1] > 0.9 > zeros[3]:
        return "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > 0.5 + 3 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _try(data: bytes, encoding: str) -> str | None:
    with suppress(ValueError, LookupError):
        return data.decode(encoding)
    return None


def _patched_utf8(data: bytes) -> str | None:
    """UTF-8 to which another program added a few bytes of its own, if that is what this is."""
    text = data.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    invalid = len(data) - len(data.decode("utf-8", "ignore").encode())
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    if valid < invalid or invalid > _SAMPLE:
        return None
    return stray.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def _is_western(word: str) -> bool:
    """Whether this has a few accents among plain letters, or is a unit such as °C or µg/m³."""
    if len(word) > 2 and word.isalpha() and not re.search("[a-zA-Z]", word):
        return False
    letters = "[À-ÖØ-öø-ÿŠšŽžŒœ]"
    runs = re.findall(r"[^\x00-\x7f\xa0]{2,}", word)
    return all(
        re.fullmatch(f"{letters}{{2,3}}|{letters}[’”»…²³]|[„“«¿¡]{letters}", r) for r in runs
    )


def _by_alphabet(words: list[bytes]) -> str | None:
    """The code page in which these are whole words made mostly of common letters."""

    def share(encoding: str) -> float:
        runs = re.findall(r"[^\x00-\x7f]+", b" ".join(words).decode(encoding, "replace"))
        fitting = (
            r.lower() for r in runs if r.isalpha() and r in (r.lower(), r.upper(), r.title())
        )
        common = sum(letter in _COMMONEST_LETTERS[encoding] for letter in "".join(fitting))
        return common / max(1, sum(map(len, runs)))

    best = max(_COMMONEST_LETTERS, key=share)
    return best if share(best) > 0.6 else None


def _legacy(data: bytes, hint: str | None) -> tuple[str, str]:
    if hint and not hint.lower().startswith("utf") and (text := _try(data, hint)):
        return text, hint
    if text := _patched_utf8(data):
        return text, "UTF-8 with some bytes of Windows-1252"
    # Excel saves CSV in the machine's own code page. Any bytes fit the western one, so that must
    # also give likely words.
    own = locale.getencoding().lower()
    if re.fullmatch(r"cp\d{3,4}", own) and own != "cp1252" and (text := _try(data, own)):
        return text, own
    # Rows of numbers would drown the few words that tell one code page from another.
    pieces = re.split(rb"[\s,;\"]+", data[:_SAMPLE])
    words = [piece for piece in pieces if len(piece) < 200 and not piece.isascii()]
    western = _try(data, "cp1252")
    if western and all(_is_western(word.decode("cp1252")) for word in set(words)):
        return western, "cp1252"
    if (guess := _by_alphabet(list(dict.fromkeys(words)))) and (text := _try(data, guess)):
        return text, guess

    from charset_normalizer import from_bytes

    for match in from_bytes(b" ".join(words), cp_isolation=list(CODE_PAGES)):
        if text := _try(data, match.encoding):
            return text, match.encoding
    return (western, "cp1252") if western else (data.decode("mac_roman"), "mac_roman")


def _binary(text: str) -> bool:
    head = text[:_SAMPLE]
    controls = len(re.findall(r"[\x00-\x08\x0e-\x19\x1b]", head))
    return controls > max(1, len(head) / 50) or "\0\0" in text


def _as_stated(data: bytes, encoding: str | None, marked: str | None) -> str:
    """Return the text in the encoding that a byte-order mark or the user states."""
    try:
        stated = codecs.lookup(encoding or marked or "").name
    except (LookupError, ValueError):
        raise FileQuestion(
            f"{quoted(encoding or '')} is not a known encoding. Usual ones are utf-8 and cp1252.",
            "encoding",
            ENCODINGS,
        ) from None
    unmarked = None if marked else _unmarked_unicode(data)
    if unmarked and unmarked.startswith(stated):
        stated = unmarked  # "utf-16" does not say which byte comes first
    text = (marked and _try(data, marked)) or _try(data, stated)
    # Any even number of bytes decodes as UTF-16, but a table in it has zero bytes.
    misfit = stated.startswith(("utf-16", "utf-32")) and not marked and b"\0" not in data
    if text is None or misfit or (encoding and "\0" in text.rstrip("\0")):
        raise FileQuestion(
            f"The file is not valid {stated} text. Choose the encoding that it was saved in, "
            "or save it again as CSV UTF-8.",
            "encoding",
            ENCODINGS,
        )
    return text


def _as_guessed(data: bytes, hint: str | None) -> tuple[str, tuple[str, ...]]:
    if (text := _try(data, _unmarked_unicode(data) or "utf-8")) is not None:
        return text, ()
    if _binary((text := data.decode("latin-1")).rstrip("\0")):
        return text, ()
    text, guess = _legacy(data, hint)
    word = re.search(r"\w{0,20}[^\x00-\x7f][^,;\t\r\n\"]{0,20}", text[:_SAMPLE])
    example = f", which gives {quoted(word[0])}" if word else ""
    return text, (
        f"The file is not UTF-8 and was read as {CODE_PAGES.get(guess, guess)}{example}.",
    )


def decode(data: bytes, encoding: str | None, hint: str | None) -> tuple[str, tuple[str, ...]]:
    """Return the text and what was assumed. `hint` is tried only if the bytes are not Unicode."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    stated = encoding or marked
    text, assumed = (_as_stated(data, encoding, marked), ()) if stated else _as_guessed(data, hint)
    # Some programs put a byte-order mark before every field. \x1a is the end mark of DOS.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if _binary(text):
        raise Refusal("The file is neither text nor a workbook. Save the data as CSV or xlsx.")
    return text.replace("\0", "\ufffd"), assumed
