"""Tells positions on the globe from positions on a plane, and points out those that lie far off."""

from __future__ import annotations

import logging
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.errors import counted, listed
from framework.model.city import Matrix
from framework.readers.findings import Node, Nodes
from framework.readers.options import Options
from framework.readers.text import log

_DEGREES_ACROSS_A_REGION = 3
_LARGEST_COORDINATE = 1e15


class _Axes(NamedTuple):
    order: str
    remark: str = ""
    level: int = logging.INFO


def coordinates_of(nodes: Nodes, stops: list[Node], options: Options) -> tuple[Matrix | None, bool]:
    """(x, y) or (longitude, latitude) for each stop, and whether they are the latter."""
    points, known = _points(stops)
    if options.coordinates == "none" or np.isnan(points).all():
        return None, False
    if not known.all():
        stop = stops[int(known.argmin())]
        raise nodes.error(
            stop.line,
            f"{'the stop' if stop.id is None else f'stop {stop.id}'} lacks a coordinate "
            f"({counted(int((~known).sum()), 'stop')} in all). To do without a map, "
            "set dataset.coordinates=none.",
        )
    axes = _axes(nodes, points, options)
    if axes.remark:
        log.log(axes.level, f"{nodes.name}: {axes.remark}")
    if (far := _far_off(points)).any():
        who = listed(_described(stop) for stop, off in zip(stops, far, strict=True) if off)
        log.warning(f"{nodes.name}: far from all other stops, so perhaps wrong on every map: {who}.")
    points = _in_order(points, axes.order, nodes)
    if axes.order != "xy" and not _on_the_globe(points):
        raise nodes.error(
            0,
            f"the positions are not degrees in the order dataset.coordinates={axes.order}. "
            "Try the other order, or dataset.coordinates=xy for a plane.",
        )
    return points, axes.order != "xy"


def degrees_of(nodes: Nodes, stops: list[Node], options: Options) -> Matrix | None:
    """Longitudes and latitudes, if the positions are that: NaN where a stop has none. It logs nothing."""
    points, known = _points(stops)
    if not known.any() or (order := _axes(nodes, points[known], options).order) in ("xy", "none"):
        return None
    return _in_order(np.where(known[:, None], points, np.nan), order, nodes)


def _points(stops: list[Node]) -> tuple[Matrix, NDArray[np.bool_]]:
    points = np.array([stop.position or (np.nan, np.nan) for stop in stops], dtype=np.float64)
    return points, np.all(np.abs(points) < _LARGEST_COORDINATE, axis=1)


def _in_order(points: Matrix, order: str, nodes: Nodes) -> Matrix:
    return points[:, ::-1] if order == "lat_lon" and nodes.axes != "lon_lat" else points


def _described(stop: Node) -> str:
    x, y = stop.position or (np.nan, np.nan)
    who = (
        f"{stop.name[:40]} (stop {stop.id})"
        if stop.name
        else "a stop"
        if stop.id is None
        else f"stop {stop.id}"
    )
    return f"{who} at {x:g}, {y:g}" + (f" on line {stop.line}" if stop.line else "")


def _far_off(points: Matrix) -> NDArray[np.bool_]:
    """Positions such as 0, 0, which often stands for none, or with longitude and latitude swapped."""
    distances = np.abs(points - np.quantile(points, 0.5, axis=0, method="lower")).max(axis=1)
    usual, zero = float(np.median(distances)), np.asarray(~points.any(axis=1))
    far: NDArray[np.bool_] = (distances > max(50 * usual, 1)) & (usual > 0)
    if zero.any() and not zero.all():  # There may be many.
        others = points[~zero]
        if np.abs(others).max(axis=1).min() > 10 * np.ptp(others, axis=0).max() > 0:
            return zero
    return far


def _axes(nodes: Nodes, points: Matrix, options: Options) -> _Axes:
    if options.coordinates is not None:
        return _Axes(options.coordinates)
    whole = bool((points == points.round()).all())
    if nodes.axes == "lon_lat":
        if _on_the_globe(points) and not whole:
            return _Axes("lon_lat")
        remark = "its latitudes and longitudes do not look like degrees, and are drawn on a plane."
        if not whole and _on_the_globe(points[:, ::-1]):
            remark += " If they are swapped, name them with dataset.columns.lat and dataset.columns.lon."
        return _Axes("xy", remark, logging.INFO if whole else logging.WARNING)
    # A town in degrees is a small patch far from (0, 0); a drawing is neither.
    town = points[~far] if not (far := _far_off(points)).all() else points
    across = float(np.ptp(town, axis=0).max())
    if whole or across >= _DEGREES_ACROSS_A_REGION or np.abs(town).max() <= 5 * across:
        return _Axes("xy")
    fitting = [order for order in ("lat_lon", "lon_lat") if _on_the_globe(_in_order(points, order, nodes))]
    if nodes.axes is None and len(fitting) == 2:
        remark = (
            "positions are taken as degrees. Latitude first is a guess: confirm that order with "
            "dataset.coordinates=lat_lon, or set dataset.coordinates=lon_lat."
        )
        return _Axes("lat_lon", remark, logging.WARNING)
    if not fitting:
        return _Axes("xy")
    return _Axes(
        fitting[-1], f"positions are taken as degrees, {fitting[-1]}. If not, set dataset.coordinates=xy."
    )


def _on_the_globe(points: Matrix) -> bool:
    return bool((np.abs(points) <= (180, 90)).all())
