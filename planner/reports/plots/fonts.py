"""Which installed fonts can show the user's words, and which characters none can."""

from __future__ import annotations

import unicodedata
from functools import cache
from pathlib import Path

from planner.text.words import first_few

BASE = "DejaVu Sans"  # ships with Matplotlib, so every machine has it


def bundled_folder() -> Path:
    import matplotlib

    return Path(matplotlib.get_data_path(), "fonts", "ttf")


def cover(text: str) -> tuple[tuple[str, ...], str]:
    """Return the families that `text` needs, `BASE` first, and the characters that no font has."""
    families, lacking = [BASE], _lacking(set(text), str(bundled_folder() / "DejaVuSans.ttf"))
    for family, path in _installed() if lacking else ():
        if not lacking:
            break
        if (rest := _lacking(lacking, path)) != lacking:
            families.append(family)
            lacking = rest
    return tuple(families), "".join(sorted(lacking))


def warning(characters: str) -> tuple[str, ...]:
    """Return what to tell the user about characters that no font has, if there are any."""
    distinct = sorted(set(characters))
    if not distinct:
        return ()
    shown = first_few([f"{character} (U+{ord(character):04X})" for character in distinct])
    return (
        f"No installed font can draw {shown}, so a placeholder may appear instead. Install "
        "a font for that script, such as one of the Noto fonts, or reword the text.",
    )


def _lacking(characters: set[str], path: str) -> set[str]:
    drawn = {
        character
        for character in characters
        if not character.isascii() and unicodedata.category(character) not in ("Cf", "Cc")
    }
    return {character for character in drawn if ord(character) not in _code_points(path)}


@cache
def _code_points(path: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # removed or damaged since Matplotlib listed it
        return frozenset()


@cache
def _installed() -> tuple[tuple[str, str], ...]:
    """Return one upright face of each family, sans-serif ones first."""
    from matplotlib.font_manager import fontManager

    # These map every code point to a placeholder, or private ones to pieces of formulas.
    decoys = ("Last Resort", "LastResort", ".LastResort", "STIXNonUnicode", "STIXSize", "cm")
    faces = [
        face
        for face in fontManager.ttflist
        if face.style == "normal" and not face.name.startswith(decoys)
    ]
    faces.sort(key=lambda face: ("Sans" not in face.name, face.name, face.weight != 400))
    first: dict[str, str] = {}
    for face in faces:
        first.setdefault(face.name, face.fname)
    return tuple(first.items())
