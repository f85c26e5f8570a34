"""The rows of a feed's small tables, put right where the input broke a rule of the format."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from functools import lru_cache

from framework.feeds.gtfs.feed import Feed, Record
from framework.feeds.gtfs.files import whole_number
from framework.feeds.gtfs.period import is_time_zone
from framework.feeds.gtfs.tables import CONTINUOUS, degrees, platform

_log = logging.getLogger("framework")

SERVICE_IDS = {0: "day", -1: "day-before", 1: "day-after"}
_NO_URL = "https://example.org"
_URL = re.compile(
    r"https?://([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z]{2,}(:[0-9]{1,4})?"
    r"([/?#]([\w./?=&#~+:,;@!$'()*-]|%[0-9a-f]{2})*)?",
    re.IGNORECASE | re.ASCII,
)
_FORMS = {
    **dict.fromkeys(
        ("wheelchair_boarding", "wheelchair_accessible", "bikes_allowed", "cars_allowed"), "[012]"
    ),
    **dict.fromkeys(
        ("agency_lang", "feed_lang", "default_lang", "language"), "[a-zA-Z]{2,3}(-[a-zA-Z0-9]{2,8})*"
    ),
    **dict.fromkeys(
        ("agency_email", "feed_contact_email", "attribution_email"), r"[\w.+'-]+@([\w-]+\.)+\w{2,}"
    ),
    **dict.fromkeys(CONTINUOUS, "[0-3]"),
    "direction_id": "[01]",
    "route_sort_order": "[0-9]{1,9}",
}
_URLS = (
    *("agency_fare_url", "stop_url", "route_url", "feed_publisher_url", "feed_contact_url"),
    *("attribution_url", "eligibility_url", "info_url", "booking_url"),
)
_is_time_zone = lru_cache(maxsize=64)(is_time_zone)


def corrected(record: Record) -> Record:
    """The record without the values that break the format."""
    row = dict(record)
    for column, text in record.items():
        if text and column in _FORMS:
            row[column] = _matching(_FORMS[column], text)
        elif text and column in _URLS:
            row[column] = _url(text) or ""
        elif text and column == "stop_timezone" and not _is_time_zone(text):
            row[column] = ""
    return row


def agency_rows(feed: Feed) -> list[Record]:
    """The format demands a name, an address and one time zone."""
    agencies = list(feed.agencies.values()) or [defaultdict(str, agency_id="agency")]
    zone = next(filter(is_time_zone, (agency["agency_timezone"] for agency in agencies)), None)
    urls = [_url(agency["agency_url"]) for agency in agencies]
    if feed.path and (zone is None or None in urls):
        _log.warning(f"agency.txt lacks a valid time zone or address. gtfs.zip has UTC or {_NO_URL} there.")
    return [
        {
            **corrected(agency),
            "agency_name": agency["agency_name"] or agency["agency_id"],
            "agency_url": url or _NO_URL,
            "agency_timezone": zone or "UTC",
        }
        for agency, url in zip(agencies, urls, strict=True)
    ]


def stop_rows(
    feed: Feed, called_at: Set[str], others: Iterable[Record], levels: Set[str]
) -> Iterator[Record]:
    """Every stop, also those without a bus, so that the same demand can be read with the new feed.

    `others` are the rows of today's file, for the entrances and nodes of its stations.
    """
    kinds = {name: whole_number(stop["location_type"]) for name, stop in feed.stops.items()}
    stations = {name for name, kind in kinds.items() if kind == 1} - called_at

    def row(stop: Record, kind: int, parent: str) -> Record:
        return {
            **corrected(stop),
            "stop_name": stop["stop_name"] or stop["stop_id"],
            "location_type": str(kind),
            "parent_station": parent,
        } | ({"level_id": ""} if stop.get("level_id") and stop["level_id"] not in levels else {})

    for name, stop in feed.stops.items():
        parent = stop["parent_station"]
        if kinds[name] != 4 or name in called_at:
            yield row(
                stop, int(name in stations), parent if parent in stations and name not in stations else ""
            )
        elif platform(name, feed.stops) != name and kinds[parent] not in (1, 4):
            yield row(stop, 4, parent)
    for name, stop in {stop["stop_id"]: defaultdict(str, stop) for stop in others}.items():
        kind, place = whole_number(stop["location_type"]), degrees(stop["stop_lon"], stop["stop_lat"])
        if name not in kinds and stop["parent_station"] in stations and (kind == 3 or (kind == 2 and place)):
            lon, lat = map(repr, place) if place else ("", "")
            yield {**row(stop, kind, stop["parent_station"]), "stop_lon": lon, "stop_lat": lat}


def route_rows(routes: Iterable[Record], agencies: list[Record]) -> Iterator[Record]:
    known = [agency["agency_id"] for agency in agencies]
    for route in routes:
        named = route["route_short_name"] or route["route_long_name"]
        yield {
            **corrected(route),
            "agency_id": route["agency_id"] if route["agency_id"] in known else known[0],
            "route_short_name": route["route_short_name"] if named else route["route_id"],
            "route_type": _matching("[0-9]{1,4}", route["route_type"]) or "1700",  # Miscellaneous.
            **{key: colour_of(route[key]) for key in ("route_color", "route_text_color")},
        }


def feed_info_row(feed: Feed, agency: Record, given: Iterable[Record]) -> Record:
    """It names the feed's one whole date, which a reader then takes for the default."""
    own = {
        "feed_publisher_name": agency["agency_name"],
        "feed_publisher_url": agency["agency_url"],
        "feed_lang": agency.get("agency_lang") or "mul",
    }
    date = f"{feed.date:%Y%m%d}"
    return {**next(iter(given), own), "feed_start_date": date, "feed_end_date": date}


def colour_of(text: str) -> str:
    """Six hexadecimal digits, or nothing. Spreadsheets drop leading zeros."""
    text = text.removeprefix("#")
    return _matching("[0-9a-fA-F]{6}", text.zfill(6) if text.isdecimal() else text)


def _url(text: str) -> str | None:
    text = text if "://" in text else f"http://{text}"
    return match[0] if len(text) < 500 and (match := _URL.match(text)) else None


def _matching(pattern: str, text: str) -> str:
    return text if re.fullmatch(pattern, text) else ""
