"""How time and memory grow with the city, from 127 stops to the limit of 5,000.

    python benchmarks/scaling.py [--algo ma_plus] [--stops 1270 5000] [--release PYTHON]

All rows take about eight minutes. With `--release`, each is followed by the release's.
"""

import argparse
import csv
import json
import sys
import tempfile
from pathlib import Path

from commands import run

SIZES = (127, 254, 508, 1270, 2500, 5000)
BUNDLES = {
    "ma_plus": ("objective=passenger", "penalty=standard", "stop.seconds=30"),
    "ma": ("stop.generations=3", "stop.seconds=60"),
}


def row(algo: str, stops: int, python: str) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        folder, city = Path(scratch), ("dataset=synthetic", f"dataset.stops={stops}")
        command = run(folder, f"+algo={algo}", *city, *BUNDLES[algo], python=python)
        result = json.loads((folder / "result.json").read_text())
        history = list(csv.DictReader((folder / "history.csv").read_text().splitlines()))
    first, last = history[0], history[-1]
    return (
        f"{stops:,} | {len(result['routes']):,} | {float(first['seconds']):.1f} | {result['evaluations']:,} "
        f"| {command.seconds:.1f} | {command.megabytes:,.0f} "
        f"| {float(first['att']):.2f}, {float(last['att']):.2f}"
    )


def compile_kernels(algo: str, python: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        settings = [setting for setting in BUNDLES[algo] if not setting.startswith("stop.")]
        run(
            Path(scratch),
            f"+algo={algo}",
            "dataset=synthetic",
            *settings,
            "stop.generations=1",
            python=python,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--algo", nargs="+", choices=BUNDLES, default=list(BUNDLES))
    parser.add_argument("--stops", nargs="+", type=int, default=SIZES)
    parser.add_argument("--release", help="the Python of the release")
    given = parser.parse_args()
    pythons = {"this": sys.executable} | ({"release": given.release} if given.release else {})
    for algo in given.algo:
        for python in pythons.values():
            compile_kernels(algo, python)
        print(f"\n{algo} {' '.join(BUNDLES[algo])}\n")
        print(
            "| Version | Stops | Routes | First population, s | Evaluations | Whole command, s | Peak MB "
            "| ATT: first, last |"
        )
        print("|---" * 8 + "|")
        for stops in given.stops:
            for version, python in pythons.items():
                print(f"| {version} | {row(algo, stops, python)} |", flush=True)


if __name__ == "__main__":
    main()
