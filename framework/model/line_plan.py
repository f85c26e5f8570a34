"""A route set that has headways."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterable
from statistics import median
from typing import TypeVar, cast

from framework.errors import FrameworkError, counted

_Route = tuple[int, ...]
_Routes = TypeVar("_Routes", bound=tuple[object, ...])


class RoutesWithHeadways(tuple[_Route, ...]):
    """Two of these are equal only if their headways are. Each equals the bare tuple of its routes."""

    headways: tuple[float, ...] | None = None
    __hash__ = tuple.__hash__

    def __eq__(self, other: object) -> bool:
        same = tuple.__eq__(self, other)
        if same is True and self.headways and (headways := headways_of(other)):
            return self.headways == headways
        return same

    def __ne__(self, other: object) -> bool:
        return not self == other


class LinePlan(RoutesWithHeadways):
    """A route set with the minutes between the buses of each route.

    It is a tuple of routes, so every operator can take it. Whatever is made from it is a plain tuple again.
    """

    headways: tuple[float, ...]

    def __new__(cls, routes: Iterable[_Route] = (), headways: Iterable[float] | None = None) -> LinePlan:
        if isinstance(routes, Generator) and headways is None:  # As `dataclasses.asdict` copies a tuple.
            return cast(LinePlan, tuple(routes))
        plan = super().__new__(cls, routes)
        try:
            plan.headways = tuple(map(float, () if headways is None else headways))
        except (TypeError, ValueError):
            raise FrameworkError(f"Headways are minutes, one for each route, not {headways!r:.60}.") from None
        if len(plan.headways) != len(plan) or not all(0 < minutes < math.inf for minutes in plan.headways):
            raise FrameworkError(
                f"{counted(len(plan), 'route')} cannot have the headways {list(plan.headways)!r:.60}. "
                "Give each route its minutes, above 0."
            )
        return plan

    def __getnewargs__(self) -> tuple[tuple[_Route, ...], tuple[float, ...]]:
        return tuple(self), self.headways


def headways_of(routes: object) -> tuple[float, ...] | None:
    """The headways of a line plan or of an individual; None for bare routes."""
    return getattr(routes, "headways", None)


def with_headways_of(source: object, routes: _Routes) -> _Routes:
    """The routes, with the source's headways if it has any."""
    headways = headways_of(source)
    return routes if headways is None else cast(_Routes, LinePlan(cast(Iterable[_Route], routes), headways))


def inherited_headways(routes: tuple[_Route, ...], parent: LinePlan) -> list[float]:
    """A new route has the headway of the one that it replaced."""
    known = dict(zip(parent, parent.headways, strict=True))
    by_row = [*parent.headways, *[median(parent.headways)] * len(routes)]
    return [
        by_row[row]
        if parent[row : row + 1] == (route,)
        else known.get(route) or known.get(route[::-1]) or by_row[row]
        for row, route in enumerate(routes)
    ]
