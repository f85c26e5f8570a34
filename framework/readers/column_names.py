"""The usual headers in files of weights and zones. Each list has patterns, the likeliest first.

A pattern is about a header's letters and digits alone, in lower case.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

_NUMBER = "(id|code|no|nr|num|number)"
STOP_IDS = (
    "(gtfs|bus)?stopid",
    "(gtfs|bus)?stop(code|no|nr|num|number)",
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
ANY_IDS = ("id",)
ROW_NUMBERS = (r"|(ogc|orig)?fid|objectid\d*|oid|index|row(id|no|num|number)?|unnamed\d+",)
# What tells the rows of a passenger count apart. It is neither a stop nor an amount.
LABELS = (
    f"(bus)?(route|rte?|line|linie|ligne|linea|dir|direction|trip|run|block|pattern|vehicle|service|agency|mode)"
    f"({_NUMBER}|(short|long)?name|type)?|(stop)?(seq|sequence|order)|hour|time|period|date|day(type)?|month|year",
)

LONGITUDES = ("lon", "longitude", "lng", "long", "stoplon", r"intptlong?\d*|blklondd|stoplong(itude)?")
LATITUDES = ("lat", "latitude", "stoplat", r"intptlat\d*|blklatdd|stoplatitude")
EASTINGS = ("x", "eastings?|xcoord(inate)?|(point|centroid)x|bnge")
NORTHINGS = ("y", "northings?|ycoord(inate)?|(point|centroid)y|bngn")
LAND_AREAS = (r"aland\d*",)  # In square metres, in the US Census Bureau's gazetteers.

_QUALIFIER = (
    r"(total|tot|sum|of|avg|ave|average|mean|daily|weekday|wkdy?|count|num|number|passengers?|psgrs?|pax|all"
    r"|est|(19|20)?\d\d)"
)


def _amounts(*names: str) -> tuple[str, ...]:
    """These names, and then the same in headers such as `Avg Weekday Ons` and `total_population`."""
    return (
        *names,
        *(f"{_QUALIFIER}{{0,4}}({name}){_QUALIFIER}{{0,3}}" for name in names if name != "weekday"),
    )


BOARDINGS = _amounts(
    "weights?", "boardings", "boarding", "ons", "weekday", "ridership", "passengers", "entries", "on|boards?"
)
ALIGHTINGS = _amounts("alightings", "alighting", "offs", "exits", "off|alights?")
HOMES = _amounts("origins", "productions", "population", "pop", "residents", "inhabitants", "c000")
JOBS = _amounts("destinations", "attractions", "jobs", "employment", "workplaces", "emp")


def letters_of(header: str) -> str:
    return re.sub(r"[\W_]+", "", header[:200].casefold())


def words_of(header: str) -> str:
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200]).casefold()).strip()


def fits(header: str, patterns: Sequence[str]) -> bool:
    return any(re.fullmatch(pattern, letters_of(header)) for pattern in patterns)


def columns_named(name: str | int, header: Sequence[str], numbers_first: bool = False) -> list[int]:
    """The columns that a setting may mean: by their header, as closely spelt as can be, or by a number."""
    numbered = [name - 1] if isinstance(name, int) and 1 <= name <= len(header) else []
    for spelt in () if numbered and numbers_first else (str, str.casefold, letters_of):
        if columns := [at for at, cell in enumerate(header) if spelt(cell) == spelt(str(name)) != ""]:
            return columns
    return numbered
