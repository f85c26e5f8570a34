"""The buses and paid hours of a timetable, and its blocks."""

import random
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest
from feed_files import ELMFORD
from timetables import buses_and_paid_hours, empty_run, network, trip

import framework
from framework.feeds.timetable.blocks import with_blocks
from framework.feeds.timetable.operation import Operation, depot_of, needs_of


def random_day(rng):
    km = [(rng.choice((0, 0.1, 2, 9)), rng.choice((0, 4))) for _ in range(6)]
    return network(
        km, [trip(rng.sample(range(6), 2), rng.randint(400, 800), rng.randint(1, 50)) for _ in range(40)]
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_matching_agrees_with_scipy_as_trips_move_come_and_go(seed):
    rng = random.Random(seed)
    transit, layover = random_day(rng), rng.choice((0, 5))
    operation, runs = Operation(transit, transit.trips, layover), None
    starts = operation.starts
    for _ in range(5):
        runs = operation.runs(starts, runs)
        running = [
            trip(one.stops, start, one.minutes)
            for one, start in zip(transit.trips, starts, strict=True)
            if start < np.inf
        ]
        needs, depot = operation.needs(runs), depot_of(transit)
        assert needs[::2] == pytest.approx(buses_and_paid_hours(transit, running, depot, layover))
        inside = list(filter(transit.in_period, running))
        assert needs.period_buses == buses_and_paid_hours(transit, inside, depot, layover)[0]
        starts = starts.copy()
        starts[rng.sample(range(40), 6)] = [np.inf, *(rng.randint(400, 800) for _ in range(5))]


@pytest.mark.parametrize(
    ("feed", "date", "needs"),
    [("cairns", "2014-05-27", (43, 37, 614)), ("madison", "2014-09-09", (129, 71, 1503))],
)
def test_real_feeds_need_what_an_independent_count_found(shared, feed, date, needs):
    from framework.extension.registry import Registry
    from framework.feeds.gtfs.options import FeedOptions
    from framework.feeds.gtfs.reading import read_network

    transit = read_network(
        FeedOptions(path=shared / "gtfs" / f"{feed}.zip", date=date), [], Registry()
    ).transit
    assert needs_of(transit, transit.trips, 0) == pytest.approx(needs, abs=0.5)


def by_block(trips):
    blocks = defaultdict(list)
    for one in sorted(trips, key=lambda one: one.departures[0]):
        blocks[one.block].append(one)
    return blocks


@pytest.mark.parametrize("layover", [0, 4])
def test_a_proposal_keeps_the_budget_and_its_blocks_can_be_run(layover):
    problem = framework.load("gtfs", path=ELMFORD / "gtfs", weights=ELMFORD / "census.csv")
    result = framework.optimise(
        problem, "ma_plus", penalty="standard", service={"layover": layover}, stop={"generations": 6}
    )
    transit, figures = problem.transit, result.timetable
    assert not figures["kept_today"]
    for side, trips in (("before", transit.trips), ("after", result.proposal.trips)):
        counted = buses_and_paid_hours(transit, [t for t in trips if t.bus], figures["depot"], layover)
        assert (figures["buses"][side], figures["paid_hours"][side]) == pytest.approx(counted)
    for key in ("buses", "period_buses", "paid_hours"):
        assert figures[key]["after"] <= figures[key]["before"] + 1e-6
    blocks, today = by_block(t for t in result.proposal.trips if t.bus), {t.name for t in transit.trips}
    assert "" not in blocks
    assert len(blocks) <= figures["buses"]["before"]
    for a, b in (link for block in blocks.values() for link in pairwise(block)):
        slack = b.departures[0] - a.arrivals[-1] - empty_run(*transit.positions[[a.stops[-1], b.stops[0]]])
        assert slack + 1e-6 >= max(layover, a.name not in today)


def test_a_block_stays_unless_one_of_its_trips_has_changed():
    def run(name, block, start, **more):
        return trip([0, 1] if start % 60 else [1, 0], start, 20, name=name, block=block, **more)

    same = [run("a", "early", 360), run("b", "early", 390), run("c", "late", 900)]
    broken = [run("d", "long", 510), run("e", "long", 540, replaced=True), run("f", "long", 690)]
    trips, _ = with_blocks(network([(0, 0), (5, 0)], same + broken), [run("new", "", 600)], 0)
    blocks = {block: [one.name for one in own] for block, own in by_block(trips).items()}
    assert blocks == {"early": ["a", "b"], "late": ["c"], "long": ["d", "new", "f"]}
