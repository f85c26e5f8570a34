"""The columns and rows of counts land on the right stops, or raise a doubt."""

import logging
import re

import pytest
from demand_files import BY_ZONE, CENTRES, COUNTS, KM, ONE_WAY, PAIRS, STOPS, TRIPS, doubts, load, trips_of

from framework import FrameworkError
from framework.files import csv_text


@pytest.mark.parametrize(
    "text",
    [
        "Route,Direction,Stop Number,Boardings,Alightings\n2,EB,1,60,0\n3,EB,1,40,0\n2,EB,5,0,100\n",
        "id,stop,ons,offs\n1,1,100,0\n2,5,0,100\n",
        ",Route,Halt,ON,OFF\n0,2,1,100,0\n1,3,5,0,100\n",
        "OBJECTID,STOP_SEQ,LOCATION_ID,ONS,OFFS,X_COORD,Y_COORD\n1,2,1,100,0,7e6,6e5\n2,3,5,0,100,7e6,6e5\n",
        "stop_code,Avg Weekday Boardings,Avg Weekday Alightings\n3,100,0\n2,0,100\n",
        "stop_name,board_count,alight_count\nV,100,0\nZ,0,100\n",
        "stop_id,weekday,wheelchair_boarding,ridership,exits\n1,1,1,100,0\n5,1,0,0,100\n",
        "stop_id,boarding,sum_ons,sum_offs\n1,1,100,0\n5,0,0,100\n",
        "Agency:,Metro\nRoute,Stop ID,Ons,Offs\n2,1,100,0\n2,5,0,100\n2 Total,,100,100\nTotal,,100,100\n",
        "Stop,Route,Ons,Offs\n1,2,60,0\n1,3,40,0\n1,Total,100,0\n5,2,0,100\n",
        "#,Stop #,Rte #,Ons,Offs\n1,1,2,100,0\n#2,2,2,9,9\n3,5,2,0,100\n",
        "Sort Order,Stop Seq No,Stop Ref,APC Boarders,Deboardings\n2,2,1,100,0\n3,3,5,0,100\n",
        "stop_id,Front Ons,Rear Ons,Ons,Offs\n1,60,40,100,0\n5,0,0,0,100\n",
        f"GEOID,lat,lon,total_population,jobs\n2,52,-1.2,100,0\n3,{52 + 4 * KM},-1.2,0,7\n",
    ],
)
def test_the_header_finds_stops_and_counts(tmp_path, caplog, text):
    caplog.set_level(logging.INFO)
    stops = STOPS if re.search("stop_(id|code)", text) else STOPS.replace("stop_code", "platform_code")
    assert trips_of(load(tmp_path, stops, weights=text)) == ONE_WAY
    assert not doubts(caplog)
    assert re.search("weights.csv: columns: .*weight = '.*destination_weight = '", caplog.text)


@pytest.mark.parametrize(
    ("files", "doubt", "setting"),
    [
        ({"weights": "stop,ons,offs\n1,100,0\n5,0,100\n"}, "By stop_code", {"stops_by": "stop_id"}),
        ({"demand": "from,to,trips\n1,5,100\n"}, "By stop_code", {"stops_by": "stop_id"}),
        (
            {"weights": "stop_id,pop2010,pop2020,jobs\n1,100,9,0\n5,0,9,100\n"},
            "it could be 'pop2020'",
            {"columns": {"weight": "pop2010", "destination_weight": "jobs"}},
        ),
    ],
)
def test_a_second_reading_is_a_doubt_until_a_setting_decides(tmp_path, caplog, files, doubt, setting):
    assert trips_of(load(tmp_path, **files)) == ONE_WAY
    assert doubt in doubts(caplog)
    caplog.clear()
    assert trips_of(load(tmp_path, **files, **setting)) == ONE_WAY
    assert not doubts(caplog)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("stop_id,shelter\n1,1\n5,1\n", "'shelter' is taken as the weight, though it looks like a flag"),
        ("stop_id,einwohner,jobs\n1,30,5\n5,20,5\n", "it could be 'einwohner'"),
        ("Kurs,Halt,ons\n2,1,5\n3,5,5\n", "it could be 'Halt'"),
        ("id,Halt,ons\n1,1,5\n2,5,5\n", "'Halt' is taken as the id, but it could be 'id'"),
        (
            "stop_id,boarding,n\n1,1,30\n5,1,20\n",
            "'boarding' is taken as the weight, though",
        ),
        ("stop_id,weekday,ons\n1,1,30\n5,0,20\n", "they differ in 'weekday': 1, 0"),
        ("stop_id,Measure,Passengers\n1,Ons,30\n5,Offs,20\n", "they differ in 'Measure': Ons, Offs"),
        ("stop_id,ons,offs\n1,30,-\n5,-,20\n", "empty cells of 'offs' count as 0"),
        ("id,route,ons\n1,9,5\n2,9,5\n", "it may number the rows"),
    ],
)
def test_a_doubtful_column_is_named(tmp_path, caplog, text, doubt):
    load(tmp_path, weights=text)
    assert doubt in doubts(caplog)


def test_the_one_column_beside_ids_and_positions_has_the_weights(tmp_path):
    text = f"zone,lon,lat,n\n2,-1.2,52,30\n3,-1.2,{52 + 4 * KM},30\n"
    assert trips_of(load(tmp_path, weights=text)) == {(0, 4): 30, (4, 0): 30}


@pytest.mark.parametrize(
    "header", ["boarding_1,boarding_2,alighting_1,alighting_2", "Front Ons,Rear Ons,Offs Front,Offs Rear"]
)
def test_the_counts_of_all_doors_add_up(tmp_path, header):
    text = f"stop_id,{header}\n1,60,40,0,0\n4,0,0,25,0\n5,0,0,5,70\n"
    assert trips_of(load(tmp_path, weights=text)) == {(0, 3): 25, (0, 4): 75}


def test_a_name_stands_for_stops_that_share_it_only_if_they_lie_together(tmp_path, caplog):
    stops = STOPS + "6,V,52.0002,-1.2,\n7,X,52.1,-1.2,\n"
    text = "stop_name,ons,offs\nV,100,0\nX,50,50\nZ,0,100\n"
    assert trips_of(load(tmp_path, stops, weights=text)) == ONE_WAY
    assert "several that lie apart: 1 row" in doubts(caplog)


@pytest.mark.parametrize(
    "files",
    [
        {"demand": "Route,Boarding Stop ID,Alighting Stop ID,Passengers\n2,1,5,100\n"},
        {"demand": "home_tract,work_tract,trips\n1,2,100\n", "zones": CENTRES},
        {"demand": "from_area,to_area,from_stop_id,to_stop_id,trips\n2,3,1,5,100\n"},
    ],
)
def test_other_names_for_the_ends_of_a_trip(tmp_path, files):
    assert trips_of(load(tmp_path, **files)) == ONE_WAY


def test_stop_codes_in_a_table_of_trips(tmp_path):
    assert trips_of(load(tmp_path, demand="from_stop_code,to_stop_code,trips\n3,2,100\n")) == ONE_WAY


@pytest.mark.parametrize(
    "files",
    [
        {"demand": BY_ZONE},
        {"demand": BY_ZONE.replace("zone", "block")},
        {"weights": "TAZ,population,jobs\n1,100,0\n2,0,9\n"},
    ],
)
def test_zones_are_stops_only_on_request(tmp_path, files):
    with pytest.raises(FrameworkError, match=r"speaks of zones.*dataset.zones=FILE.*dataset.stops_by"):
        load(tmp_path, **files)
    assert trips_of(load(tmp_path, **files, zones=CENTRES)) == ONE_WAY
    assert trips_of(load(tmp_path, **files, stops_by="stop_id")) == {(0, 1): 100}


@pytest.mark.parametrize("files", [{"weights": COUNTS}, {"demand": PAIRS}])
def test_rows_are_kept_by_their_values(tmp_path, caplog, files):
    assert trips_of(load(tmp_path, **files, rows={"day_type": "weekday", "hour": [7, 8]})) == ONE_WAY
    assert trips_of(load(tmp_path, **files, rows={"2": 7})) == {(0, 4): 50}
    assert not doubts(caplog)
    load(tmp_path, **files, rows={"hour": 8})
    assert re.search("'Day Type': Weekday, Sunday.*dataset.rows.day_type=Weekday", doubts(caplog))
    with pytest.raises(FrameworkError, match=r"no row has 9 under 'hour'. There are 07, 08"):
        load(tmp_path, **files, rows={"hour": 9})


def test_an_id_that_was_guarded_from_spreadsheets_is_read_back(tmp_path):
    text = csv_text(("stop_id", "ons", "offs"), [("-12", 100, 0), ("5", 0, 100)])
    trips = {name: re.sub(r"(^| )1 ", r"\1-12 ", calls) for name, calls in TRIPS.items()}
    assert "'-12" in text
    assert trips_of(load(tmp_path, STOPS.replace("\n1,", "\n-12,"), trips, weights=text)) == ONE_WAY
