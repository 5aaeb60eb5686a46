"""The pages of `docs/` as sections that can be shown and searched. It needs no Qt."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

from planner.system import bundled

CONTENTS = "README"
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_AROUND = 60  # characters on either side of a match


@dataclass(frozen=True)
class Section:
    """A heading, and the plain text as far as the next one."""

    page: str
    anchor: str
    title: str
    text: str

    def excerpt(self, word: str) -> str:
        """Return the words around the first mention of `word`."""
        at = max(0, self.text.casefold().find(word.casefold()))
        start, end = max(0, at - _AROUND), at + len(word) + _AROUND
        words = self.text[start:end].split()
        if start:
            words[0] = "…"
        if end < len(self.text):
            words[-1] = "…"
        return " ".join(words)


@dataclass(frozen=True)
class ManualPage:
    name: str  # its file's, without the suffix
    html: str
    sections: tuple[Section, ...]
    rows: tuple[tuple[str, ...], ...]  # of its tables, without their headings

    @property
    def title(self) -> str:
        return self.sections[0].title

    def anchor(self, ending: str) -> str | None:
        """Return the anchor that is `ending`, or else one that ends so, as after a number."""
        anchors = [section.anchor for section in self.sections]
        numbered = (anchor for anchor in anchors if anchor.endswith(f"-{ending}"))
        return ending if ending in anchors else next(numbered, None)


def folder() -> Path:
    return bundled("docs")


@cache
def contents() -> tuple[str, ...]:
    """Return the names of the pages, in the order in which the contents page lists them."""
    names = sorted(path.stem for path in folder().glob("*.md"))
    listed = re.findall(r"\]\(([\w-]+)\.md", _source(CONTENTS)) if CONTENTS in names else []
    return tuple(name for name in dict.fromkeys((CONTENTS, *listed, *names)) if name in names)


@cache
def page(name: str) -> ManualPage:
    tokens = _MARKDOWN.parse(_source(name))
    sections = tuple(_sections(name, tokens))
    headings = (token for token in tokens if token.type == "heading_open")
    for heading, section in zip(headings, sections, strict=True):
        heading.attrSet("id", section.anchor)
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    html = re.sub(r'<a href="\.\./[^"]*">(.*?)</a>', r"\1", html)  # the source is not installed
    return ManualPage(name, html, sections, tuple(_rows(tokens)))


def search(wanted: str) -> list[Section]:
    """Return the sections that hold every word, those that have the words in their title first."""
    words = wanted.casefold().split()
    found = [
        section
        for name in contents()
        for section in page(name).sections
        if words and all(word in f"{section.title} {section.text}".casefold() for word in words)
    ]

    def relevance(section: Section) -> tuple[int, bool]:
        in_title = sum(word in section.title.casefold() for word in words)
        return in_title, " ".join(words) in section.text.casefold()

    return sorted(found, key=relevance, reverse=True)


def _source(name: str) -> str:
    return (folder() / f"{name}.md").read_text(encoding="utf-8")


def _plain(token: Token) -> str:
    if token.type != "inline":
        return token.content
    return "".join(
        " " if part.type == "softbreak" else part.content for part in token.children or ()
    )


def _sections(name: str, tokens: Sequence[Token]) -> Iterator[Section]:
    starts = [at for at, token in enumerate(tokens) if token.type == "heading_open"]
    for start, end in zip(starts, (*starts[1:], len(tokens)), strict=True):
        title = _plain(tokens[start + 1])
        anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")  # as GitHub makes it
        text = " ".join(map(_plain, tokens[start + 2 : end]))
        yield Section(name, anchor, title, " ".join(text.split()))


def _rows(tokens: Sequence[Token]) -> Iterator[tuple[str, ...]]:
    cells: list[str] = []
    for at, token in enumerate(tokens):
        if token.type == "td_open":
            cells.append(_plain(tokens[at + 1]))
        elif token.type == "tr_close" and cells:
            yield tuple(cells)
            cells = []
