"""What a task prints at its end."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from framework.errors import counted, listed
from framework.model.result import Result
from framework.model.scoring import Metrics, Penalty

_MOST_ROWS = 30
_SHOWN_FILES = (
    "report.html",
    "result.json",
    "routes.txt",
    "history.csv",
    "scores.csv",
    "front.csv",
    "front.txt",
)


def print_result(result: Result, folder: Path | None) -> None:
    """The routes and a short table. Without a folder this is the only copy, so every route is shown."""
    shown = result.routes if folder is None or len(result.routes) <= 2 * _MOST_ROWS else result.routes[:10]
    lines = [_text("-".join(map(str, route))) for route in shown]
    if len(shown) < len(result.routes):
        lines.append(f"... and {len(result.routes) - len(shown):,} more in routes.txt")
    rows = _rows(result)
    if folder is not None:
        rows += [
            ("Folder", str(folder)),
            ("Files", ", ".join(n for n in _SHOWN_FILES if (folder / n).exists())),
        ]
    width = max(len(name) for name, _ in rows)
    print("", *lines, "", *(f"{name:<{width}}  {_text(words)}" for name, words in rows), sep="\n", flush=True)


def print_scores(titles: Sequence[str], results: Sequence[Result]) -> None:
    """One line a route set."""
    print(f"{'':<40}", *(f"{name:>10}" for name in Metrics._fields), "  feasible")
    for title, result in list(zip(titles, results, strict=True))[:_MOST_ROWS]:
        figures = (
            f"{_figure(value, 4 if name == 'att' else 2):>10}"
            for name, value in result.metrics._asdict().items()
        )
        print(f"{_text(title):<40.40}", *figures, "  yes" if result.feasible else "  no")
    if len(results) > _MOST_ROWS:
        print(f"... and {len(results) - _MOST_ROWS:,} more in scores.csv")
    print(f"\nThe first of these {len(results):,} route sets:")


def _rows(result: Result) -> list[tuple[str, str]]:
    metrics, settings, bound = result.metrics, result.settings, result.problem["bound"]
    penalty = Penalty(**settings["penalty"]).name
    by_penalty = ", ".join(f"{name} {_figure(att)}" for name, att in result.att_by_penalty.items())
    shares = ", ".join(f"{name} {_figure(getattr(metrics, name), 2)}" for name in ("d0", "d1", "d2", "dun"))
    gap = f" (ATT is {metrics.att / bound - 1:.2%} above it)" if bound and math.isfinite(metrics.att) else ""
    verdict = "feasible" if result.feasible else "INFEASIBLE"
    rows = [
        ("Network", f"{result.problem['name']}, {counted(len(result.routes), 'route')}, {verdict}"),
        *(("Violation", violation) for violation in result.violations),
        ("ATT", f"{_figure(metrics.att)} min (penalty {penalty}, assignment {settings['assignment']})"),
        ("ATT by penalty", by_penalty or "undefined"),
        ("Shortest-path bound", f"{bound:.4f} min{gap}"),
        ("Trips by transfers, %", shares),
        ("Route time", f"{_figure(metrics.route_time, 2)} min"),
        ("Fitness", f"{_figure(result.fitness)} (objective {settings['objective']['name']})"),
    ]
    if before := result.before:
        att, minutes = _figure(before.metrics.att), _figure(before.metrics.route_time, 2)
        faults = f"; {listed(before.violations, 1)}" if before.violations else ""
        rows.append(("Before", f"ATT {att} min, route time {minutes} min{faults}"))
    if result.front:
        ends = (
            f"ATT {p.metrics.att:.4f} at {p.metrics.route_time:g} min"
            for p in (result.front[0], result.front[-1])
        )
        rows.append(
            (
                "Front",
                f"{counted(len(result.front), 'route set')}, from {' to '.join(ends)}; above is its knee",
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
