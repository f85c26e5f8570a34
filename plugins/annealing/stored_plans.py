"""Plans as JSON data, for an operator's memory."""

from __future__ import annotations

from typing import Any

from framework import LinePlan, RouteSet


def stored(plan: RouteSet) -> Any:
    """Its routes, or its routes and headways. This also serves as a key that tells plans apart."""
    headways = getattr(plan, "headways", None)
    return tuple(plan) if headways is None else (tuple(plan), headways)


def restored(data: Any) -> RouteSet:
    bare = isinstance(data[0][0], int)  # A stop, where a plan with headways has a route.
    return tuple(map(tuple, data)) if bare else LinePlan(map(tuple, data[0]), data[1])
