"""Tells positions on the globe from positions on a plane."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from framework.model.city import Matrix
from framework.readers.findings import Node, Nodes
from framework.readers.options import Options
from framework.readers.text import log

_DEGREES_ACROSS_A_REGION = 3


def coordinates_of(nodes: Nodes, stops: list[Node], options: Options) -> tuple[Matrix | None, bool]:
    """(x, y) or (longitude, latitude) for each stop, and whether they are the latter."""
    points = np.array([stop.position or (np.nan, np.nan) for stop in stops], dtype=np.float64)
    if np.isnan(points).all():
        return None, False
    for stop, point in zip(stops, points, strict=True):
        if not np.isfinite(point).all():
            who = "the stop" if stop.id is None else f"stop {stop.id}"
            raise nodes.error(
                stop.line, f"{who} lacks a coordinate. Give coordinates to all stops, or to none."
            )
    axes = options.coordinates or _guess(nodes, points)
    if axes == "lat_lon" and nodes.axes != "lon_lat":
        points = points[:, ::-1]
    if axes != "xy" and not _on_the_globe(points):
        raise nodes.error(0, f"the positions are not degrees in the order dataset.coordinates={axes}.")
    return points, axes != "xy"


def _guess(nodes: Nodes, points: Matrix) -> str:
    file, whole = Path(nodes.label).name, bool((points == points.round()).all())
    if nodes.axes == "lon_lat":
        if _on_the_globe(points) and not whole:
            return "lon_lat"
        log.info(f"{file}: its latitudes and longitudes do not look like degrees, and are drawn on a plane.")
        return "xy"
    # A town in degrees is a small patch far from (0, 0); a drawing is neither.
    across = float(np.ptp(points, axis=0).max())
    if not whole and across < _DEGREES_ACROSS_A_REGION and np.abs(points).max() > 5 * across:
        orders = {"lon_lat": points, "lat_lon": points[:, ::-1]}
        for axes in ("lon_lat", "lat_lon") if nodes.axes == "xy" else ("lat_lon", "lon_lat"):
            if _on_the_globe(orders[axes]):
                log.info(f"{file}: positions are taken as degrees, {axes}. If not, set dataset.coordinates.")
                return axes
    return "xy"


def _on_the_globe(points: Matrix) -> bool:
    return bool((np.abs(points) <= (180, 90)).all())
