"""What a task prints at its end."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from framework.config.defaults import DEFAULT_OPERATORS
from framework.model.network import measure_columns
from framework.model.result import Result
from framework.model.scoring import Metrics
from framework.report.presentation import figure
from framework.variants import presentation_of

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
    "certificate.json",
)


def print_result(result: Result, folder: Path | None, objective_named: bool = True) -> None:
    """The routes and a short table. Without a folder this is the only copy, so every route is shown."""
    shown, settings = presentation_of(result), result.settings
    lines, rows = shown.route_lines(every=folder is None), [*shown.rows(), *shown.search_rows()]
    usual = settings["objective"]["name"] == DEFAULT_OPERATORS["objective"]
    if usual and not objective_named and settings["algo"]["name"] == "ma_plus":
        other = f"Try objective={DEFAULT_OPERATORS['travel_time']}"
        rows.append(("Note", f"The default objective favours direct trips over quick ones. {other}"))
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
    own = measure_columns((name for result in results for name in result.measures), ())
    print(f"{'':<40}", *(f"{_text(name):>10}" for name in [*names, *own.values()]), "  feasible")
    for title, result in list(zip(titles, results, strict=True))[:_MOST_ROWS]:
        values = result.metrics._asdict() | (result.service or {})
        figures = (f"{figure(values.get(name, math.nan), 4 if name == 'att' else 2):>10}" for name in names)
        measures = (f"{result.measures.get(name, math.nan):>{max(len(own[name]), 10)}.6g}" for name in own)
        print(f"{_text(title):<40.40}", *figures, *measures, "  yes" if result.feasible else "  no")
    if len(results) > _MOST_ROWS:
        print(f"... and {len(results) - _MOST_ROWS:,} more in scores.csv")
    print(f"\nThe first of these {len(results):,} route sets:")


def _text(words: str) -> str:
    """Users' text without the characters that would steer a terminal."""
    return "".join(letter if letter >= " " and not "\x7f" <= letter <= "\x9f" else " " for letter in words)
