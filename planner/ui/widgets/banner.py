"""Notices that take turns: a window shows one at a time, the most urgent first."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtWidgets import QWidget

from planner.ui.widgets.notice import Answer, Notice, Tone

_SERIALS = itertools.count()


@dataclass(frozen=True)
class Message:
    text: str
    tone: Tone = "warning"
    answers: tuple[Answer, ...] = field(default=(), compare=False)
    closable: bool = False  # as is a reply to what the user has just done

    @property
    def urgency(self) -> tuple[bool, ...]:
        return self.tone == "error", self.closable, self.tone == "warning"


class Banner(Notice):
    """A notice that keeps its place in the page, and shows only while it has the turn."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.messages: list[Message] = []
        self.serial = next(_SERIALS)  # of equally urgent banners, the later is nearer to the work
        self._drawn: object = None

    def say(
        self, text: str | None, tone: Tone = "warning", *answers: Answer, closable: bool = False
    ) -> None:
        self.say_all([Message(text or "", tone, answers, closable)])

    def say_all(self, messages: Iterable[Message]) -> None:
        before, self.messages = self.messages, [message for message in messages if message.text]
        if _as_seen(before) != _as_seen(self.messages):
            self._text = "\n".join(message.text for message in self.messages)
            take_turns(self)

    def present(self, message: Message | None, turn: int = 0, turns: int = 0) -> None:
        """Show one of its messages, or else hide."""
        drawn = message and (_as_seen([message]), turn, turns)
        if drawn == self._drawn:
            return
        self._drawn = drawn
        if message is None:
            self.hide()
            return
        others: list[Answer] = []
        if turns > 1:
            onward = partial(take_turns, self, turn + 1)
            others.append((f"{turn + 1} of {turns} ›", "next-notice", onward))
        others += self._dismissal(message.closable)
        answers = [
            (text, name, partial(self._answer, message, at))
            for at, (text, name, _) in enumerate(message.answers)
        ]
        self._draw(message.text, message.tone, (*answers, *others), quiet=len(others))

    def _answer(self, message: Message, at: int) -> None:
        """Run the answer as it was last given, which may be after its button was made."""
        self.messages[self.messages.index(message)].answers[at][2]()


def _as_seen(messages: list[Message]) -> list[tuple[Message, list[str]]]:
    return [(message, [text for text, _, _ in message.answers]) for message in messages]


def take_turns(near: QWidget, turn: int = 0) -> None:
    """Show the window's most urgent message, or the one so many places after it."""
    window = near.window()
    banners = window.findChildren(Banner)
    waiting = [
        (banner, message)
        for banner in sorted(banners, key=lambda banner: -banner.serial)
        if (around := banner.parentWidget()) and around.window() is window
        if around is window or around.isVisibleTo(window)
        for message in banner.messages
    ]
    waiting.sort(key=lambda pair: pair[1].urgency, reverse=True)
    texts = [message.text for _, message in waiting]
    waiting = [  # a message that a more urgent one quotes need not take a turn
        pair for at, pair in enumerate(waiting) if not any(texts[at] in text for text in texts[:at])
    ]
    turn %= len(waiting) or 1
    for banner in banners:
        if waiting and banner is waiting[turn][0]:
            banner.present(waiting[turn][1], turn, len(waiting))
        elif banner.window() is window:
            banner.present(None)
