"""`ma_plus` against `ma` on street networks, in equal time. Each figure is the median ATT of the seeds.

    python benchmarks/streets.py [--seconds 5 10] [--seeds 3] [--samples FOLDER] [--release PYTHON] [CITY ...]

Without `--samples`, the folder that holds cases/ and samples/, only the generated cities run. A row takes
twice the seconds for each seed, and with `--release` four times.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from statistics import median

from commands import run

import framework

PASSENGER = ("objective=passenger", "penalty=standard")
GENERATED = {"streets400": 400, "streets1600": 1_600}
DEMAND = {"min_stops": 2, "cover": "demand"}
SAMPLES = {
    "sparse": ("cases/sparse_demand_streets", {**DEMAND, "routes": 30, "max_stops": 100}),
    "anaheim": ("samples/tntp_anaheim", {**DEMAND, "routes": 25, "max_stops": 40, "one_way": "two_way"}),
    "gozo": ("samples/matrix_one_way", {**DEMAND, "routes": 15, "max_stops": 40, "one_way": "two_way"}),
    "athens": ("samples/lintim_athens", {"routes": 6, "min_stops": 2, "max_stops": 20}),
}


def as_files(stops: int, folder: Path) -> dict[str, object]:
    """A generated city as tables, like the samples. Its zones become plain dead ends."""
    problem = framework.load("synthetic", kind="streets", stops=stops)
    city, rules = problem.city, problem.rules
    links = [f"s{a},s{b},{city.times[a, b]}" for a, row in enumerate(city.neighbours) for b in row]
    trips = [f"s{a},s{b},{city.demand[a, b]}" for a, b in zip(*city.demand.nonzero(), strict=True)]
    folder.mkdir()
    (folder / "links.csv").write_text("\n".join(["from,to,time", *links]))
    (folder / "demand.csv").write_text("\n".join(["from,to,trips", *trips]))
    return {"path": str(folder), **DEMAND, "routes": rules.routes, "max_stops": rules.max_stops}


def median_att(dataset: dict[str, object], algo: str, python: str, seconds: float, seeds: int) -> float:
    settings = [f"+algo={algo}", "dataset=custom", *(f"dataset.{k}={v}" for k, v in dataset.items())]
    atts = []
    for seed in range(seeds):
        with tempfile.TemporaryDirectory() as folder:
            run(Path(folder), *settings, *PASSENGER, f"stop.seconds={seconds}", f"seed={seed}", python=python)
            atts.append(json.loads(Path(folder, "result.json").read_text())["metrics"]["att"])
    return median(atts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cities", nargs="*", help=", ".join([*GENERATED, *SAMPLES]))
    parser.add_argument("--seconds", nargs="+", type=float, default=[5.0])
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--samples", type=Path)
    parser.add_argument("--release", help="the Python of the release")
    given = parser.parse_args()
    known = [*GENERATED, *(SAMPLES if given.samples else ())]
    if unknown := set(given.cities) - set(known):
        parser.error(f"{', '.join(unknown)}: choose from {', '.join(known)}, or give --samples.")
    pythons = [sys.executable, *filter(None, [given.release])]
    released = " Release's `ma` | Release's `ma_plus` |" if given.release else ""
    print(f"| City | Stops | Seconds | Bound | Gain, % | `ma` | `ma_plus` |{released}")
    print("|---" * (5 + 2 * len(pythons)) + "|")
    for name in given.cities or known:
        with tempfile.TemporaryDirectory() as scratch:
            if name in GENERATED:
                dataset = as_files(GENERATED[name], Path(scratch, name))
            else:
                dataset = {"path": str(given.samples.resolve() / SAMPLES[name][0]), **SAMPLES[name][1]}
            city = framework.load("custom", **dataset).city
            for seconds in given.seconds:
                runs = [(algo, python) for python in pythons for algo in ("ma", "ma_plus")]
                atts = [median_att(dataset, *which, seconds, given.seeds) for which in runs]
                facts = (
                    f"{city.size:,} | {seconds:g} | {city.bound:.3f} | {100 - 100 * atts[1] / atts[0]:.1f}"
                )
                print(f"| {name} | {facts} | {' | '.join(f'{att:.3f}' for att in atts)} |", flush=True)


if __name__ == "__main__":
    main()
