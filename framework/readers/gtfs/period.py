"""The period of the day that is redesigned."""

from __future__ import annotations

import re
import statistics
import zoneinfo
from collections import Counter
from collections.abc import Sequence

from framework.errors import FrameworkError
from framework.model.feed import clock_time
from framework.readers.text import log

DAYTIME = (9 * 60.0, 15 * 60.0)  # Between the peaks, when one headway a route is near the truth.
_STRAY = 0.05  # An hour with under this share of a usual hour's trips has no real service.
_TIME = r"\s*([0-9]{1,2})(?::([0-5][0-9])(?::00)?)?\s*"


def period_text(period: tuple[float, float]) -> str:
    return "-".join(map(clock_time, period))


def period_of(text: str) -> tuple[float, float]:
    """The minutes after midnight of `09:00-15:00`. An end before the start is on the next day."""
    if match := re.fullmatch(f"{_TIME}[-\u2013]{_TIME}", text):
        start, end = (60.0 * int(match[at]) + int(match[at + 1] or 0) for at in (1, 3))
        end += 24 * 60 * (end < start and end <= 6 * 60)
        if start < end <= min(start + 24 * 60, 48 * 60):
            return start, end
    raise FrameworkError(
        f"dataset.period is '{text:.40}'. Give a start and a later end, as in dataset.period=09:00-15:00."
    )


def hours_of_service(starts: Sequence[float]) -> tuple[float, float]:
    """From the first whole hour in which trips start to the last, but for stray trips before and after."""
    counts = Counter(start // 60 for start in starts)
    usual = statistics.median(counts[start // 60] for start in starts)
    hours = [hour for hour, count in counts.items() if count >= _STRAY * usual]
    return 60 * min(hours), 60 * max(hours) + 60


def chosen_period(given: str | None, starts: Sequence[float]) -> tuple[float, float]:
    """The user's period, or else the part of the daytime that has service."""
    service = hours_of_service(starts)
    period = (max(DAYTIME[0], service[0]), min(DAYTIME[1], service[1])) if given is None else period_of(given)
    if not any(period[0] <= start < period[1] for start in starts):
        if given is not None:
            raise FrameworkError(
                f"No trip starts in dataset.period={given}. They start in {period_text(service)}."
            )
        period = service[0], min(service[1], service[0] + 24 * 60)
    how = "as dataset.period says" if given else "the feed's daytime (dataset.period chooses another)"
    log.info(f"The period is {period_text(period)}, {how}.")
    if period[0] < service[0] or period[1] > service[1]:
        log.warning(
            f"Today's trips start in {period_text(service)}, but the demand sets out all through the period. "
            "Much of any gain will come from filling the empty hours."
        )
    return period


def is_time_zone(name: str) -> bool:
    known = zoneinfo.available_timezones() - {"localtime", "Factory"}
    return name in known if known else bool(re.fullmatch(r"UTC|[A-Z]\w+(/[\w+-]+)+", name, re.ASCII))
