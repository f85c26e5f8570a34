"""The report's section on a real network: what the timetables show, and who gains and who loses."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from framework.feeds.gtfs.feed import Feed, Record
from framework.feeds.network.transit import Transit, VehicleTrip
from framework.feeds.output.maps import GAIN_CLASSES, FeedMap
from framework.feeds.output.route_changes import named_routes, period_trips
from framework.feeds.output.summary import CHECKS, COSTS, feed_summary, gain_words, kept_hours, period_hours
from framework.feeds.timetable.scheduling import proposal_of
from framework.model.problem import Problem
from framework.model.result import Result
from framework.report.drawing import colours

_LISTED_PLACES = 6


def feed_section(problem: Problem, result: Result) -> dict[str, Any]:
    """The variables of feed.html."""
    transit, proposal = problem.transit, proposal_of(problem, result)
    feed: Feed = transit.feed
    section = {"source": feed, "facts": feed.facts, "compared": proposal is not None}
    if proposal is None:
        return section
    new_routes = named_routes(transit, proposal.lines)
    before, after = period_trips(transit, transit.trips), period_trips(transit, proposal.trips)
    records = {**feed.routes, **{record["route_id"]: record for record in new_routes.values()}}
    drawing, summary = FeedMap(transit), feed_summary(transit, proposal)
    gains = [] if proposal.kept_today else drawing.gains(proposal.comparison)
    ranked = sorted(gains, key=lambda place: place.trips * place.minutes)
    kept = {row["id"] for row in summary["changes"] if row["change"] == "kept" and not proposal.kept_today}
    figures = {**summary, **(result.timetable or {})}  # Older results lack some.
    checks = figures.get("checks") or {}
    return section | {
        **summary,
        "rejected": figures.get("rejected"),
        "rejected_because": figures.get("rejected_because"),
        "costs": [(key, *COSTS[key], figures[key]) for key in COSTS if figures.get(key)],
        "period_buses": figures.get("period_buses"),
        "checks": [(key, words, checks[key]) for key, words in CHECKS.items() if checks.get(key)],
        "gain_words": gain_words,
        "change_minutes": transit.change_minutes,
        "minutes": proposal.comparison.means(),
        "kept_today": proposal.kept_today,
        "kept_hours": kept_hours(period_hours(transit)),
        "map": drawing,
        "kept": kept,
        "drawn": {"before": drawing.routes(before, kept), "after": drawing.routes(after, kept)},
        "colours": _colours([records[row["id"]] for row in summary["changes"]]),
        "names": {row["id"]: row["name"] for row in summary["changes"]},
        "place_names": problem.city.stop_names or problem.city.stops,
        "unserved": sorted(_served(transit, before.values()) - _served(transit, after.values())),
        "gains": gains,
        "gain_classes": GAIN_CLASSES,
        "winners": [place for place in ranked[::-1][:_LISTED_PLACES] if place.minutes > 0],
        "losers": [place for place in ranked[:_LISTED_PLACES] if place.minutes < 0],
    }


def _served(transit: Transit, routes: Iterable[list[VehicleTrip]]) -> set[int]:
    calls = (trip.stops[trip.pick_up | trip.drop_off] for trips in routes for trip in trips)
    return {place for stops in calls for place in transit.place_of[stops].tolist()}


def _colours(routes: list[Record]) -> dict[str, str]:
    """Each route's own colour, unless that is too pale to see or does not tell it from the others."""
    own = [route["route_color"].upper() for route in routes]
    chosen = {}
    for route, colour, other in zip(routes, own, colours(len(routes)), strict=True):
        usable = re.fullmatch("[0-9A-F]{6}", colour) and own.count(colour) <= 2
        red, green, blue = bytes.fromhex(colour) if usable else (255, 255, 255)
        chosen[route["route_id"]] = f"#{colour}" if 0.3 * red + 0.59 * green + 0.11 * blue < 200 else other
    return chosen
