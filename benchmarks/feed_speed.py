"""The speed of the search and of the timetable router on a real feed, each beside its peer.

    python benchmarks/feed_speed.py ../shared/gtfs ../release/.venv/bin/python

The moves a second are held against the release's, which `commands.py` says how to install. The router is held
against `cafein` (`pip install cafein`). Both route between all stops for 09:00-15:00, on one core, with the
same walks. `cafein` gives the median over each minute of setting out; ours the mean over all times.
"""

import argparse
import json
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
from commands import run
from feeds import SETTINGS

REPEATS = 3


def moves_a_second(feeds: Path, python: str, folder: Path) -> float:
    """Of the whole search, from its second generation on, so that no compiling counts."""
    settings = [setting.format(feeds) for setting in SETTINGS["cairns"]]
    settings += ["dataset=gtfs", f"dataset.path={feeds}/cairns.zip", "stop.seconds=15", "report=false"]
    run(folder, "+algo=ma_plus", *settings, python=python)
    history = np.genfromtxt(folder / "history.csv", delimiter=",", names=True)
    assert json.loads((folder / "result.json").read_text())["feasible"]
    return float(np.ptp(history["evaluations"][1:]) / np.ptp(history["seconds"][1:]))


def seconds_of(work) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def routers(feed: Path, date: str) -> tuple[int, float, float]:
    import cafein

    import framework
    from framework.feeds.network.walking import MINUTES_A_METRE
    from framework.feeds.timetable.router import timetable_costs

    transit = framework.load("gtfs", path=feed, date=date, period="09:00-15:00").transit
    ids, walks = transit.stop_ids, transit.streets.stop_walks
    transit = replace(transit, zones=transit.positions, demand=np.ones((len(ids), len(ids))))
    peer = cafein.TransportNetwork.from_gtfs([str(feed)], trip_distances=False, leg_geometries=False)
    pairs = zip(walks.starts().tolist(), walks.ends.tolist(), walks.minutes.tolist(), strict=True)
    peer.set_transfers([(ids[a], ids[b], round(60 * m), m / MINUTES_A_METRE) for a, b, m in pairs if a != b])
    return (
        len(ids),
        seconds_of(lambda: timetable_costs(transit, transit.trips, framework.Penalty(5, 10))),
        seconds_of(
            lambda: peer.travel_time_matrix(list(ids), f"{date} 09:00", departure_time_window=360, workers=1)
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("feeds", type=Path, help="the folder of the feeds and their demand")
    parser.add_argument("release", help="the Python that has the release installed")
    arguments = parser.parse_args()
    feeds, pythons = arguments.feeds.resolve(), (sys.executable, arguments.release)
    with tempfile.TemporaryDirectory() as folder:
        rates = [
            [moves_a_second(feeds, python, Path(folder, f"{turn}-{at}")) for at, python in enumerate(pythons)]
            for turn in range(REPEATS)
        ]
    now, release = map(median, zip(*rates, strict=True))
    print(f"Cairns: {now:,.0f} moves a second, and the release {release:,.0f}: {now / release:.1f} times.")
    for name, date in (("cairns", "2014-05-27"), ("madison", "2014-09-09")):
        stops, ours, peer = routers(feeds / f"{name}.zip", date)
        print(f"{name}, {stops:,} stops: {ours:.2f} s, and cafein {peer:.2f} s: {peer / ours:.1f} times.")


if __name__ == "__main__":
    main()
