"""Turns the runs of `records.py` into the tables and plots of docs/results.md, and keeps new best route sets.

python benchmarks/records_tables.py FOLDER PUBLISHED_FRONTS_CSV
"""

import csv
import json
import sys
from collections import defaultdict
from pathlib import Path
from statistics import median

import matplotlib.pyplot as plt
import moocore
import numpy as np
from matplotlib.ticker import LogLocator, ScalarFormatter
from records import MUMFORD

import framework

ROOT = Path(__file__).resolve().parents[1]
BEST = ROOT / "data" / "best"
ROUNDING = 5e-5  # Published ATTs have four decimals at most.


def results(folder: Path, part: str) -> dict[Path, framework.Result]:
    return {file.parent: framework.read_result(file) for file in sorted(folder.glob(f"{part}/*/result.json"))}


def by_dataset(folder: Path, part: str) -> dict[str, list[framework.Result]]:
    found = defaultdict(list)
    for result in results(folder, part).values():
        found[result.problem["name"]].append(result)
    return found


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |")


def list_runs(folder: Path) -> None:
    for part in sorted(path.name for path in folder.iterdir() if path.is_dir()):
        print(f"\n{part}: ATT, d0, route time, fitness, seconds, evaluations")
        for run, result in results(folder, part).items():
            att, d0, *_, minutes = result.metrics
            figures = (f"{att:.4f}", f"{d0:.2f}", f"{minutes:g}", f"{result.fitness:.4f}")
            row(run.name, *figures, f"{result.search_seconds:.2f}", f"{result.evaluations:,}")


def plot_minute(folder: Path) -> None:
    with (ROOT / "data" / "published.csv").open(encoding="utf-8") as file:
        published = list(csv.DictReader(file))
    figure, axes = plt.subplots(2, 2, figsize=(9, 6), sharex=True, layout="constrained")
    print("\nminute: median, best, worst")
    for axis, (name, runs) in zip(axes.flat, by_dataset(folder, "minute").items(), strict=True):
        atts = [run.metrics.att for run in runs]
        row(name, *(f"{figure:.4f}" for figure in (median(atts), min(atts), max(atts))))
        for seed, run in enumerate(runs):
            seconds, best = zip(*((line["seconds"], line["att"]) for line in run.history), strict=True)
            axis.plot(seconds, best, color="C0", linewidth=1, label=None if seed else "ma_plus")
        marks = {}
        for remark, style in (
            ("best in a journal", ":"),
            ("lowest reported", "--"),
            ("certified lower bound", "-"),
        ):
            (marks[remark],) = (
                float(line["att"])
                for line in published
                if line["dataset"] == name and line["remark"].startswith(remark)
            )
            label = remark.replace("certified", "reported")
            axis.axhline(marks[remark], color="0.3", linestyle=style, linewidth=1, label=label)
        low, high = min(marks.values()), max(marks.values())
        axis.set(title=name, ylim=(low - 0.08 * (high - low), high + 0.15 * (high - low)), xlim=(0, 60))
    figure.supxlabel("Seconds of search")
    figure.supylabel("Best ATT so far, minutes")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(ROOT / "docs" / "images" / "att_against_time.png", dpi=110)


def compare_fronts(folder: Path, published_file: Path) -> None:
    with published_file.open(encoding="utf-8") as file:
        lines = list(csv.DictReader(file))
    figure, axes = plt.subplots(2, 2, figsize=(9, 6.5), layout="constrained")
    print(
        "\nfronts: seconds, points, published points, % matched or dominated, hypervolume over the published"
    )
    for axis, name in zip(axes.flat, MUMFORD, strict=True):
        theirs = np.array([(float(p["route_time"]), float(p["att"])) for p in lines if p["dataset"] == name])
        corner = 1.1 * theirs.max(axis=0)
        for run in sorted(by_dataset(folder, "fronts")[name], key=lambda run: run.search_seconds):
            ours = np.array([(point.metrics.route_time, point.metrics.att) for point in run.front])
            beaten = np.mean(
                [(ours <= (minutes, att + ROUNDING)).all(axis=1).any() for minutes, att in theirs]
            )
            volume = moocore.hypervolume(ours, ref=corner) / moocore.hypervolume(theirs, ref=corner)
            row(
                name,
                f"{run.search_seconds:.0f}",
                len(ours),
                len(theirs),
                f"{100 * beaten:.1f}",
                f"{volume:.3f}",
            )
        axis.plot(*theirs.T, ".", color="C1", markersize=3, label="John 2016, Ahmed 2019 and Hüsselmann 2024")
        axis.step(*ours.T, where="post", color="C0", linewidth=1.2, label="pareto")
        axis.set(
            title=name, xscale="log", ylim=(0.97 * ours[:, 1].min(), min(corner[1], 1.6 * ours[:, 1].min()))
        )
        axis.xaxis.set(major_locator=LogLocator(subs=(1, 1.5, 2, 3, 5, 7)), major_formatter=ScalarFormatter())
        axis.minorticks_off()
    figure.supxlabel("Route time, minutes (logarithmic)")
    figure.supylabel("ATT, minutes")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(ROOT / "docs" / "images" / "fronts.png", dpi=110)


def keep_best(folder: Path) -> None:
    """A stored route set gives way only to a better one."""
    index = BEST / "index.json"
    kept = json.loads(index.read_text()) if index.exists() else {}
    BEST.mkdir(exist_ok=True)
    for part in ("minute", "long", "mandl", "operator", "budget"):
        for run, result in results(folder, part).items():
            rules, objective = result.problem["rules"], result.settings["objective"]["name"]
            budget = f"_within_{rules['max_route_time']:g}" if rules["max_route_time"] else ""
            name = f"{result.problem['name']}_{rules['routes']}_{objective}{budget}.txt"
            entry = {
                "dataset": result.problem["name"],
                "routes": rules["routes"],
                "max_route_time": rules["max_route_time"],
                "att": round(result.metrics.att, 6),
                "route_time": result.metrics.route_time,
                "command": json.loads((run / "result.json").read_text())["command"],
            }
            order = ("route_time", "att") if objective == "operator" else ("att", "route_time")
            if name not in kept or [entry[key] for key in order] < [kept[name][key] for key in order]:
                kept[name] = entry
                (BEST / name).write_bytes((run / "routes.txt").read_bytes())
    index.write_text(json.dumps(kept, indent=2, sort_keys=True) + "\n")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    runs = Path(sys.argv[1])
    list_runs(runs)
    plot_minute(runs)
    compare_fronts(runs, Path(sys.argv[2]))
    keep_best(runs)
