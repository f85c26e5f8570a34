"""The rows of a feed's small tables, put right where the input broke a rule of the format."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set

from framework.errors import FrameworkError
from framework.feeds.gtfs.feed import Feed, Record
from framework.feeds.gtfs.files import FeedFiles, whole_number
from framework.feeds.gtfs.period import is_time_zone
from framework.feeds.gtfs.tables import degrees

_log = logging.getLogger("framework")

SERVICE_ID = "day"
_NO_URL = "https://example.org"
_URL = re.compile(
    r"https?://([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z]{2,}(/[\w./?=&#~+-]*)?", re.IGNORECASE | re.ASCII
)


def agency_rows(feed: Feed) -> list[Record]:
    """The format demands a name, an address and one time zone."""
    agencies = list(feed.agencies.values()) or [defaultdict(str, agency_id="agency")]
    zone = next(filter(is_time_zone, (agency["agency_timezone"] for agency in agencies)), None)
    urls = [_url(agency["agency_url"]) for agency in agencies]
    if feed.path and (zone is None or None in urls):
        _log.warning(f"agency.txt lacks a valid time zone or address. gtfs.zip has UTC or {_NO_URL} there.")
    return [
        {
            "agency_id": agency["agency_id"],
            "agency_name": agency["agency_name"] or agency["agency_id"],
            "agency_url": url or _NO_URL,
            "agency_timezone": zone or "UTC",
            "agency_lang": _matching("[a-zA-Z]{2}", agency["agency_lang"]),
        }
        for agency, url in zip(agencies, urls, strict=True)
    ]


def stop_rows(feed: Feed, called_at: Set[str]) -> Iterator[Record]:
    """Every stop, also those without a bus, so that the same demand can be read with the new feed."""
    stations = {name for name, stop in feed.stops.items() if whole_number(stop["location_type"]) == 1}
    stations -= called_at
    for name, stop in feed.stops.items():
        parent = stop["parent_station"]
        yield {
            **stop,
            "stop_name": stop["stop_name"] or name,
            "location_type": str(int(name in stations)),
            "parent_station": parent if parent in stations and name not in stations else "",
            "wheelchair_boarding": _matching("[012]", stop["wheelchair_boarding"]),
        }


def route_rows(routes: Iterable[Record], agencies: list[Record]) -> Iterator[Record]:
    known = [agency["agency_id"] for agency in agencies]
    for route in routes:
        named = route["route_short_name"] or route["route_long_name"]
        yield {
            **route,
            "agency_id": route["agency_id"] if route["agency_id"] in known else known[0],
            "route_short_name": route["route_short_name"] if named else route["route_id"],
            "route_type": _matching("[0-9]{1,4}", route["route_type"]) or "1700",  # Miscellaneous.
            **{key: colour_of(route[key]) for key in ("route_color", "route_text_color")},
        }


def trip_row(trip: Record, shapes: Mapping[str, object]) -> Record:
    codes = {"direction_id": "[01]", "wheelchair_accessible": "[012]", "bikes_allowed": "[012]"}
    return {
        **trip,
        "service_id": SERVICE_ID,
        "shape_id": trip["shape_id"] if trip.get("shape_id") in shapes else "",
        **{key: _matching(allowed, trip.get(key, "")) for key, allowed in codes.items()},
    }


def read_shapes(feed: Feed, wanted: Set[str]) -> dict[str, list[tuple[float, float]]]:
    """The points of the kept trips' shapes. Only the writer needs them, so they are read now."""
    points: dict[str, dict[int, tuple[float, float]]] = defaultdict(dict)
    if feed.path is not None and wanted:
        columns = ("shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence")
        try:
            for _, (shape, lon, lat, sequence) in FeedFiles(feed.path, feed.encoding).rows("shapes", columns):
                if (
                    shape in wanted
                    and (at := whole_number(sequence)) is not None
                    and (point := degrees(lon, lat))
                ):
                    points[shape][at] = point
        except FrameworkError as error:
            _log.warning(f"gtfs.zip has no shapes. {error}")
            return {}
    return {shape: [found[at] for at in sorted(found)] for shape, found in points.items() if len(found) > 1}


def colour_of(text: str) -> str:
    """Six hexadecimal digits, or nothing. Spreadsheets drop leading zeros."""
    text = text.removeprefix("#")
    return _matching("[0-9a-fA-F]{6}", text.zfill(6) if text.isdecimal() else text)


def _url(text: str) -> str | None:
    text = text if "://" in text else f"http://{text}"
    return match[0] if len(text) < 500 and (match := _URL.match(text)) else None


def _matching(pattern: str, text: str) -> str:
    return text if re.fullmatch(pattern, text) else ""
