"""The dates and durations of SPSS and Stata files, which are numbers with a display format."""

import datetime
import re
from collections.abc import Callable

_SPSS_EPOCH = datetime.datetime(1582, 10, 14)
_STATA_EPOCH = datetime.datetime(1960, 1, 1)
_DAY = 86_400
_LONGEST_STATA_DURATION = 3650 * _DAY  # beyond it, a time is a moment shown without its date


def _duration(seconds: float) -> str:
    """The time as h:mm:ss, with its sign and however many hours."""
    whole, micro = divmod(round(abs(seconds) * 1e6), 10**6)
    fraction = f".{micro:06}".rstrip("0") if micro else ""
    sign = "-" if seconds < 0 and (whole or micro) else ""
    return f"{sign}{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}{fraction}"


def _stata_duration(milliseconds: float) -> str:
    seconds = milliseconds / 1000
    return _duration(seconds if abs(seconds) < _LONGEST_STATA_DURATION else seconds % _DAY)


def _moment(epoch: datetime.datetime, seconds: float, *, with_time: bool) -> str:
    try:
        moment = epoch + datetime.timedelta(seconds=seconds)
    except OverflowError:
        return "#DATE!"
    return (moment if with_time else moment.date()).isoformat()


def time_writer(display_format: str) -> Callable[[float], str] | None:
    """The function that writes a variable's numbers as dates or durations, if they are such."""
    if re.match("[DM]?TIME", display_format):
        return _duration
    if re.match("DATETIME|YMDHMS", display_format):
        return lambda seconds: _moment(_SPSS_EPOCH, seconds, with_time=True)
    if re.match("[AEJS]?DATE", display_format):
        return lambda seconds: _moment(_SPSS_EPOCH, seconds, with_time=False)
    if re.fullmatch(
        r"%-?t[cC](?:[Hh]{2}|MM|mm|SS|ss|\.s+|[aApP]\.?[mM]\.?|[:._ ])+", display_format
    ):
        return _stata_duration
    if re.match("%-?t[cC]", display_format):
        return lambda milliseconds: _moment(_STATA_EPOCH, milliseconds / 1000, with_time=True)
    if re.match("%-?t?d", display_format):
        return lambda days: _moment(_STATA_EPOCH, days * _DAY, with_time=False)
    return None
