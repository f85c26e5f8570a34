"""What a task prints at its end."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from framework.cli.feed_table import feed_route_lines, feed_rows
from framework.errors import counted, listed
from framework.model.network import Network
from framework.model.result import Result
from framework.model.scoring import Metrics, Penalty

_MOST_ROWS = 30
_SHOWN_FILES = (
    "report.html",
    "result.json",
    "routes.txt",
    "routes.geojson",
    "gtfs.zip",
    "history.csv",
    "scores.csv",
    "front.csv",
    "front.txt",
)


def print_result(result: Result, folder: Path | None, objective_named: bool = True) -> None:
    """The routes and a short table. Without a folder this is the only copy, so every route is shown."""
    if "feed" in result.problem:
        lines = feed_route_lines(result) if folder else _route_lines(result, None)
        rows = [*feed_rows(result), *_search_rows(result)]
    else:
        lines, rows = _route_lines(result, folder), _rows(result)
    settings = result.settings
    if not objective_named and (settings["algo"]["name"], settings["objective"]["name"]) == (
        "ma_plus",
        "paper",
    ):
        rows.append(
            (
                "Note",
                "The default objective favours direct trips over quick ones. Try objective=passenger",
            )
        )
    if folder is not None:
        rows += [
            ("Folder", str(folder)),
            ("Files", ", ".join(n for n in _SHOWN_FILES if (folder / n).exists())),
        ]
    width = max(len(name) for name, _ in rows)
    print(
        "",
        *map(_text, lines),
        "",
        *(f"{name:<{width}}  {_text(words)}" for name, words in rows),
        sep="\n",
        flush=True,
    )


def print_scores(titles: Sequence[str], results: Sequence[Result]) -> None:
    """One line a route set."""
    names = [*Metrics._fields, *["buses"] * ("service" in results[0].problem)]
    print(f"{'':<40}", *(f"{name:>10}" for name in names), "  feasible")
    for title, result in list(zip(titles, results, strict=True))[:_MOST_ROWS]:
        values = result.metrics._asdict() | (result.service or {})
        figures = (f"{_figure(values.get(name, math.nan), 4 if name == 'att' else 2):>10}" for name in names)
        print(f"{_text(title):<40.40}", *figures, "  yes" if result.feasible else "  no")
    if len(results) > _MOST_ROWS:
        print(f"... and {len(results) - _MOST_ROWS:,} more in scores.csv")
    print(f"\nThe first of these {len(results):,} route sets:")


def _route_lines(result: Result, folder: Path | None) -> list[str]:
    shown = result.routes if folder is None or len(result.routes) <= 2 * _MOST_ROWS else result.routes[:10]
    lines = ["-".join(map(str, route)) for route in shown]
    if result.headways and result.service:
        lines = _with_service(lines, result.headways, result.service)
    if len(shown) < len(result.routes):
        lines.append(f"... and {len(result.routes) - len(shown):,} more in routes.txt")
    return lines


def _with_service(lines: list[str], headways: Sequence[float], service: Mapping[str, Any]) -> list[str]:
    unknown = [math.nan] * len(lines)
    buses, loads = (service.get(name) or unknown for name in ("route_buses", "peak_loads"))
    return [
        "Headway  Buses  Peak load  Route",
        *(
            f"{headways[n]:7.4g} {buses[n]:6.4g} {_figure(loads[n], 1):>10}  {line}"
            for n, line in enumerate(lines)
        ),
    ]


def _service_rows(result: Result) -> list[tuple[str, str]]:
    if not (service := result.service):
        return []
    fleet = result.problem["service"]["fleet"]
    rows = [("Buses", f"{service['buses']:,.6g}" + (f" (fleet {fleet:,.6g})" if fleet else ""))]
    if "riding" in service:
        parts = [
            f"{name} {_figure(service[name], 2)} min"
            for name in ("riding", "waiting", "walking")
            if service[name]
        ]
        rows.append(("The mean trip", ", ".join([*parts, f"{_figure(service['transfers'], 2)} transfers"])))
    return rows


def _front_end(names: Sequence[str], point: Network) -> str:
    first, second = point.objectives
    units = {"route_time": "min", "buses": "buses"}
    other = f"{second:,.6g} {units[names[1]]}" if names[1] in units else f"{names[1]} {second:,.6g}"
    return f"{'ATT' if names[0] == 'att' else names[0]} {first:.4f} at {other}"


def _rows(result: Result) -> list[tuple[str, str]]:
    metrics, settings, bound = result.metrics, result.settings, result.problem["bound"]
    penalty = Penalty(**settings["penalty"]).name
    by_penalty = ", ".join(f"{name} {_figure(att)}" for name, att in result.att_by_penalty.items())
    shares = ", ".join(f"{name} {_figure(getattr(metrics, name), 2)}" for name in ("d0", "d1", "d2", "dun"))
    gap = f" (ATT is {metrics.att / bound - 1:.2%} above it)" if bound and math.isfinite(metrics.att) else ""
    verdict = "feasible" if result.feasible else "INFEASIBLE"
    named = settings["objective"]["name"]
    objective = named if isinstance(named, str) else named[0]
    rows = [
        ("Network", f"{result.problem['name']}, {counted(len(result.routes), 'route')}, {verdict}"),
        *(("Violation", violation) for violation in result.violations),
        ("ATT", f"{_figure(metrics.att)} min (penalty {penalty}, assignment {settings['assignment']})"),
        ("ATT by penalty", by_penalty or "undefined"),
        ("Shortest-path bound", f"{bound:.4f} min{gap}"),
        ("Trips by transfers, %", shares),
        ("Route time", f"{_figure(metrics.route_time, 2)} min"),
        *_service_rows(result),
        (
            "Fitness",
            f"{_figure(result.fitness)} (objective {objective})",
        ),
    ]
    if before := result.before:
        att, minutes = _figure(before.metrics.att), _figure(before.metrics.route_time, 2)
        faults = f"; {listed(before.violations, 1)}" if before.violations else ""
        buses = f", {before.service['buses']:,.6g} buses" if before.service else ""
        rows.append(("Before", f"ATT {att} min, route time {minutes} min{buses}{faults}"))
    return [*rows, *_search_rows(result)]


def _search_rows(result: Result) -> list[tuple[str, str]]:
    rows, settings = [], result.settings
    if result.front:
        shown = "the best within the budget" if "feed" in result.problem else "its knee"
        ends = (_front_end(result.objectives, point) for point in (result.front[0], result.front[-1]))
        rows.append(
            (
                "Front",
                f"{counted(len(result.front), 'route set')}, from {' to '.join(ends)}; above is {shown}",
            )
        )
    if result.status != "evaluated":
        ending = f"stopped by {result.stopped_by}" if result.status == "finished" else result.status.upper()
        effort = f"{counted(result.generations, 'generation')}, {counted(result.evaluations, 'evaluation')}"
        rows.append(
            ("Search", f"{settings['algo']['name']}, {effort}, {result.search_seconds:.1f} s, {ending}")
        )
    return rows


def _figure(value: float, digits: int = 4) -> str:
    return f"{value:.{digits}f}" if math.isfinite(value) else "undefined"


def _text(words: str) -> str:
    """Users' text without the characters that would steer a terminal."""
    return "".join(letter if letter >= " " and not "\x7f" <= letter <= "\x9f" else " " for letter in words)
