"""The period of the day that is redesigned."""

from __future__ import annotations

import re
import statistics
import zoneinfo
from collections import Counter
from collections.abc import Sequence

from framework.errors import FrameworkError
from framework.feeds.gtfs.feed import clock_time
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


def served_part(period: tuple[float, float], starts: Sequence[float]) -> tuple[float, float]:
    """The period, in which some trip starts, without the first and last hours that have next to none."""
    hours = [(start - period[0]) // 60 for start in starts if period[0] <= start < period[1]]
    counts = Counter(hours)
    least = _STRAY * statistics.median(counts[hour] for hour in hours)
    served = [hour for hour, count in counts.items() if count >= least]
    return period[0] + 60 * min(served), min(period[0] + 60 * max(served) + 60, period[1])


def chosen_period(given: str | None, starts: Sequence[float]) -> tuple[float, float]:
    """The user's period, or else the part of the daytime that has service."""
    period = DAYTIME if given is None else period_of(given)
    if not any(period[0] <= start < period[1] for start in starts):
        period = min(starts) // 60 * 60, max(starts) // 60 * 60 + 60
        if given is not None:
            raise FrameworkError(
                f"No trip starts in dataset.period={given}. They start in {period_text(period)}."
            )
        period = period[0], min(period[1], period[0] + DAYTIME[1] - DAYTIME[0])
    period = period if given else served_part(period, starts)
    how = "as dataset.period says" if given else "the feed's daytime (dataset.period chooses another)"
    log.info(f"The period is {period_text(period)}, {how}.")
    return period


def empty_hours(period: tuple[float, float], starts: Sequence[float]) -> str | None:
    """Warns if the hours that have service are well short of the period, and returns them."""
    first, last = served_part(period, starts)
    hours = period_text((first, last)) if last - first < 0.75 * (period[1] - period[0]) else None
    if hours:
        log.warning(
            f"Today's trips start in {hours}, but the demand sets out all through the period. "
            "Much of any gain will come from filling the empty hours."
        )
    return hours


def is_time_zone(name: str) -> bool:
    known = zoneinfo.available_timezones() - {"localtime", "Factory"}
    return name in known if known else bool(re.fullmatch(r"UTC|[A-Z]\w+(/[\w+-]+)+", name, re.ASCII))
