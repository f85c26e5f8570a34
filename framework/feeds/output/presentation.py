"""How a real network is shown: its routes by name, and what the timetables say."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rich.cells import cell_len, set_cell_size

from framework.errors import counted
from framework.feeds.output.summary import CHECKS, COSTS, gain_words
from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.trips import Trips
from framework.report.presentation import Row, Section, TripsOrNone
from framework.service.presentation import ServicePresentation

_MOST_ROUTES = 40


class FeedPresentation(ServicePresentation):
    chosen = "the best within the budget"

    def sections(self, problem: Problem, trips: Trips | None, trips_of: TripsOrNone) -> list[Section]:
        from framework.feeds.output.report import feed_section  # The closing table does without the router.

        first = Section(__package__, "feed.html", {"feed": feed_section(problem, self.result)}, leads=True)
        return [first, *super().sections(problem, trips, trips_of)]

    def route_lines(self, every: bool) -> list[str]:
        return super().route_lines(every) if every else _route_lines(self.result)

    def rows(self) -> list[Row]:
        result, feed = self.result, self.result.problem["feed"]
        demand = {
            "guessed": "A GUESS: give dataset.demand or dataset.weights",
            "estimated": "estimated from weights",
        }
        length = f"; {feed['mean_trip_km']:.1f} km a trip" if "mean_trip_km" in feed else ""
        rows = [
            ("Feed", f"{result.problem['name']}, {feed['date']}, {feed['period']}"),
            (
                "Demand",
                demand.get(feed["demand"], f"{result.problem['trips']:,.0f} trips, as given") + length,
            ),
            *(("Violation", violation) for violation in result.violations),
        ]
        if result.timetable:
            rows += _timetable_rows(result.timetable, result)
        before = f", today {result.before.metrics.att:.2f}" if result.before and result.routes else ""
        return [*rows, ("By the model", f"{result.metrics.att:.2f} min a trip{before}")]


def _route_lines(result: Result) -> list[str]:
    """One line for each route that changes; for each route, if none does."""
    if not (rows := (result.timetable or {}).get("changes")):
        return [f"{counted(len(result.routes), 'route')}, which routes.txt lists."]
    changed = [row for row in rows if row["change"] != "kept"]
    shown = (changed or rows)[:_MOST_ROUTES]
    width = min(max(5, *(cell_len(row["name"]) for row in shown)), 24)
    lines = [f"{'Route':<{width}}  {'':<9}  {'Trips':>10}  {'Headway' * bool(changed):>7}  Runs"]
    for row in shown:
        before, after = ((row[side] or {"trips": 0})["trips"] for side in ("before", "after"))
        trips = f"{before} -> {after}" if changed else str(after)
        headways = "/".join(f"{(result.headways or ())[number - 1]:g}" for number in row["routes"])
        runs = " to ".join(_shortened((row["after"] or row["before"])[end]) for end in ("from", "to"))
        change = row["change"] if changed else ""
        lines.append(f"{set_cell_size(row['name'], width)}  {change:<9}  {trips:>10}  {headways:>7}  {runs}")
    if more := len(rows) - len(shown):
        lines.append(
            f"... and {more:,} {'kept as they are' if len(shown) == len(changed) else 'more in result.json'}"
        )
    return lines


def _timetable_rows(timetable: Mapping[str, Any], result: Result) -> list[Row]:
    """Results that were stored by older releases lack the costs and the checks."""
    before, after, kept = timetable["before"], timetable["after"], timetable["kept_today"]

    def both(sides: Mapping[str, float], decimals: int, span: str = "") -> str:
        today = f"{sides['before']:,.{decimals}f}"
        return today + span if kept else f"{sides['after']:,.{decimals}f}{span}, today {today}"

    rows = [
        (name, both(sides, decimals, span))
        for key, (name, decimals), span in (
            *((key, shown, " in the day") for key, shown in COSTS.items()),
            ("bus_hours", ("Vehicle-hours", 1), " in the period"),
        )
        if (sides := timetable.get(key)) and any(sides.values())
    ]
    if kept:
        verdict = "" if result.status == "evaluated" else ". No line can be redesigned, so today's is kept"
        if rejected := timetable.get("rejected"):
            reason = timetable.get("rejected_because") or f"they take {rejected:.2f}"
            verdict = f". Today's is kept. The new routes are turned down because {reason}"
        return [*rows, ("By the timetable", f"{before:.2f} min a trip{verdict}")]
    checks = timetable.get("checks") or {}
    return [
        *rows,
        ("By the timetable", f"{after:.2f} min a trip, today {before:.2f}: {gain_words(before, after)}"),
        *(
            ("", f"{words}: {both(sides, 2)}: {gain_words(sides['before'], sides['after'])}")
            for key, words in CHECKS.items()
            if (sides := checks.get(key))
        ),
        *(
            (
                f"Trips that {verb}",
                ", ".join(f"{share:.1f}% over {minutes} min" for minutes, share in shares.items()),
            )
            for verb, shares in (("gain", timetable["gain_over"]), ("lose", timetable["lose_over"]))
        ),
    ]


def _shortened(name: str) -> str:
    return name if len(name) <= 34 else f"{name[:31].rstrip(' -')}..."
