"""Whole runs on real feeds, judged by their timetables, as a Markdown table. Needs Linux or macOS.

    python benchmarks/feeds.py ../shared/gtfs cairns:120 madison:300 porto_alegre --seeds 3

A part is the name of a feed, with `:SECONDS` for `stop.seconds`; without, the run has its default budget.
`others` stands for the six small bus feeds. Each written feed is evaluated again.
"""

import argparse
import json
import tempfile
from pathlib import Path
from statistics import median

from commands import run

MIDDAY = ("dataset.period=09:00-15:00", "penalty=standard")
SETTINGS = {
    "cairns": ("dataset.date=2014-05-27", "dataset.demand={}/cairns_demand.csv", *MIDDAY),
    "madison": ("dataset.date=2014-09-09", "dataset.weights={}/madison_boardings.csv", *MIDDAY),
}
OTHERS = ("muroran", "columbia_county", "josephine", "region_nord", "samtrans", "sao_paulo")
COLUMNS = (
    "Feed | Budget | Places | Routes | Model: today, new | Timetable: today, new | Quicker | Reloaded "
    "| Hours: today, new | Seconds | MB"
)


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
    return {**result, "command": command, "reloaded": again["timetable"]["before"]}


def row(name: str, seconds: str, results: list[dict]) -> str:
    """Of the median run by the timetable, with the range of the gains and the most time and memory."""
    gains = [100 * (1 - r["timetable"]["after"] / r["timetable"]["before"]) for r in results]
    result = results[min(range(len(gains)), key=lambda at: abs(gains[at] - median(gains)))]
    timetable, today = result["timetable"], result["before"] or result
    spread = f" ({min(gains):.1f}-{max(gains):.1f})" if len(gains) > 1 else ""
    cells = (
        name,
        f"{seconds} s" if seconds else "default",
        f"{result['problem']['stops']:,}",
        len(result["routes"]),
        f"{today['metrics']['att']:.2f}, {result['metrics']['att']:.2f}",
        f"{timetable['before']:.2f}, {timetable['after']:.2f}",
        "today's is kept" if timetable["kept_today"] else f"{median(gains):.1f}%{spread}",
        f"{result['reloaded']:.2f}",
        "{before:,.1f}, {after:,.1f}".format(**timetable["bus_hours"]),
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
