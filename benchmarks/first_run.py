"""The wait for a first and a later run, beside the release's. All parts take about three minutes.

    python benchmarks/first_run.py RELEASE_PYTHON [cold] [warm] [population] [--repeats 3]

`commands.py` says how to install the release. The two take turns, and each figure is a median. It needs the
Mumford and Rivera instances and a quiet Linux or macOS machine. It exits with 1 if a row is slower.
"""

import argparse
import csv
import sys
import tempfile
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from statistics import median
from typing import NamedTuple

from commands import run

NOISE = 1.1  # Up to this share of the release's seconds, a row counts as no slower.


class Row(NamedTuple):
    title: str
    settings: str


PARTS = {
    "cold": (
        Row("`python -m framework`, empty cache", ""),
        Row("Then `+algo=ma_plus stop.generations=1`", "+algo=ma_plus stop.generations=1"),
        Row("Then the same on `rivera`", "+algo=ma_plus stop.generations=1 dataset=rivera"),
    ),
    "warm": (
        Row("`python -m framework`, warm", ""),
        Row("`+algo=ma dataset=mumford3`, warm", "+algo=ma dataset=mumford3"),
    ),
    "population": (
        Row(
            "The first population of `ma` at 1,270 stops",
            "+algo=ma dataset=synthetic dataset.stops=1270 stop.generations=1 report=false",
        ),
    ),
}


class Timer:
    """Runs one installation's commands, each in a new folder."""

    def __init__(self, python: str, scratch: Path) -> None:
        self._python, self._paths = python, (scratch / str(number) for number in count())
        self.empty_cache()

    def empty_cache(self) -> None:
        self._cache = next(self._paths)

    def seconds(self, row: Row, part: str) -> float:
        folder = next(self._paths)
        command = run(folder, *row.settings.split(), kernel_cache=self._cache, python=self._python)
        if part != "population":
            return command.seconds
        # The search's own clock, which leaves compiling out.
        return float(next(csv.DictReader((folder / "history.csv").read_text().splitlines()))["seconds"])


def measured(part: str, timers: list[Timer], repeats: int) -> Iterator[tuple[Row, list[float]]]:
    seconds: dict[Row, list[list[float]]] = {row: [] for row in PARTS[part]}
    for repeat in range(repeats + (part == "warm")):
        for timer in timers if part == "cold" else ():
            timer.empty_cache()
        for row, times in seconds.items():
            pair = [timer.seconds(row, part) for timer in timers]
            if repeat or part != "warm":  # The first fills the cache.
                times.append(pair)
    for row, times in seconds.items():
        yield row, [median(column) for column in zip(*times, strict=True)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("release", help="the Python that has the release installed")
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--repeats", type=int, help="by default 5 for warm runs, and 1 for the others")
    arguments, missed = parser.parse_args(), 0
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    print("| Command | Release, s | Now, s | Share |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        timers = [
            Timer(arguments.release, Path(scratch, "release")),
            Timer(sys.executable, Path(scratch, "now")),
        ]
        for part in arguments.parts or PARTS:
            for row, (release, now) in measured(
                part, timers, arguments.repeats or (5 if part == "warm" else 1)
            ):
                print(
                    f"| {row.title} | {release:.1f} | {now:.1f} | {now / release:.2f} |",
                    flush=True,
                )
                missed += now > NOISE * release
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
