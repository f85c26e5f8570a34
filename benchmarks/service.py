"""Measures the service model and its search, and prints the tables of docs/service.md.

    python benchmarks/service.py PART [--seconds S] [--seeds N] [--datasets D ...] [--keep] [--published FILE]

| Part | Runs | Default |
|---|---|---|
| fleets | The published Mandl problem at eight fleets | 5 s, 1 seed |
| front | `pareto` on it, against the points of `--published` (columns `buses` and `att`) | 60 s, 1 seed |
| instances | Mandl and Mumford 0, 1 and 3 with their fleets | 60 s, 1 seed |
| speed | An assignment and a move on mumford3, in Floyd-Warshalls | |
| large | 1,270 stops and 600 routes | 60 s |

`--keep` puts a service into data/best/services if it beats the one there.
The search was tuned on seeds from 100.
"""

import argparse
import csv
import json
import statistics
import tempfile
import time
from pathlib import Path

from commands import run

BEST = Path(__file__).parents[1] / "data" / "best" / "services"
PUBLISHED = {
    "penalty": {"p1": 0, "p2": 0},
    "service": {"whole_buses": False, "headways": [5, 6, 7, 8, 9, 10, 12, 14, 16, 18, 20, 25, 30]},
}
MANDL_FLEETS = (6, 10, 15, 20, 30, 40, 60, 80)
FLEETS = {"mandl": 40, "mumford0": 120, "mumford1": 200, "mumford3": 600}


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells):
    row(*cells)
    print("|---" * len(cells) + "|")


def solve(dataset, algo, settings, seconds, seed):
    import framework

    problem = framework.load(dataset)
    return framework.optimise(
        problem, algo, objective="passenger", **settings, stop={"seconds": seconds}, seed=seed
    )


def keep(name, dataset, settings, result):
    from framework.readers.route_files import route_sets_text

    index = BEST / "index.json"
    kept = json.loads(index.read_text()) if index.exists() else {}
    if name not in kept or round(result.metrics.att, 6) < kept[name]["att"]:
        figures = {"att": round(result.metrics.att, 6), "buses": round(result.service["buses"], 6)}
        kept[name] = {"dataset": dataset, "settings": settings, **figures}
        BEST.mkdir(exist_ok=True)
        (BEST / name).write_text(route_sets_text([(f"{dataset}, ma_plus", result.routes)]))
        index.write_text(json.dumps(kept, indent=2, sort_keys=True) + "\n")


def compare(cases, seconds, seeds, options):
    heading("Dataset", "Fleet", "Median ATT", "Best", "Worst")
    for name, dataset, settings in cases:
        results = [solve(dataset, "ma_plus", settings, seconds, seed) for seed in range(seeds)]
        atts = [result.metrics.att for result in results]
        figures = (f"{att:.4f}" for att in (statistics.median(atts), min(atts), max(atts)))
        row(dataset, settings["service"]["fleet"], *figures)
        if options.keep:
            keep(f"{name}.txt", dataset, settings, results[atts.index(min(atts))])


def fleets(options):
    cases = [
        (
            f"mandl_published_{fleet}",
            "mandl",
            {**PUBLISHED, "service": {**PUBLISHED["service"], "fleet": fleet}},
        )
        for fleet in MANDL_FLEETS
    ]
    compare(cases, options.seconds or 5, options.seeds or 1, options)


def instances(options):
    cases = [
        (f"{dataset}_{fleet}", dataset, {"penalty": "standard", "service": {"fleet": fleet}})
        for dataset, fleet in FLEETS.items()
        if dataset in options.datasets
    ]
    compare(cases, options.seconds or 60, options.seeds or 1, options)


def front(options):
    if not options.published:
        raise SystemExit("The part `front` needs --published FILE.")
    with options.published.open() as lines:
        published = [(float(point["att"]), float(point["buses"])) for point in csv.DictReader(lines)]
    heading("Seed", "Points", "Published points", "Dominated", "Matched", "Missed")
    for seed in range(options.seeds or 1):
        ours = [
            point.objectives
            for point in solve("mandl", "pareto", PUBLISHED, options.seconds or 60, seed).front
        ]
        gaps = [
            min((att for att, buses in ours if buses <= most + 1e-6), default=float("inf")) - theirs
            for theirs, most in published
        ]
        beaten, missed = sum(gap < -1e-6 for gap in gaps), sum(gap > 1e-6 for gap in gaps)
        row(seed, len(ours), len(published), beaten, len(gaps) - beaten - missed, missed)


def seconds_each(work):
    work()
    started = time.process_time()
    for _ in range(10):
        work()
    return (time.process_time() - started) / 10


def speed(_):
    from dataclasses import replace

    from scipy.sparse.csgraph import floyd_warshall

    import framework
    from framework_plugins.service.compiled import CompiledStrategies

    problem = replace(framework.load("mumford3"), service=framework.Service(fleet=600))
    settings = {"objective": "passenger", "penalty": "standard", "workers": 1}
    result = framework.optimise(problem, "ma_plus", **settings, stop={"generations": 4})
    plan, matrix = (
        framework.LinePlan(problem.city.indices(result.routes), result.headways),
        problem.city.shortest_times + 1,
    )
    standard, scenario1 = (CompiledStrategies(problem, framework.Penalty(5, p2)) for p2 in (10, 17))
    works = {
        "Floyd-Warshall": lambda: floyd_warshall(matrix),
        "Assignment": lambda: standard(plan),
        "Assignment, `penalty=scenario1`": lambda: scenario1(plan),
        "Assignment with loads": lambda: standard.loading(plan),
        "`trips`, with each pair's cost and transfers too": lambda: standard.trips(plan),
    }
    rounds = [{name: seconds_each(work) for name, work in works.items()} for _ in range(7)]
    seconds = {name: statistics.median(times[name] for times in rounds) for name in works}
    seconds["A move of `ma_plus`, by the clock"] = result.search_seconds / result.evaluations
    heading("Work", "Microseconds", "Floyd-Warshalls")
    for name, each in seconds.items():
        row(name, f"{each * 1e6:,.0f}", f"{each / seconds['Floyd-Warshall']:.3f}")


def large(options):
    with tempfile.TemporaryDirectory() as scratch:
        settings = ["+algo=ma_plus", "objective=passenger", "penalty=standard", "service.fleet=6000"]
        run(Path(scratch, "compiling"), *settings, "stop.generations=1")
        city = ["dataset=synthetic", "dataset.stops=1270", f"stop.seconds={options.seconds or 60}"]
        command = run(Path(scratch, "large"), *settings, *city)
        history = list(csv.DictReader(Path(scratch, "large", "history.csv").read_text().splitlines()))
    heading("First feasible service, s", "ATT: first, halfway, last", "Whole command, s", "Peak MB")
    atts = ", ".join(f"{float(history[at]['att']):.2f}" for at in (0, len(history) // 2, -1))
    row(f"{float(history[0]['seconds']):.1f}", atts, f"{command.seconds:.0f}", f"{command.megabytes:.0f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (fleets, front, instances, speed, large)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--datasets", nargs="+", choices=FLEETS, default=list(FLEETS))
    parser.add_argument("--keep", action="store_true")
    parser.add_argument("--published", type=Path)
    chosen = parser.parse_args()
    parts[chosen.part](chosen)
