"""The TNTP format."""

import numpy as np
import pytest
from town import DEMAND, TIMES, assert_is_the_town, load, save

from framework import FrameworkError

NET = (
    "<NUMBER OF ZONES> 5\n<NUMBER OF NODES> 5\n<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 12\n"
    "<END OF METADATA>\n\n~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\t;\n"
) + "".join(f"\t{a + 1}\t{b + 1}\t900\t77\t{TIMES[a, b]}\t0.15\t;\n" for a, b in np.argwhere(np.inf > TIMES))
TRIPS = f"<NUMBER OF ZONES> 5\n<TOTAL OD FLOW> {DEMAND.sum()}\n<END OF METADATA>\n" + "".join(
    f"Origin {a}\n" + "".join(f"  {b} : {trips:.3f};" for b, trips in enumerate(row, 1)) + "\n"
    for a, row in enumerate(DEMAND, 1)
)
NODES = "Node\tX\tY\t;\n" + "".join(f"{n}\t{n}00\t5.125\t;\n" for n in range(1, 6))


def city_of(folder, net=NET, trips=TRIPS, suffix="tntp"):
    save(folder, {f"Town_net.{suffix}": net, f"Town_trips.{suffix}": trips, "Town_node.tntp": NODES})
    save(folder, {"Town_flow.tntp": "From To Volume Cost\n1 2 30 4\n"})
    return load(folder, None, None)


@pytest.mark.parametrize("suffix", ["tntp", "txt"])
def test_a_network_with_a_centroid(tmp_path, suffix):
    city = city_of(tmp_path, suffix=suffix)
    assert_is_the_town(city)
    assert city.centroids == {0}
    assert (city.coordinates[1].tolist(), city.geographic) == ([200, 5.125], False)


def test_the_unit_in_the_header(tmp_path):
    assert city_of(tmp_path, NET.replace("free_flow_time", "Free Flow Time (h)")).times[0, 1] == 240


@pytest.mark.parametrize(
    ("net", "trips", "message"),
    [
        (NET[: NET.index("\t5\t1\t")], TRIPS, "line 4: <NUMBER OF LINKS> is 12, but the file holds 10"),
        (NET, TRIPS[: TRIPS.index("Origin 5")], "line 2: <TOTAL OD FLOW>"),
        (NET + "1 2 3", TRIPS, "line 20: a link needs"),
        (NET, TRIPS.replace("2 : 10", "2 10"), "line 5: '2 10.000'"),
    ],
)
def test_refusals(tmp_path, net, trips, message):
    with pytest.raises(FrameworkError, match=message):
        city_of(tmp_path, net, trips)


def test_times_from_lengths_and_speeds(tmp_path):
    save(
        tmp_path,
        {"Town_net.tntp": NET.replace("\tb\t", "\tspeed\t").replace("0.15", "30").replace("77", "2")},
    )
    save(tmp_path, {"Town_trips.tntp": TRIPS})
    assert load(tmp_path, None, None, columns={"speed": "speed"}).times[0, 1] == 4
    assert load(tmp_path, None, None, speed=20).times[0, 1] == 6
    assert load(tmp_path, None, None, columns={"time": "length"}).times[0, 1] == 2


def test_parallel_links_and_unused_nodes(tmp_path, caplog):
    net = NET.replace("LINKS> 12", "LINKS> 13") + "1 2 900 77 8 0.15 ;"
    save(tmp_path, {"Town_net.tntp": net, "Town_trips.tntp": TRIPS, "Town_node.tntp": NODES + "6 0 0 ;"})
    assert_is_the_town(load(tmp_path, None, None))
    assert "1 of 6 stops" in caplog.text


def test_a_part_that_only_a_centroid_joins_can_be_dropped(tmp_path):
    net = NET.replace("LINKS> 12", "LINKS> 14") + "1 6 900 77 8 0.15 ;\n6 1 900 77 8 0.15 ;"
    save(tmp_path, {"Town_net.tntp": net, "Town_trips.tntp": TRIPS + "Origin 6\n2 : 1;"})
    assert_is_the_town(load(tmp_path, None, None, cut_off="drop"))
