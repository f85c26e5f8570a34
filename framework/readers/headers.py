"""The usual names of a table's columns."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from framework.readers.source import Source

_ZONES, _STOPS = {"zone", "taz"}, {"stop", "node", "station", "vertex"}
_FILLERS = {*_ZONES, *_STOPS, "point", "id", "no", "nr", "number", "code", "name"}
_EXACT = {
    "from": "from origin orig source src start tail init left u i o a 1 von origen origem origine de desde",
    "to": "to destination dest target dst end head term right v j d b 2 nach destino ziel hasta para",
    "x": "x xcoord xcoordinate coordx posx xpos easting",
    "y": "y ycoord ycoordinate coordy posy ypos northing",
    "lat": "lat latitude latitud breite",
    "lon": "lon lng long longitude longitud",
    "name": "label title longname nom nombre nome",
    "terminal": "terminal isterminal terminals terminus isterminus",
    "centroid": "centroid iscentroid",
    "one_way": "oneway isoneway directed",
    "two_way": "twoway istwoway bidirectional bothways",
    "value": "value weight cost",
    "type": "type",
    "free_flow_time": "fftt",
}
_COLUMN_OF = {name: column for column, names in _EXACT.items() for name in names.split()}
_COLUMN_OF |= {f"{end}{kind}": end for end in ("from", "to") for kind in ("node", "stop", "id")}
_QUANTITIES = {
    "trips": re.compile(
        "demand[ae]?|trips|passengers|pax|flow|volume|count|riders(hip)?|customers|journeys|od|nachfrage"
        "|fahrten|viajes|viagens"
    ),
    "length": re.compile("len|length|dist|distance|distancia|la?e?nge|longueur|entfernung"),
    "speed": re.compile("speed|velocity|velocidade?|vitesse|geschwindigkeit|kph|kmh|mph"),
}
# The commuters of the US Census Bureau's LODES, and of the UK's censuses of 2011 and 2021.
_AREA = "(([lm]soa|oa|ltla|utla|region|area)s?|.*output areas?|.* local authorit(y|ies))"
_CENSUS = {
    "from": re.compile(
        f"h geocode|{_AREA}( of (usual )?residence( code)?)|(.*output areas|.* authorities) code"
    ),
    "to": re.compile(f"w geocode|{_AREA} of workplace( code)?"),
    "trips": re.compile("s 000|all categories .*"),
}
# Like names, these count only where no column is simply `from` or `to`.
_PLACE = "(tract|geoid|geocode|block( group)?|area|oa|[lm]soa|maz)"
_OTHER_ENDS = {
    key: re.compile(f"(({end}) {_PLACE}|({ride}) (stop|station))( id| code| no| number)?")
    for key, end, ride in (
        ("from_name", "from|origin|orig|o|home|h", "on|board|boarding|entry"),
        ("to_name", "to|destination|dest|d|work|w", "off|alight|alighting|exit"),
    )
}
_AREAS = {
    *("geocode", "geoid", "tract", "block", "area", "areas", "oa", "lsoa", "msoa"),
    *("authorities", "zones", "maz"),
}
_LENGTH_UNIT = re.compile("kms?|(kilo)?met(er|re)s|miles")
_OTHER_UNIT = re.compile(f"{_LENGTH_UNIT.pattern}|m|mi|ft|feet|kph|mph|mm|ss|deg(rees)?|trips|pax|veh|day")
_FLAGS = {
    **dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y", "x", "wahr", "ja"), True),
    **dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", "", "-", "falsch", "nein"), False),
}
_TIME = re.compile("(travel)?times?|tt?|duration|(fahr|reise)?zeit|ti?empo|temps|duree")
_UNITS = {
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten", "minutos"), 1.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sekunden", "segundos"), 1 / 60),
    **dict.fromkeys(("h", "hh", "hr", "hrs", "hour", "hours", "stunden", "horas"), 60.0),
}
_WHEN = frozenset(("peak", "rush", "per", "am", "pm", "of"))


@lru_cache(maxsize=1024)
def column_of(header: str) -> str | None:
    """What a column holds, by its header: `Travel time (s)` is `time`, and `from_stop_id` is `from`."""
    words = _words(header)
    for key, spelt in (_CENSUS | _OTHER_ENDS).items():
        if spelt.fullmatch(" ".join(words)):
            return key
    telling = [word for word in words if word not in _FILLERS]
    if words and not telling:
        return "name" if "name" in words else "id"
    if (column := _COLUMN_OF.get("".join(telling))) and not header.strip().isdigit():
        return f"{column}_name" if column in ("from", "to") and "name" in words else column
    if "".join(telling) in ("nodeid", "stopid"):
        return "id"
    if any(map(_TIME.fullmatch, words)):
        return "time"
    for word in reversed(words):  # free_flow_speed is a speed.
        for quantity, spelt in _QUANTITIES.items():
            if spelt.fullmatch(word):
                return quantity
    if len(words) == 1 and _LENGTH_UNIT.fullmatch(words[0]):
        return "length"
    return "time" if words and len(words[-1]) > 2 and minutes_per_unit(header) else None


def minutes_per_unit(header: str) -> float | None:
    """The unit that a time column's header states. `peak hour time` and `min travel time` state none."""
    words = _words(header)
    if words[:1] == ["min"] and any(map(_TIME.fullmatch, words[1:])):
        words = words[1:]
    units = [
        _UNITS[w]
        for before, w in zip(["", *words], words, strict=False)
        if w in _UNITS and before not in _WHEN
    ]
    return units[-1] if units else None


def is_unit(cell: str) -> bool:
    """Whether a cell is empty or holds nothing but a unit, such as `[km/h]`."""
    return all(word in _UNITS or _OTHER_UNIT.fullmatch(word) for word in _words(cell))


def is_zone(header: str) -> bool:
    """Whether a column of nodes holds the id of each one's zone."""
    return column_of(header) == "id" and bool(_ZONES & {*_words(header)})


def ends_in_zones(origin: str, destination: str) -> bool | None:
    """Whether these headers speak of zones or of stops, if they do of either."""
    words = {*_words(origin), *_words(destination)}
    return False if words & _STOPS else True if words & (_ZONES | _AREAS) else None


def yes_or_no(source: Source, cell: str, line: int, key: str) -> bool:
    """The flag in a cell of the column that `dataset.columns` calls `key`."""
    if cell.lower() not in _FLAGS:
        raise source.error(
            line,
            f"{quoted(cell)} is neither yes nor no. Write 1 or 0, or ignore the column: "
            f"dataset.columns.{key}=none.",
        )
    return _FLAGS[cell.lower()]


def quoted(cell: str) -> str:
    return f"'{cell[:40]}'"


def _words(header: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", header[:200]) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())
