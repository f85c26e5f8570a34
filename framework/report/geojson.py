"""The routes as GeoJSON (RFC 7946), for a GIS."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence

import numpy as np

from framework.model.city import City
from framework.report.drawing import colours
from framework.report.shown_routes import ShownRoute


def routes_geojson(city: City, routes: Sequence[ShownRoute], boardings: Sequence[float] | None) -> str | None:
    """One feature a route, straight from stop to stop. None unless the coordinates are geographic."""
    if not city.geographic or city.coordinates is None or not np.isfinite(city.coordinates).all():
        return None
    features = []
    shown = zip(routes, colours(len(routes)), strict=True)
    for number, ((ways, minutes, headway, buses), colour) in enumerate(shown):
        lines = [city.coordinates[list(way)].tolist() for way in ways]
        kind, coordinates = ("MultiLineString", lines) if len(lines) > 1 else ("LineString", lines[0])
        if len(ways[0]) == 1:
            kind, coordinates = "Point", lines[0][0]
        properties = {
            "route": number + 1,
            "stops": [city.stops[stop] for stop in ways[0]],
            "minutes": minutes if math.isfinite(minutes) else None,
            "passengers": boardings[number] if boardings else None,
            "stroke": colour,
        }
        if headway and buses is not None:
            properties |= {"headway": headway, "buses": buses if math.isfinite(buses) else None}
        geometry = {"type": kind, "coordinates": coordinates}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False, default=int) + "\n"
