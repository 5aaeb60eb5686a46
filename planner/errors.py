"""What the user is told when something cannot be done."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from stats.errors import StatsError


class Refusal(Exception):
    """An action that was not carried out, with the cause and the remedy. Nothing was changed.

    The message suits the window and the terminal alike. `field` names the input at fault, so that
    the window can show the message beside it; `option` is the command-line option that settles it.
    """

    def __init__(self, message: str, *, field: str | None = None, option: str | None = None):
        super().__init__(message)
        self.field = field
        self.option = option


class NeedsConfirmation(Refusal):
    """A value that is possible but unlikely. The same call with `confirm=True` records it."""


@contextmanager
def as_refusal(
    *, field: str | None = None, renamed: Mapping[str | None, str] | None = None
) -> Iterator[None]:
    """Turn an error of `stats`, which is worded for users too, into a `Refusal`.

    The input at fault is `field`, or else the error's parameter, by its name in `renamed`.
    """
    try:
        yield
    except StatsError as error:
        field = field or (renamed or {}).get(error.parameter, error.parameter)
        raise Refusal(str(error), field=field) from error
