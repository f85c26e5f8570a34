"""The usual names of a table's columns."""

from __future__ import annotations

import re
import unicodedata

_FILLERS = ("stop", "node", "station", "zone", "vertex", "point", "id", "no", "nr", "number", "code", "name")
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
}
_COLUMN_OF = {name: column for column, names in _EXACT.items() for name in names.split()}
_COLUMN_OF |= {f"{end}{kind}": end for end in ("from", "to") for kind in ("node", "stop", "id")}
_TRIPS = re.compile(
    "demand[ae]?|trips|passengers|pax|flow|volume|count|riders(hip)?|customers|journeys|od|nachfrage|fahrten"
    "|viajes|viagens"
)
_TIME = re.compile("(travel)?times?|tt?|duration|(fahr|reise)?zeit|ti?empo|temps|duree")
_UNITS = {
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten", "minutos"), 1.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sekunden", "segundos"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "stunden", "horas"), 60.0),
}
_WHEN = frozenset(("peak", "rush", "per", "am", "pm", "of"))


def column_of(header: str) -> str | None:
    """What a column holds, by its header: `Travel time (s)` is `time`, and `from_stop_id` is `from`."""
    words = _words(header)
    telling = [word for word in words if word not in _FILLERS]
    if words and not telling:
        return "name" if "name" in words else "id"
    if (column := _COLUMN_OF.get("".join(telling))) and not header.strip().isdigit():
        return f"{column}_name" if column in ("from", "to") and "name" in words else column
    if "".join(telling) in ("nodeid", "stopid"):
        return "id"
    if any(map(_TIME.fullmatch, words)):
        return "time"
    if any(map(_TRIPS.fullmatch, words)):
        return "trips"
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


def _words(header: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", header[:200]) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())
