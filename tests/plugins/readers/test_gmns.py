"""GMNS, in the forms that its specification and its tools give it."""

import gzip
import logging

import numpy as np
import pytest
from fuzzing import fuzz
from town import load, read, save

from framework import FrameworkError

INF = np.inf
NODES = "node_id,name,x_coord,y_coord,zone_id\n1,,0,0,1\n2,,500,0,2\n3,,900,0,3\n4,,1500,0,4\n"
LINKS = "link_id,from_node_id,to_node_id,length,free_speed\n1,1,2,2,30\n2,2,3,3,30\n3,3,4,2.5,30\n"
DEMAND = "o_zone_id,d_zone_id,volume\n1,4,30\n2,3,10\n"
# Along a meridian, on which a hundredth of a degree is 1,112 m.
ON_THE_GLOBE = (
    "node_id,x_coord,y_coord,zone_id\n1,9.1,48.7,1\n2,9.1,48.717,2\n3,9.1,48.742,3\n4,9.1,48.763,4\n"
)


def city(folder, links=LINKS, nodes=NODES, demand=DEMAND, more=None, **settings):
    return read(
        folder, {"link.csv": links, "node.csv": nodes, "demand.csv": demand, **(more or {})}, **settings
    )


def with_columns(text, header, *cells):
    return "".join(f"{row},{cell}\n" for row, cell in zip(text.splitlines(), (header, *cells), strict=True))


def lengths(*values, speed=30):
    return LINKS.partition("\n")[0] + "".join(
        f"\n{n},{n},{n + 1},{v},{speed}" for n, v in enumerate(values, 1)
    )


def minutes(city):
    return city.times.diagonal(1).tolist()


@pytest.mark.parametrize(
    ("length", "speed", "factor"),
    [
        ("mile", "mph", 1),
        ("km", "kph", 1),
        ("kilometers", "miles per hour", 1 / 1.609344),
        ("mi", "km/h", 1.609344),
        ("meter", "kmph", 1 / 1000),
        ("m", "m/s", 1 / 3600),
        ("foot", "mph", 1 / 5280),
    ],
)
def test_the_units_of_the_config(tmp_path, caplog, length, speed, factor):
    config = f"dataset_name,short_length,long_length,speed,crs\nElm,foot,{length},{speed},3735\n"
    links = lengths(*(value / factor for value in (2, 3, 2.5)))
    assert minutes(city(tmp_path, links, more={"config.csv": config})) == [4, 6, 5]
    assert not caplog.text


@pytest.mark.parametrize(
    "settings",
    [
        {"settings.csv": "section,key,value\nassignment,iterations,9\n,length_unit,meter\n,speed_unit,mph\n"},
        {"settings.yml": "assignment:\n  length_unit: meter\n  speed_unit: mph # or kmph\n"},
    ],
)
def test_the_units_in_dtalites_settings(tmp_path, settings):
    assert minutes(city(tmp_path, lengths(3218.688, 4828.032, 4023.36), more=settings)) == [4, 6, 5]


@pytest.mark.parametrize("nodes", [NODES, ON_THE_GLOBE])
def test_metres_are_a_guess_that_is_warned_of(tmp_path, caplog, nodes):
    assert minutes(city(tmp_path, lengths(2000, 3000, 2500), nodes)) == [4, 6, 5]
    assert "dataset.length_unit=m dataset.speed_unit=km/h" in caplog.text


def test_positions_tell_short_metres_from_kilometres_and_feet_from_metres(tmp_path):
    close = ON_THE_GLOBE.replace("48.7", "48.700")
    assert minutes(city(tmp_path, lengths(20, 30, 25), close)) == [0.04, 0.06, 0.05]
    assert minutes(city(tmp_path, lengths(6600, 9900, 8250, speed=18.75), ON_THE_GLOBE)) == [4, 6, 5]


@pytest.mark.parametrize(
    ("stated", "values", "nodes", "unit"),
    [
        ("mile", (10560, 15840, 13200), NODES, "ft"),
        ("mile", (10560, 15840, 13200), ON_THE_GLOBE, "ft"),
        ("foot", (2, 3, 2.5), ON_THE_GLOBE, "mi"),
    ],
)
def test_a_config_that_its_lengths_belie(tmp_path, stated, values, nodes, unit):
    config = {"config.csv": f"long_length,speed\n{stated},mph"}
    with pytest.raises(FrameworkError, match=f"perhaps dataset.length_unit={unit},"):
        city(tmp_path, lengths(*values), nodes, more=config)
    assert minutes(city(tmp_path, lengths(*values), nodes, length_unit=unit)) == [4, 6, 5]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("VDF_fftt1,VDF_fftt2,VDF_t2", ("7,1,1", "8,1,1", "0,1,1"), [7, 8, 0]),
        ("vdf_fftt", ("7", "", "9"), [7, 6, 9]),
        ("VDF_fftt", ("", "", ""), [4, 6, 5]),
        ("VDF_FFTT,cost", ("0,1", "0.0,2", "0,3"), [4, 6, 5]),
        ("travel_time,VDF_fftt1", ("7,1", "8,1", "9,1"), [7, 8, 9]),
        ("From,To,Distance,ref_volume,green_time,", ("9,9,9,9,9,;",) * 3, [4, 6, 5]),
        ("allowed_uses,geometry", ('auto;bike;walk,"LINESTRING (0 0, 1 1)"',) * 3, [4, 6, 5]),
    ],
)
def test_where_the_time_comes_from(tmp_path, header, cells, expected):
    links = with_columns(LINKS, header, *cells)
    assert minutes(city(tmp_path, links)) == expected
    assert minutes(city(tmp_path, links, columns={"length": "length"})) == [4, 6, 5]


def test_files_as_a_spreadsheet_saves_them(tmp_path):
    links = with_columns(lengths(2000, 3000, 2500), "allowed_uses", *["auto;walk"] * 3)
    links = links.replace(",", "\t").replace("_node_id", " Node ID").replace("free_speed", "Free Speed")
    assert minutes(city(tmp_path, links, more={"Config.CSV": "Our model\nLong Length,Speed\nm,m/s"}))[
        0
    ] == pytest.approx(2000 / 30 / 60)


def test_one_speed_for_all_links_or_for_those_without(tmp_path):
    links = LINKS.replace("3,30", "3,")
    with pytest.raises(FrameworkError, match="line 3: the speed from 2 to 3 is missing"):
        city(tmp_path, links)
    assert minutes(city(tmp_path, links, speed=15)) == [8, 12, 10]
    assert minutes(city(tmp_path, links, speed=15, columns={"speed": "free_speed"})) == [4, 12, 5]


@pytest.mark.parametrize(
    ("header", "flag", "there", "back"),
    [
        ("directed", "1", 1, 5),
        ("directed", "FALSE", 1, 1),
        ("dir_flag", "1", 1, 5),
        ("dir_flag", "0", 1, 1),
        ("dir_flag", "-1", 5, 1),
        ("directed,dir_flag", "true,-1", 1, 5),
        ("directed,dir_flag", "true,0", 1, 5),
        ("directed,dir_flag", "false,1", 1, 1),
        ("directed,dir_flag", ",-1", 1, 5),
    ],
)
def test_the_directions_of_a_quicker_parallel_link(tmp_path, header, flag, there, back):
    both = ",".join("0" * len(header.split(",")))
    times = city(tmp_path, with_columns(LINKS + "4,3,4,0.5,30", header, both, both, both, flag)).times
    assert (times[2, 3], times[3, 2], times[1, 0]) == (there, back, 4)


def test_links_that_are_all_one_way_and_links_of_which_nothing_is_said(tmp_path):
    with pytest.raises(FrameworkError, match="3 of the 3 links listed are one-way"):
        city(tmp_path, with_columns(LINKS, "dir_flag", 1, 1, 1))
    assert city(tmp_path, with_columns(LINKS, "dir_flag", "", "", "")).times[1, 0] == 4


def test_footpaths_and_their_nodes_are_left_out_and_counted(tmp_path, caplog):
    links = with_columns(
        LINKS + "4,1,4,1,\n5,4,5,1,5", "allowed_uses", "", "ALL", "bike;auto", '"WALK, BIKE"', "walk"
    )
    found = city(tmp_path, links, NODES + "5,,1600,0,4")
    assert (found.stops, found.times[0, 3], found.demand[0, 3]) == ((1, 2, 3, 4), INF, 30)
    assert "closes to buses are left out: 2" in caplog.text
    assert "1 of 5 stops, with 0 of 40 trips" in caplog.text


def zoned(*zones, types=None):
    nodes = with_columns("node_id,x_coord,y_coord\n1,0,0\n2,5,0\n3,9,0\n4,15,0", "zone_id", *zones)
    return with_columns(nodes, "node_type", *types) if types else nodes


@pytest.mark.parametrize(
    ("nodes", "trips"),
    [
        (zoned("", "", 1, 2), {(3, 4): 40}),
        (zoned(0, "2.0", 0, "1.0"), {(4, 2): 40}),
        (zoned(2, 2, 1, 1), {(3, 1): 10, (3, 2): 10, (4, 1): 10, (4, 2): 10}),
        (zoned(2, 2, 1, 1, types=("Centroid", "", "", "non-centroid")), {(3, 1): 20, (4, 1): 20}),
    ],
)
def test_trips_run_between_the_nodes_of_zones(tmp_path, caplog, nodes, trips):
    with caplog.at_level(logging.INFO):
        found = city(tmp_path, nodes=nodes, demand="o_zone_id,d_zone_id,volume\n1,2,25\n1,2,15\n1,1,7\n2,1,0")
    assert {(a + 1, b + 1): found.demand[a, b] for a, b in np.argwhere(found.demand)} == trips
    assert "7 trips from a zone to itself" in caplog.text


@pytest.mark.parametrize(
    "zones",
    [
        "zone_id,activity_nodes,x_coord,y_coord\n1,4;,0,0\n2,1; 2,0,0",
        'id,name,node_id_list\n1,A1,[4]\n2,A2,"[1, 2]"\n3,A3,[]',
    ],
)
def test_zones_that_list_their_nodes(tmp_path, zones):
    demand = "o_zone_id,o_zone_name,d_zone_id,d_zone_name,dist_km,volume\n1,A1,2,A2,3.5,40\n1,A1,3,A3,1,0"
    found = city(tmp_path, nodes=zoned("", "", "", ""), demand=demand, more={"zone.csv": zones})
    assert found.demand[3].tolist() == [20, 20, 0, 0]


def test_zones_that_have_only_a_position(tmp_path, caplog):
    zones = {"zone.csv": "zone_id,x_coord,y_coord\n1,14,1\n2,6,1"}
    found = city(tmp_path, nodes=zoned(0, 0, 0, 0), demand="o_zone_id,d_zone_id,volume\n1,2,40", more=zones)
    assert found.demand[3, 1] == 40
    assert "nearest" in caplog.text


def test_a_zone_without_a_node_is_not_taken_for_a_node(tmp_path):
    with pytest.raises(FrameworkError, match=r"1 id, with 30 of 40 trips, match no stop: 4"):
        city(tmp_path, nodes=zoned(3, 2, 1, ""))


@pytest.mark.parametrize(
    ("header", "pair"), [("orig_taz,dest_taz,total", (3, 2)), ("o_node_id,d_node_id,volume", (0, 1))]
)
def test_the_demands_header_says_what_its_ids_are(tmp_path, header, pair):
    assert city(tmp_path, nodes=zoned(4, 3, 2, 1), demand=f"{header}\n1,2,40").demand[pair] == 40


def test_ids_that_may_be_zones_or_stops(tmp_path, caplog):
    files = {"nodes": zoned(4, 3, 2, 1), "demand": "from,to,trips\n1,2,40"}
    assert city(tmp_path, **files).demand[0, 1] == 40
    assert "dataset.columns.zone" in caplog.text
    assert city(tmp_path, **files, columns={"zone": "zone_id"}).demand[3, 2] == 40
    assert city(tmp_path, nodes=zoned("A", "", "", "B"), demand=",A,B\nA,0,5\nB,6,0").demand[3, 0] == 6


def test_centroids_that_only_their_ids_mark(tmp_path, caplog):
    links = "from_node_id,to_node_id,length,free_speed\n1,3,1,60\n1,4,1,60\n3,4,9,60\n4,2,1,60"
    files = {
        "link.csv": links,
        "node.csv": zoned(1, 2, 0, 2),
        "demand.csv": "o_zone_id,d_zone_id,volume\n1,2,8",
    }
    found = read(tmp_path, files)
    assert (found.centroids, found.demand[0, 1]) == ({0, 1}, 8)
    assert "'dataset.centroids=[]'" in caplog.text
    lifted = load(tmp_path, None, None, centroids=[])
    assert (lifted.centroids, lifted.demand[0, 1]) == (set(), 4)
    assert not city(tmp_path).centroids  # Here every node is a zone, and traffic passes through them.


def test_a_models_other_files_are_passed_over(tmp_path):
    others = {
        "link_performance.csv": "link_id,from_node_id,to_node_id,volume,travel_time\n1,1,2,9,77",
        "link_type.csv": "link_type,name\n1,highway",
        "model_node.csv": NODES,
        "demand_period.csv": "demand_period_id,time_period\n1,0700_0800",
        "route_assignment.csv": "o_zone_id,d_zone_id,volume\n1,2,5",
        "zone.csv": "zone_id,x_coord,y_coord\n1,0,0",
    }
    found = city(tmp_path, more=others)
    assert (minutes(found), found.trips) == ([4, 6, 5], 40)


@pytest.mark.parametrize("reader", ["gmns", "table"])
def test_either_reader_can_be_named(tmp_path, reader):
    save(tmp_path, {"link.csv": LINKS, "node.csv": NODES})
    assert minutes(load(tmp_path, None, "from,to,trips\n1,2,3", reader=reader)) == [4, 6, 5]


def test_a_stated_crs_makes_degrees_of_any_region(tmp_path):
    nodes = "node_id,x_coord,y_coord\n1,0,0.01\n2,0.01,0.01\n3,0.02,0.01\n4,0.03,0.01"
    assert not city(tmp_path, nodes=nodes).geographic
    assert city(tmp_path, nodes=nodes, more={"config.csv": "crs\nEPSG:4326"}).geographic


@pytest.mark.parametrize("start", ["from_node_", "From Node"])
def test_headers_cut_to_ten_letters_are_known_and_other_modes_times_are_not_taken(tmp_path, start):
    links = with_columns(
        LINKS + "4,1,4,1,30", "ALLOWED_US,u_walk_travel_time", *["auto,9"] * 3, "walk;bike,9"
    )
    found = city(tmp_path, links.replace("from_node_id", start))
    assert (minutes(found), found.times[0, 3]) == ([4, 6, 5], INF)


def test_a_packed_copy_beside_a_table_is_passed_over(tmp_path):
    (tmp_path / "trips.csv.gz").write_bytes(gzip.compress(DEMAND.replace("30", "9").encode()))
    files = {"links.csv": LINKS, "node.csv": NODES}
    assert (read(tmp_path, files).trips, read(tmp_path, {"trips.csv": DEMAND}).trips) == (19, 40)


def test_nodes_may_have_a_column_that_sounds_like_a_trips_start(tmp_path):
    nodes = "id,x,y,entry_station\n" + "".join(f"{n},{n}00,0,1\n" for n in range(1, 5))
    assert city(tmp_path, nodes=nodes, demand="from,to,trips\n1,4,3\n").coordinates[3].tolist() == [400, 0]


GROUPS = 'use_group,uses\nmotor,"car, bus"\ncar,"sov, hov2"\nslow,"walk, bike"\nevery,"slow, motor, every"\n'


@pytest.mark.parametrize(
    ("uses", "groups", "is_open"),
    [
        *((uses, GROUPS, True) for uses in ("every", "MOTOR", "slow;bus", "auto")),
        *((uses, GROUPS, False) for uses in ("slow", "car", "sov;walk", "truck")),
        ("car", "use_group,uses\ncar,sov\n", True),
        ("auto", "use_group,uses\nauto,sov\ntransit,bus\n", False),
    ],
)
def test_buses_take_the_links_whose_groups_of_uses_hold_them(tmp_path, uses, groups, is_open):
    links = with_columns(LINKS + "4,1,4,1,30", "allowed_uses", "bus", "bus", "bus", uses)
    assert city(tmp_path, links, more={"use_group.csv": groups}).times[0, 3] == (2 if is_open else INF)


def test_only_nodes_with_links_count_towards_the_limit(tmp_path, caplog):
    nodes = NODES + "".join(f"{n},,{n},9,1\n" for n in range(5, 6005))
    links = with_columns(LINKS, "allowed_uses", *["auto"] * 3)
    links += "".join(f"{n},{n},{n + 1},1,5,walk\n" for n in range(4, 6004))
    found = city(tmp_path, links, nodes)
    assert (found.stops, found.demand[0, 3]) == ((1, 2, 3, 4), 30)
    assert "for want of a link: 6,000 nodes" in caplog.text


def test_a_speeds_unit_is_found_below_a_blank(tmp_path):
    links = LINKS.replace("2,30", "2,").replace(",30", ",25 mph")
    found = city(tmp_path, links, speed=20, length_unit="km", columns={"speed": "free_speed"})
    assert minutes(found) == pytest.approx([6, 3 / 25 / 1.609344 * 60, 2.5 / 25 / 1.609344 * 60])


@pytest.mark.parametrize(
    ("links", "first"),
    [
        (LINKS.replace("3,3,30", "3,,30"), 4),
        ("link_id,from_node_id,to_node_id,free_speed\n1,1,2,30\n2,2,3,30\n3,3,4,30\n", 1.7 * 1.112 * 2),
    ],
)
def test_a_link_without_a_length_is_as_long_as_the_straight_line(tmp_path, caplog, links, first):
    assert minutes(city(tmp_path, links, ON_THE_GLOBE))[:2] == pytest.approx(
        [first, 2.5 * 1.112 * 2], rel=1e-3
    )
    assert "the straight line between the nodes" in caplog.text
    with pytest.raises(FrameworkError, match=r"the length from .* is missing"):
        city(tmp_path, links)


def test_a_one_way_link_off_the_map_is_left_out_on_request(tmp_path):
    links = with_columns(LINKS, "directed", 0, 0, 1)
    demand = "from,to,trips\n1,3,10\n"
    assert city(tmp_path, links, demand=demand, one_way="detour").stops == (1, 2, 3, 4)
    assert city(tmp_path, links, demand=demand, one_way="detour", cut_off="drop").stops == (1, 2, 3)


def test_fuzzed_uses_and_missing_lengths_load_or_are_refused(tmp_path):
    links = with_columns(LINKS.replace("3,3,30", "3,,30"), "allowed_us", "every", "motor", "bus;walk")
    files = {"link.csv": links, "node.csv": ON_THE_GLOBE, "demand.csv": DEMAND, "use_group.csv": GROUPS}
    assert all(fuzz(files, read, tmp_path, range(25)))
