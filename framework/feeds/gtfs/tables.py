"""The small tables of a feed: agencies, stops, routes and trips, each by its id."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from framework.feeds.gtfs.feed import LINE, Record
from framework.feeds.gtfs.files import FeedFiles, whole_number
from framework.feeds.gtfs.omissions import Omissions

CONTINUOUS = ("continuous_pickup", "continuous_drop_off")
DEPOT_COLUMNS = ("depot_lon", "depot_lat")  # Of depot.txt, which is no part of the format.
AGENCY_COLUMNS = ("agency_id", "agency_name", "agency_url", "agency_timezone", "agency_lang")
STOP_COLUMNS = (
    *("stop_id", "stop_lat", "stop_lon", "stop_name", "stop_code", "stop_desc", "zone_id"),
    *("location_type", "parent_station", "wheelchair_boarding", "platform_code"),
)
ROUTE_COLUMNS = (
    *("route_id", "agency_id", "route_short_name", "route_long_name", "route_type"),
    *("route_color", "route_text_color", *CONTINUOUS),
)
TRIP_COLUMNS = (
    *("trip_id", "route_id", "service_id", "trip_headsign", "trip_short_name", "direction_id", "shape_id"),
    *("wheelchair_accessible", "bikes_allowed", "block_id"),
)
# Coaches and buses. School, rail-replacement and on-demand buses (712-715) and trolleybuses are other modes.
_BUS_TYPES = frozenset((3, *range(200, 210), *range(700, 712), 716))


def is_bus(route: Record) -> bool:
    return int(route["route_type"]) in _BUS_TYPES


def position(stop: Record) -> tuple[float, float]:
    return float(stop["stop_lon"]), float(stop["stop_lat"])


def platform(stop: str, stops: Mapping[str, Record]) -> str:
    """The stop itself, unless it is a boarding area: a part of a platform."""
    parent = stops[stop]["parent_station"]
    return parent if parent in stops and whole_number(stops[stop]["location_type"]) == 4 else stop


def read_agencies(files: FeedFiles, omissions: Omissions) -> dict[str, dict[str, str]]:
    records = files.records("agency", (), AGENCY_COLUMNS)
    for record in records:
        record["agency_id"] = record["agency_id"] or record["agency_name"] or "agency"
    return _by_id(records, "agency", "agency_id", omissions)


def read_stops(files: FeedFiles, omissions: Omissions) -> dict[str, dict[str, str]]:
    """Stops, stations and boarding areas with a position. Entrances are left."""
    records = _by_id(
        files.records("stops", STOP_COLUMNS[:3], STOP_COLUMNS[3:]), "stops", "stop_id", omissions
    )
    stops = {}
    for name, stop in records.items():
        if whole_number(stop["location_type"]) in (2, 3):
            continue
        parent = records.get(stop["parent_station"])
        if (place := _degrees(stop)) is None and parent and (place := _degrees(parent)):
            omissions.correct("stops that take their station's position", name)
        if place:
            stops[name] = stop | {"stop_lon": repr(place[0]), "stop_lat": repr(place[1])}
        elif whole_number(stop["location_type"]) != 4:
            omissions.leave_out("stops without a position", f"{name} on line {stop[LINE]} of stops.txt")
    return stops


def read_routes(
    files: FeedFiles, agencies: Mapping[str, Record], omissions: Omissions
) -> dict[str, dict[str, str]]:
    records = files.records("routes", ROUTE_COLUMNS[:1], ROUTE_COLUMNS[1:])
    routes = _by_id(records, "routes", "route_id", omissions)
    for name, route in routes.items():
        if (kind := whole_number(route["route_type"])) is None:
            omissions.correct("routes without a route_type, taken for buses", name)
        route["route_type"] = str(3 if kind is None else kind)
        if len(agencies) == 1:
            route["agency_id"] = next(iter(agencies))
    return routes


def read_trips(
    files: FeedFiles, routes: Mapping[str, Record], omissions: Omissions
) -> dict[str, dict[str, str]]:
    trips = _by_id(files.records("trips", TRIP_COLUMNS[:3], TRIP_COLUMNS[3:]), "trips", "trip_id", omissions)
    for name in [name for name, trip in trips.items() if trip["route_id"] not in routes]:
        omissions.leave_out("trips of a route that routes.txt lacks", name)
        del trips[name]
    return trips


def _by_id(
    records: Sequence[dict[str, str]], table: str, key: str, omissions: Omissions
) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for record in records:
        if not record[key]:
            omissions.leave_out(f"rows of {table}.txt without an id", f"line {record[LINE]}")
        elif found.setdefault(record[key], record) is not record:
            omissions.leave_out(f"rows of {table}.txt that repeat an id", f"line {record[LINE]}")
    return found


def degrees(longitude: str, latitude: str) -> tuple[float, float] | None:
    """None also at the poles and near 0,0, where programs put what they cannot place."""
    try:
        lon, lat = float(longitude.replace(",", ".")), float(latitude.replace(",", "."))
    except ValueError:
        return None
    return (lon, lat) if abs(lon) <= 180 and abs(lat) < 89 and max(abs(lon), abs(lat)) > 1 else None


def _degrees(stop: Record) -> tuple[float, float] | None:
    return degrees(stop["stop_lon"], stop["stop_lat"])
