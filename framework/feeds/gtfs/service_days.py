"""Which services run on which date, and which date is a typical weekday."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from framework.errors import FrameworkError
from framework.feeds.gtfs.files import FeedFiles, whole_number
from framework.feeds.gtfs.omissions import Omissions

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FIRST, _LAST = datetime.date(1900, 1, 1), datetime.date(2199, 12, 31)  # The first is a Monday.
# Days with fewer trips than this share of the busiest are holidays, or lie after the timetable's real end.
_FULL_SERVICE = 0.4


def date_of(text: str) -> datetime.date | None:
    """A date with the year first: 20140527 or 2014-05-27."""
    match = re.fullmatch(r"([0-9]{4})([0-9]{2})([0-9]{2})(?:\.0)?", text) or re.fullmatch(
        r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})(?:[ T]00:00(?::00)?)?", text
    )
    try:
        return datetime.date(*map(int, match.groups())) if match else None
    except ValueError:
        return None


def _day(date: datetime.date) -> int:
    return (min(max(date, _FIRST), _LAST) - _FIRST).days


def _date(day: int) -> datetime.date:
    return _FIRST + datetime.timedelta(int(day))


class Calendar:
    """calendar.txt and calendar_dates.txt. Days are counted from a Monday long ago."""

    def __init__(self, files: FeedFiles, omissions: Omissions) -> None:
        self._path, self._only = files.path, _only_date(files)
        self._weeks: dict[str, list[tuple[int, int, list[int]]]] = {}
        self._exceptions: dict[str, dict[int, bool]] = {}
        if "calendar" not in files and "calendar_dates" not in files:
            raise FrameworkError(f"{files.path} has neither calendar.txt nor calendar_dates.txt. Add one.")
        for line, (service, *cells) in files.rows(
            "calendar", ("service_id", "start_date", "end_date"), WEEKDAYS
        ):
            first, last = map(date_of, cells[:2])
            weekdays = [day for day, cell in enumerate(cells[2:]) if whole_number(cell) == 1]
            if first and last:
                self._weeks.setdefault(service, []).append((_day(first), _day(last), weekdays))
            else:
                omissions.leave_out(
                    "rows of calendar.txt without two dates", f"line {line}, {cells[0]} to {cells[1]}"
                )
        for line, (service, text, kind) in files.rows(
            "calendar_dates", ("service_id", "date", "exception_type")
        ):
            if (date := date_of(text)) and whole_number(kind) in (1, 2):
                self._exceptions.setdefault(service, {})[_day(date)] = whole_number(kind) == 1
            else:
                omissions.leave_out(
                    "unreadable rows of calendar_dates.txt", f"line {line}, {text} of type {kind}"
                )

    def __contains__(self, service: str) -> bool:
        return service in self._weeks or service in self._exceptions

    def runs(self, service: str, date: datetime.date) -> bool:
        day = _day(date)
        weeks = self._weeks.get(service, ())
        usually = any(first <= day <= last and day % 7 in weekdays for first, last, weekdays in weeks)
        return self._exceptions.get(service, {}).get(day, usually)

    def chosen(self, given: str | None, trips: Mapping[str, int]) -> datetime.date:
        """The user's date, or else a typical weekday. `trips` counts those of each service."""
        counts = self._trips_by_day(trips)
        served = np.flatnonzero(counts)
        if not len(served):
            raise FrameworkError(
                f"No trip of {self._path} runs on any date. Check its service ids, and its dates (YYYYMMDD)."
            )
        typical = self._only if self._only and counts[_day(self._only)] else self._typical(counts, served)
        if given is None:
            return typical
        if (date := date_of(given)) is None:
            raise FrameworkError(f"dataset.date is '{given:.40}'. Write a date as in dataset.date={typical}.")
        if not counts[_day(date)]:
            raise FrameworkError(
                f"{self._path} has no service on {date:%A} {date}. It runs from {_date(served[0])} to "
                f"{_date(served[-1])}, and a typical weekday is dataset.date={typical}."
            )
        return date

    def _trips_by_day(self, trips: Mapping[str, int]) -> NDArray[np.int64]:
        counts = np.zeros(_day(_LAST) + 1, np.int64)
        for service, count in trips.items():
            weeks, exceptions = self._weeks.get(service, []), self._exceptions.get(service, {})
            if days := [*exceptions, *(day for week in weeks for day in week[:2])]:
                start = min(days)
                runs = np.zeros(max(days) + 1 - start, bool)
                for first, last, weekdays in weeks:
                    for weekday in weekdays:
                        runs[first + (weekday - first) % 7 - start : last + 1 - start : 7] = True
                runs[[day - start for day in exceptions]] = list(exceptions.values())
                counts[start : start + len(runs)] += count * runs
        return counts

    def _typical(self, counts: NDArray[np.int64], served: NDArray[np.intp]) -> datetime.date:
        """A day with the commonest number of trips among full weekdays: the first one in midweek."""
        days = served[served % 7 < 5] if (served % 7 < 5).any() else served
        days = days[counts[days] >= _FULL_SERVICE * counts[days].max()]
        often, middle = Counter(counts[days].tolist()), np.median(counts[days])
        usual = min(often, key=lambda count: (-often[count], abs(count - middle), count))
        cancelled = {day for days in self._exceptions.values() for day, runs in days.items() if not runs}
        alike = days[counts[days] == usual].tolist()
        return _date(min(alike, key=lambda day: (_year_end(day), day in cancelled, day % 7 not in (1, 2, 3))))


def _only_date(files: FeedFiles) -> datetime.date | None:
    """The date of a feed that says that it is complete for just one."""
    try:
        rows = [row for _, row in files.rows("feed_info", (), ("feed_start_date", "feed_end_date"))]
    except FrameworkError:  # The timetable can do without this table.
        return None
    return date_of(rows[0][0]) if rows and rows[0][0] == rows[0][1] else None


def _year_end(day: int) -> bool:
    """Holidays nearly everywhere, even in a feed that does not mark them."""
    date = _date(day)
    return not (1, 2) < (date.month, date.day) < (12, 24)
