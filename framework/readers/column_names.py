"""The usual headers in files of weights and zones. Each list has patterns, the likeliest first.

A pattern is about a header's letters and digits alone, in lower case.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

_NUMBER = "(id|code|no|nr|num|number)"
STOP_IDS = (
    "(gtfs|bus)?stopid",
    "(gtfs|bus|unique)?stop(code|no|nr|num|number|ref)|haltestellen?(id|nr|nummer)",
    "(bus)?stop",
    f"(node|station|location|platform){_NUMBER}|atco(code)?|naptan(code)?",
    "node|station",
)
STOP_NAMES = ("(stop|station)name",)
ZONE_IDS = (
    f"(zone|taz){_NUMBER}",
    r"zone|[tm]az\d*",
    r"geoid\d*|[hw]?geocode|tabblk\d*|(oa|[lm]soa)(\d\d)?(cd|code)|geographycode",
    f"(census)?(tract|blockgroup){_NUMBER}?",
)
UK_AREAS = (r"(oa|[lm]soa|wz)(\d\d)?(cd|code)",)
ANY_IDS = ("id",)
ROW_NUMBERS = (r"|(ogc|orig)?fid|objectid\d*|oid|index|row(id|no|num|number)?|unnamed\d+",)
# What tells the rows of a passenger count apart. It is neither a stop nor an amount.
LABELS = (
    f"(bus)?(route|rte?|line|linie|ligne|linea|dir|direction|trip|run|block|pattern|vehicle|service|agency|mode)"
    f"({_NUMBER}|(short|long)?name|type|index|key|variant)?|hour|time|period|date|day(type)?|month|year",
    f"(trip)?(stop|sort)?(seq|sequence|order){_NUMBER}?|sequentialstop{_NUMBER}|richtung",
)

LONGITUDES = ("lon", "longitude", "lng", "long", "stoplon", r"intptlong?\d*|blklondd|stoplong(itude)?")
LATITUDES = ("lat", "latitude", "stoplat", r"intptlat\d*|blklatdd|stoplatitude")
EASTINGS = ("x", "eastings?|xcoord(inate)?|(point|centroid)x|bnge")
NORTHINGS = ("y", "northings?|ycoord(inate)?|(point|centroid)y|bngn")
LAND_AREAS = (r"aland\d*",)  # In square metres, in the US Census Bureau's gazetteers.

_QUALIFIER = (
    r"(total|tot|sum|of|avg|ave|average|mean|daily|weekday|wkdy?|count|num|number|passengers?|psgrs?|pax|all"
    r"|est|apc|(19|20)?\d\d)"
)


def _amounts(*names: str) -> tuple[str, ...]:
    """These names, and then the same in headers such as `Avg Weekday Ons` and `total_population`."""
    return (
        *names,
        *(f"{_QUALIFIER}{{0,4}}({name}){_QUALIFIER}{{0,3}}" for name in names if name != "weekday"),
    )


_ON = "on|board(s|ers)?|einsteiger"
_OFF = "off|alight(s|ers)?|deboard(s|ings?)|aussteiger"
_DOOR = r"((front|middle|rear|back)(door)?|door\d)"
# Boardings and alightings with a column for each door. The TIDES format numbers them.
DOORS = tuple(
    f"{_DOOR}({name}s?|{short}s?)|({name}s?|{short}s?){_DOOR}|{name}[12]"
    for name, short in (("boarding", "on"), ("alighting", "off"))
)
BOARDINGS = _amounts(
    "weights?", "boardings", "boarding", "ons", "weekday", "ridership", "passengers", "entries", _ON
)
ALIGHTINGS = _amounts("alightings", "alighting", "offs", "exits", _OFF)
HOMES = _amounts("origins", "productions", "population", "pop", "residents", "inhabitants", "c000")
JOBS = _amounts("destinations", "attractions", "jobs", "employment", "workplaces", "emp")

IDS = (*STOP_IDS, *STOP_NAMES, *ZONE_IDS, *ANY_IDS)
AXES = (*LONGITUDES, *LATITUDES, *EASTINGS, *NORTHINGS)
AMOUNTS = (*BOARDINGS, *ALIGHTINGS, *HOMES, *JOBS)


def letters_of(header: str) -> str:
    return re.sub(r"[\W_]+", "", header[:200].casefold())


def words_of(header: str) -> str:
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200]).casefold()).strip()


def fits(header: str, patterns: Sequence[str]) -> bool:
    letters = letters_of(header)
    return any(re.fullmatch(pattern, letters) for pattern in patterns)


def columns_named(name: str | int, header: Sequence[str], numbers_first: bool = False) -> list[int]:
    """The columns that a setting may mean: by their header, as closely spelt as can be, or by a number."""
    numbered = [name - 1] if isinstance(name, int) and 1 <= name <= len(header) else []
    for spelt in () if numbered and numbers_first else (str, str.casefold, letters_of):
        if columns := [at for at, cell in enumerate(header) if spelt(cell) == spelt(str(name)) != ""]:
            return columns
    return numbered
