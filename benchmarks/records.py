"""Makes the runs behind docs/results.md, one at a time, each on all cores. All parts take about an hour.

    python benchmarks/records.py FOLDER [PART ...] [--release PYTHON] [--seeds 5]

Runs that the folder already holds are kept. `records_tables.py FOLDER` turns them into tables and plots.
With `--release` that Python makes the runs, so give it a folder of its own.
The solvers were tuned on seeds from 100.
"""

import argparse
import json
import sys
from pathlib import Path

from commands import run

MUMFORD = [f"mumford{number}" for number in range(4)]
PASSENGER = "+algo=ma_plus objective=passenger penalty=standard"
PARETO = "+algo=pareto penalty=standard"
MANY_CHAINS = (
    "algo.population=32 algo.selection.size=2 algo.crossover_rate=0.1 algo.meme.effort=130 algo.meme.hot=0.9"
)

PARTS = {
    "minute": [
        f"{PASSENGER} dataset={name} stop.seconds=60 seed={seed}" for seed in range(5) for name in MUMFORD
    ],
    "long": [
        *(f"{PASSENGER} dataset=mumford0 {MANY_CHAINS} stop.generations=60 seed={seed}" for seed in range(5)),
        f"{PASSENGER} dataset=mumford3 stop.generations=3600 seed=0",
        *(f"{PASSENGER} dataset={name} stop.seconds=240 seed=0" for name in MUMFORD[1:]),
    ],
    "start": [
        f"{PASSENGER} dataset={name} algo.initialiser={start} stop.seconds=5 seed={seed}"
        for seed in range(3)
        for name in MUMFORD[1:]
        for start in ("rounded_programme", "direct_paths")
    ],
    "mandl": [
        f"{PASSENGER} dataset=mandl dataset.routes={routes} "
        f"stop.seconds=5 stop.target={best + 5e-5:.5f} seed={seed}"
        for routes, best in ((4, 10.4823), (6, 10.1798), (7, 10.1002), (8, 10.0674))
        for seed in range(10)
    ],
    "seconds": [
        f"+algo=ma_plus dataset={name} {objective} stop.seconds=5"
        for name in MUMFORD[1:]
        for objective in (
            "objective=paper",
            "objective=paper objective.w1=0.9 objective.w2=0.09 objective.w3=0.01",
            "objective=passenger",
        )
    ],
    "operator": [
        f"+algo=ma_plus objective=operator penalty=standard dataset={name} stop.seconds={seconds}"
        for name, seconds in zip(["mandl", *MUMFORD], (5, 10, 30, 30, 30), strict=True)
    ],
    "budget": [f"{PASSENGER} dataset=mumford3 dataset.max_route_time=3200 stop.seconds=60"],
    "fronts": [f"{PARETO} dataset={name} stop.seconds=60" for name in MUMFORD],
}


def folder_name(settings: str) -> str:
    return "_".join(word.partition("=")[2] for word in settings.split())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--release", default=sys.executable)
    parser.add_argument("--seeds", type=int, default=10, help="leave out the seeds from this one on")
    parser.add_argument("--only", default="", help="make only the runs whose settings hold this text")
    given = parser.parse_args()
    print("| Settings | ATT | Route time |\n|---|---|---|")
    for part in given.parts or PARTS:
        for settings in PARTS[part]:
            home, seed = Path(given.folder, part, folder_name(settings)), settings.partition("seed=")[2]
            if (
                given.only in settings
                and int(seed or 0) < given.seeds
                and not (home / "result.json").exists()
            ):
                run(home, *settings.split(), python=given.release)
                metrics = json.loads((home / "result.json").read_text())["metrics"]
                print(f"| `{settings}` | {metrics['att']:.4f} | {metrics['route_time']:g} |", flush=True)


if __name__ == "__main__":
    main()
