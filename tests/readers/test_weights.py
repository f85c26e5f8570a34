"""A city from plain files can have its demand estimated from weights."""

import pytest
from fuzzing import fuzz

import framework
from framework import FrameworkError

LINKS = "from,to,time\n1,2,4\n2,3,6\n3,4,5\n"
NODES = "id,x,y,weight\n1,0,0,50\n2,400,0,30\n3,900,0,20\n4,1400,0,60\n"


def load(folder, weights, files=None, **settings):
    for name, text in (files or {}).items():
        (folder / name).write_text(text)
    return framework.load(
        "custom", path=folder, weights=weights, routes=2, min_stops=2, max_stops=4, **settings
    )


@pytest.mark.parametrize(
    ("weights", "text"),
    [
        ("nodes.csv", NODES),
        ("stop_counts.csv", "stop,boardings\n4,60\n3,20\n2,30\n1,50\n"),
        ("grid.csv", "x,y,people\n-5,9,20\n30,0,30\n420,50,30\n800,0,20\n1500,0,60\n"),
    ],
)
def test_each_stop_starts_and_ends_its_weight(tmp_path, weights, text):
    city = load(tmp_path, weights, {"links.csv": LINKS, "nodes.csv": NODES, weights: text}).city
    for axis in (0, 1):
        assert city.demand.sum(axis=axis).tolist() == pytest.approx([50, 30, 20, 60], rel=1e-4)
    assert city.coordinates[3].tolist() == [1400, 0]


def test_a_number_is_a_header_in_the_weights_and_a_place_in_the_links(tmp_path):
    files = {"links.csv": "from,to,4,3\n1,2,4,9\n2,3,6,9\n", "w.csv": "stop,3,2\n1,5,8\n3,5,8\n"}
    city = load(tmp_path, "w.csv", files, columns={"time": 3, "weight": 3}).city
    assert (city.times[0, 1], city.trips) == (4, pytest.approx(10))


def test_a_stronger_decay_shortens_the_trips(tmp_path):
    files = {"links.csv": LINKS, "nodes.csv": NODES}
    assert (
        load(tmp_path, "nodes.csv", files, decay_minutes=3).city.bound
        < load(tmp_path, "nodes.csv").city.bound
    )


def test_weights_are_used_only_on_request(tmp_path):
    with pytest.raises(FrameworkError, match=r"Found no demand .* dataset.weights=FILE"):
        load(tmp_path, None, {"links.csv": LINKS, "nodes.csv": NODES})


def test_fuzzed_weights_load_or_are_refused(tmp_path):
    files = {"links.csv": LINKS, "nodes.csv": NODES, "w.csv": NODES}
    assert all(fuzz(files, lambda folder: load(folder, "w.csv"), tmp_path, range(24)))
