"""Where the rows of a table lie: each at a point, or spread over a zone's outline."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.errors import counted
from framework.model.city import MAX_STOPS, Matrix
from framework.readers import column_names as names
from framework.readers.distances import METRES_A_DEGREE, WALK_METRES, metres, within_a_walk
from framework.readers.projection import in_degrees, to_degrees
from framework.readers.table_file import TableFile
from framework.readers.text import log

_SPACINGS = (100.0, 200.0)  # Metres between the points of large zones: where these are few, and many.
_MOST_POINTS = 2_500  # In the box around one zone. A larger one has them further apart.
_WKT = re.compile(r"(SRID=(\d+);)?((MULTI)?(POLYGON|POINT)\b.*)", re.IGNORECASE)
_CURE = "Give WGS 84 positions, or name their projection, as in dataset.crs=27700."


class PointShares(NamedTuple):
    """Points, each with a share of the people of its owner, which is a row or a zone. Owners are in order."""

    owners: NDArray[np.intp]
    points: Matrix
    shares: Matrix

    def where(self, kept: NDArray[Any]) -> PointShares:
        return PointShares(self.owners[kept], self.points[kept], self.shares[kept])

    def of(self, owners: NDArray[np.intp]) -> PointShares:
        """The points of these owners, which are numbered anew by their order. -1 has none."""
        starts, ends = (np.searchsorted(self.owners, owners + step) for step in (0, 1))
        counts = ends - starts
        at = np.repeat(ends - counts.cumsum(), counts) + np.arange(counts.sum())
        return self.where(at)._replace(owners=np.repeat(np.arange(len(owners)), counts))


def at_points(points: Matrix) -> PointShares:
    """One point for each row that has a position."""
    known = np.flatnonzero(np.isfinite(points).all(axis=1))
    return PointShares(known, points[known], np.ones(len(known)))


def joined(parts: Sequence[PointShares]) -> PointShares:
    owners, points, shares = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return PointShares(owners, points, shares).where(np.argsort(owners, kind="stable"))


class Locations:
    """The positions or outlines of a table's rows. False if it has neither."""

    def __init__(self, table: TableFile) -> None:
        self._table = table
        stated = table.map.crs if table.map else None
        self._crs = stated if table.options.crs is None else str(table.options.crs)
        self.axes = self._axes()
        self._wkt = None if self.axes or table.map else self._wkt_column()
        if self.axes:
            table.used |= dict(zip(("lon", "lat"), self.axes, strict=True))
        elif self._wkt is not None:
            table.use("the outline", self._wkt)

    def __bool__(self) -> bool:
        return bool(self.axes or self._table.map) or self._wkt is not None

    def unconvertible(self) -> bool:
        """Whether the positions are projected, and nothing says how."""
        return bool(self.axes and self._crs is None and (abs(self._table.points(*self.axes)) > 180).any())

    def spread(self, stops: Matrix, walk: float) -> PointShares:
        """In degrees. A zone is its centre if it is small, or if it comes nowhere near the `stops`."""
        table = self._table
        if self.axes:
            centres, outlines = degrees_in(table, *self.axes), None
            radii = self._radii()
        else:
            centres, radii, outlines = self._outlines()
        large = np.flatnonzero((radii > WALK_METRES) & np.isfinite(centres).all(axis=1))
        large = large[within_a_walk(centres[large], stops, radii[large] + walk)]
        spacing = float(np.clip(math.sqrt(math.pi * (radii[large] ** 2).sum() / MAX_STOPS), *_SPACINGS))
        grids = {
            row: _grid(centres[row], radii[row], None if outlines is None else outlines[row], spacing)
            for row in large.tolist()
        }
        if not grids:
            return at_points(centres)
        centres[large] = np.nan
        parts = [at_points(centres)]
        parts += [
            PointShares(np.full(len(g), row), g, np.full(len(g), 1 / len(g))) for row, g in grids.items()
        ]
        circles = ", in circles of their land area" * (outlines is None)
        log.info(
            f"{table.name}: the people of {counted(len(grids), 'large zone')} are spread evenly over "
            f"{sum(map(len, grids.values())):,} points{circles}."
        )
        return joined(parts)

    def _axes(self) -> tuple[int, int] | None:
        table, found = self._table, []
        for keys, degrees, planar in (
            (("lon", "x"), names.LONGITUDES, names.EASTINGS),
            (("lat", "y"), names.LATITUDES, names.NORTHINGS),
        ):
            usual = table.all_of((*degrees, *planar) if in_degrees(self._crs) else (*planar, *degrees))
            if table.map or table.is_named(keys[0]):
                usual = []
            found.append(next((at for at in (*map(table.named, keys), *usual) if at is not None), None))
        return None if found[0] is None or found[1] is None else (found[0], found[1])

    def _wkt_column(self) -> int | None:
        rows = self._table.body[:20]
        return next((at for _, cells in rows for at, cell in enumerate(cells) if _is_wkt(cell)), None)

    def _radii(self) -> Matrix:
        """Of circles with the areas that a gazetteer gives. A user who names the positions means points."""
        table = self._table
        if not (areas := table.all_of(names.LAND_AREAS)) or table.named("lon") is not None:
            return np.zeros(len(table.body))
        return np.sqrt(table.amounts(table.use("the area", areas[0])) / math.pi)

    def _outlines(self) -> tuple[Matrix, Matrix, Any]:
        """Each row's centre, how far its area reaches from that, and its outline."""
        import shapely

        table, crs = self._table, self._crs
        if self._wkt is None:
            assert table.map is not None
            outlines = np.array([table.map.outlines[line - 1] for line, _ in table.body], object)
        else:
            cells = table.texts(self._wkt)
            texts = [_WKT.fullmatch(cell) for cell in cells]
            crs = crs or next((text[2] for text in texts if text), None)
            with warnings.catch_warnings(action="ignore"):
                outlines = shapely.from_wkt([text and text[3] for text in texts], on_invalid="ignore")
            table.refuse(
                shapely.is_missing(outlines) & list(map(bool, cells)), self._wkt, "is no outline in WKT."
            )
        if crs is not None and not in_degrees(crs):
            corners = to_degrees(crs, table.name)(shapely.get_coordinates(outlines))
            outlines = shapely.set_coordinates(
                outlines, np.nan_to_num(corners, nan=999, posinf=999, neginf=999)
            )
        corners, rows = shapely.get_coordinates(outlines, return_index=True)
        if (off := ~(np.abs(corners) <= (180, 90)).all(axis=1)).any():
            raise table.error(table.body[rows[off.argmax()]][0], f"the outline is not in degrees. {_CURE}")
        centres, radii = np.full((len(outlines), 2), np.nan), np.zeros(len(outlines))
        found, placed = shapely.get_coordinates(shapely.centroid(outlines), return_index=True)
        centres[placed] = found
        np.fmax.at(radii, rows, metres(corners, centres[rows]))
        return centres, np.where(shapely.area(outlines) > 0, radii, 0.0), outlines


def degrees_in(table: TableFile, x: int, y: int) -> Matrix:
    """The longitude and latitude of each row, from two columns; NaN where a cell is empty."""
    points, crs = table.points(x, y), table.options.crs
    if crs is None and table.all_of(names.UK_AREAS) and _is_on_the_british_grid(points):
        crs = 27700
        table.note(f"positions are taken as on the British National Grid. dataset.crs={crs} confirms that.")
    if crs is not None and not in_degrees(str(crs)):
        empty = np.isnan(points).any(axis=1, keepdims=True)
        points = np.where(empty, np.nan, to_degrees(str(crs), table.name)(points))
    for axis, (column, most) in enumerate(((x, 180), (y, 90))):
        table.refuse(np.abs(points[:, axis]) > most, column, f"is not in degrees. {_CURE}")
    return points


def _is_on_the_british_grid(points: Matrix) -> bool:
    """The UK's statistics office publishes its areas' centroids so, in tables that do not say it."""
    return bool((points > 180).any() and not ((points < 0) | (points > (700_000, 1_300_000))).any())


def _is_wkt(cell: str) -> bool:
    return cell.endswith(")") and bool(
        re.match(r"(?i)(SRID=\d+;)?(MULTI)?(POLYGON|POINT)[ ZM]*\([-+\d (]", cell)
    )


def _grid(centre: Matrix, radius: float, outline: Any, spacing: float) -> Matrix:
    """Points that cover an outline evenly, or without one the circle."""
    degree = METRES_A_DEGREE * np.array([max(math.cos(math.radians(centre[1])), 0.01), 1])
    box = (centre - radius / degree, centre + radius / degree) if outline is None else outline.bounds
    low, high = np.reshape(box, (2, 2))
    sides = (high - low) * degree
    counts = np.ceil(sides / max(spacing, math.sqrt(sides.prod() / _MOST_POINTS))).clip(1, _MOST_POINTS)
    steps = np.meshgrid(*((np.arange(count) + 0.5) / count for count in counts))
    points: Matrix = low + np.stack(steps, axis=-1).reshape(-1, 2) * (high - low)
    if outline is None:
        inside = metres(points, centre) <= radius
    else:
        import shapely

        inside = shapely.contains_xy(outline, points[:, 0], points[:, 1])
    return points[inside] if inside.any() else centre[None].copy()
