"""The routes as GeoJSON (RFC 7946), for a GIS."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence

import numpy as np

from framework.model.city import City, RouteSet
from framework.report.drawing import colours


def routes_geojson(city: City, routes: RouteSet, boardings: Sequence[float] | None) -> str | None:
    """One feature a route, straight from stop to stop. None unless the coordinates are geographic."""
    if not city.geographic or city.coordinates is None or not np.isfinite(city.coordinates).all():
        return None
    features = []
    for number, (route, colour) in enumerate(zip(routes, colours(len(routes)), strict=True)):
        positions, minutes = city.coordinates[list(route)].tolist(), city.route_time(route)
        kind, coordinates = ("LineString", positions) if len(route) > 1 else ("Point", positions[0])
        properties = {
            "route": number + 1,
            "stops": [city.stops[stop] for stop in route],
            "minutes": minutes if math.isfinite(minutes) else None,
            "passengers": boardings[number] if boardings else None,
            "stroke": colour,
        }
        geometry = {"type": kind, "coordinates": coordinates}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False, default=int) + "\n"
