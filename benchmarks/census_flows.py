"""The processor time and memory that a state's commuters take to load, beside a bare read of the file.

python benchmarks/census_flows.py FOLDER [ROWS] invents LODES files there, and loads them on examples/elmford.
"""

import csv
import gzip
import resource
import sys
import time
from pathlib import Path

import numpy as np

import framework

FEED = Path(__file__).parents[1] / "examples/elmford/gtfs"
BLOCKS, IN_TOWN = 300_000, 40_000


def invent(folder, rows):
    """A crosswalk of 41 columns, and trips of which a third begin and end around the town."""
    rng = np.random.default_rng(0)
    spread = np.where(np.arange(BLOCKS)[:, None] < IN_TOWN, (0.06, 0.03), (3, 2))
    points = (-1.18, 52.4) + rng.uniform(-1, 1, (BLOCKS, 2)) * spread
    with gzip.open(folder / "xwalk.csv.gz", "wt", compresslevel=1) as file:
        file.write(f"tabblk2020,{','.join(f'area{n}' for n in range(37))},blklatdd,blklondd,createdate\n")
        for block, (lon, lat) in enumerate(points):
            areas = f'{block // 40},"Tract {block // 40}, XX",' * 18
            file.write(f"06{block:013},06,{areas}{lat:.7f},{lon:.7f},20240101\n")
    with gzip.open(folder / "od.csv.gz", "wt", compresslevel=1) as file:
        file.write("w_geocode,h_geocode,S000,SA01,SA02,SA03,SE01,SE02,SE03,SI01,SI02,SI03,createdate\n")
        for work in range(BLOCKS):
            count = rows // 3 // IN_TOWN if work < IN_TOWN else -(-2 * rows // 3 // (BLOCKS - IN_TOWN))
            homes = np.unique(rng.integers(IN_TOWN if work < IN_TOWN else BLOCKS, size=count)).tolist()
            file.writelines(f"06{work:013},06{home:013},1,0,1,0,0,1,0,0,1,0,20240101\n" for home in homes)


def main(folder, rows=5_000_000):
    invent(folder, rows)
    began = time.process_time()
    with gzip.open(folder / "od.csv.gz", "rt") as file:
        rows = sum(1 for _ in csv.reader(file)) - 1
    bare, began = time.process_time() - began, time.process_time()
    problem = framework.load("gtfs", path=FEED, demand=folder / "od.csv.gz", zones=folder / "xwalk.csv.gz")
    seconds, peak = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"{rows:,} rows, {BLOCKS:,} blocks: {problem.city.trips:,.0f} trips are kept.")
    print(f"{seconds:.1f} s, {seconds / bare:.1f} times a bare read; at most {peak / 1e6:.2f} GB on Linux.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
