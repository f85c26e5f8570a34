"""The usual names of a table's columns."""

from __future__ import annotations

import re
import unicodedata

_FILLERS = frozenset(
    [
        "stop",
        "node",
        "station",
        "zone",
        "vertex",
        "point",
        "id",
        "no",
        "nr",
        "number",
        "code",
        "index",
        "name",
    ]
)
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
_TRIPS = frozenset(
    [
        "demand",
        "trips",
        "passengers",
        "pax",
        "flow",
        "volume",
        "count",
        "riders",
        "ridership",
        "customers",
        "journeys",
        "od",
        "nachfrage",
        "fahrten",
        "demanda",
        "demande",
        "viajes",
        "viagens",
    ]
)
_TIME = frozenset(
    [
        "time",
        "times",
        "traveltime",
        "tt",
        "t",
        "duration",
        "zeit",
        "fahrzeit",
        "reisezeit",
        "tiempo",
        "tempo",
        "temps",
        "duree",
    ]
)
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
    if _TRIPS.intersection(words):
        return "trips"
    if _TIME.intersection(words) or (
        words and words[-1] in _UNITS and len(words[-1]) > 2 and "per" not in words
    ):
        return "time"
    return None


def minutes_per_unit(header: str) -> float | None:
    """The unit that a time column's header states. The hour of `peak hour time` is none."""
    words = _words(header)
    units = [
        _UNITS[w]
        for before, w in zip(["", *words], words, strict=False)
        if w in _UNITS and before not in _WHEN
    ]
    return units[-1] if units else None


def _words(header: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", header[:200]) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())
