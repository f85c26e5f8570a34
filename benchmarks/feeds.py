"""Whole runs on real feeds, judged by their timetables, as a Markdown table. Needs Linux or macOS.

    python benchmarks/feeds.py ../shared/gtfs cairns:120 madison:300 porto_alegre --seeds 3

A part is the name of a feed, with `:SECONDS` for `stop.seconds`; without, the run has its default budget.
`others` stands for the eight other bus feeds. Each written feed is evaluated again.
"""

import argparse
import json
import math
import tempfile
from pathlib import Path

from commands import run

MIDDAY = ("dataset.period=09:00-15:00", "penalty=standard")
SETTINGS = {
    "cairns": ("dataset.date=2014-05-27", "dataset.demand={}/cairns_demand.csv", *MIDDAY),
    "madison": ("dataset.date=2014-09-09", "dataset.weights={}/madison_boardings.csv", *MIDDAY),
}
OTHERS = (
    "county",
    "barrie",
    "muroran",
    "columbia_county",
    "josephine",
    "region_nord",
    "samtrans",
    "sao_paulo",
)
COLUMNS = (
    "Feed | Budget | Places | Minutes: today, new | Quicker | With 3 minutes | With shorter trips | Reloaded "
    "| Buses | Paid hours | Vehicle-hours | Seconds | MB"
)
COSTS = ("buses", "paid_hours", "bus_hours")


def measured(feeds: Path, name: str, seconds: str, seed: int, folder: Path) -> dict:
    settings = ["dataset=gtfs", *(setting.format(feeds) for setting in SETTINGS.get(name, ()))]
    budget = [f"stop.seconds={seconds}"] if seconds else []
    command = run(
        folder, "+algo=ma_plus", f"dataset.path={feeds / name}.zip", f"seed={seed}", *settings, *budget
    )
    result = json.loads((folder / "result.json").read_text())
    if (guess := folder / "guessed_weights.csv").exists():
        period = result["problem"]["feed"]["period"]
        settings += [f"dataset.weights={guess}", "dataset.decay_km=5", f"dataset.period={period}"]
    run(folder / "again", "task=evaluate", f"dataset.path={folder / 'gtfs.zip'}", "report=false", *settings)
    again = json.loads((folder / "again" / "result.json").read_text())
    new, reloaded = result["timetable"], again["timetable"]
    pairs = [(new, reloaded), (new["checks"]["three_minutes"], reloaded["checks"]["three_minutes"])]
    pairs += [(new[key], reloaded[key]) for key in (*COSTS, "km")]
    same = all(math.isclose(written["after"], read["before"], rel_tol=1e-6) for written, read in pairs)
    return {**result, "command": command, "reloaded": same}


def gain(sides: dict) -> float:
    return 100 * (1 - sides["after"] / sides["before"])


def row(name: str, seconds: str, results: list[dict]) -> str:
    """Of the median run with 3 minutes to change, with that gain's range and the most time and memory."""
    ranked = sorted((r["timetable"] for r in results), key=lambda t: gain(t["checks"]["three_minutes"]))
    timetable, gains = ranked[(len(ranked) - 1) // 2], [gain(t["checks"]["three_minutes"]) for t in ranked]
    spread = f" ({gains[0]:.1f}-{gains[-1]:.1f})" if len(gains) > 1 else ""
    cells = (
        name,
        f"{seconds} s" if seconds else "default",
        f"{results[0]['problem']['stops']:,}",
        "{before:.2f}, {after:.2f}".format(**timetable),
        "today's is kept" if timetable["kept_today"] else f"{gain(timetable):.1f}%",
        f"{gain(timetable['checks']['three_minutes']):.1f}%{spread}",
        f"{gain(timetable['checks']['other_demand']):.1f}%",
        "the same" if all(r["reloaded"] for r in results) else "DIFFERS",
        *("{before:,.0f}, {after:,.0f}".format(**timetable[key]) for key in COSTS),
        f"{max(r['command'].seconds for r in results):.0f}",
        f"{max(r['command'].megabytes for r in results):,.0f}",
    )
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("feeds", type=Path, help="the folder of the feeds and their demand")
    parser.add_argument("parts", nargs="+")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder to keep the runs in")
    arguments = parser.parse_args()
    print(f"| {COLUMNS} |\n|{'---|' * (COLUMNS.count('|') + 1)}", flush=True)
    with tempfile.TemporaryDirectory() as temporary:
        for part, _, seconds in (part.partition(":") for part in arguments.parts):
            for name in OTHERS if part == "others" else (part,):
                folder = (arguments.keep or Path(temporary)).resolve() / f"{name}{seconds}"
                results = [
                    measured(arguments.feeds.resolve(), name, seconds, seed, folder / str(seed))
                    for seed in range(arguments.seeds)
                ]
                print(row(name, seconds, results), flush=True)


if __name__ == "__main__":
    main()
