"""How much of BART's counted trips the gravity model gets right from the stations' totals alone.

python benchmarks/gravity_fit.py FOLDER, with bart.zip and bart_demand.csv in the folder.
"""

import sys
from pathlib import Path

import numpy as np

import framework
from framework.feeds.gtfs.demand import estimated


def overlap(counted, estimate):
    """The share of trips that both have between the same two stations."""
    return np.minimum(counted / counted.sum(), estimate / estimate.sum()).sum()


def main(folder):
    transit = framework.load("gtfs", path=folder / "bart.zip", demand=folder / "bart_demand.csv").transit
    counted, zones = transit.demand, transit.zones
    entries, exits = counted.sum(axis=1), counted.sum(axis=0)
    estimates = {
        "The same number between all stations": 1 - np.eye(len(zones)),
        "Entries, default decay": estimated(zones, entries, entries, None).trips,
        "Entries and exits, default decay": estimated(zones, entries, exits, None).trips,
        **{
            f"Entries and exits, `decay_km={km}`": estimated(zones, entries, exits, km).trips
            for km in (5, 50, 1000)
        },
    }
    print("| Estimate | Overlap with the counts |\n|---|---|")
    for name, trips in estimates.items():
        print(f"| {name} | {overlap(counted, trips):.1%} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
