"""Other people's files give the readings that are known to be right."""

import numpy as np
import pytest

import framework
from framework.readers.route_files import read_route_sets


def city_in(folder, **settings):
    return framework.load("custom", path=folder, routes=8, min_stops=2, max_stops=8, **settings).city


@pytest.mark.parametrize(
    ("folder", "dataset"),
    [
        ("samples/matrix_mandl", "mandl"),
        ("samples/matrix_dashes", "mandl"),
        ("samples/matrix_mumford0", "mumford0"),
        ("instances/Mandl/Mandl2", "mandl2"),
        ("instances/Mumford/Mumford1", "mumford1"),
        ("instances/Rivera/Rivera2", "rivera2"),
    ],
)
def test_copies_of_the_benchmarks(shared, folder, dataset):
    city, known = city_in(shared / folder), framework.load(dataset).city
    assert (city.stops, city.terminals) == (known.stops, known.terminals)
    np.testing.assert_array_equal(city.times, known.times)
    np.testing.assert_array_equal(city.demand, known.demand)


@pytest.mark.parametrize(
    ("sample", "stops", "links", "trips", "geographic"),
    [
        ("matrix_csv", 10, 35, 9739, True),
        ("tntp_sioux_falls", 24, 38, 360600, True),
        ("tntp_hours", 74, 129, 65576.375, False),
        ("lintim_athens", 51, 52, 63323, False),
    ],
)
def test_sizes(shared, sample, stops, links, trips, geographic):
    city = city_in(shared / "samples" / sample)
    assert (city.size, city.links, round(city.trips, 3), city.geographic) == (stops, links, trips, geographic)


@pytest.mark.parametrize(
    ("sample", "one_way", "arcs", "stops", "trips", "centroids"),
    [("matrix_one_way", 224, 400, 247, 5096, 0), ("tntp_anaheim", 354, 914, 416, 104694.4, 38)],
)
def test_one_way_links(shared, sample, one_way, arcs, stops, trips, centroids):
    with pytest.raises(framework.FrameworkError, match=f"{one_way} of the {arcs} links"):
        city_in(shared / "samples" / sample)
    city = city_in(shared / "samples" / sample, one_way="two_way")
    assert (city.size, city.links, round(city.trips, 3)) == (stops, (arcs + one_way) // 2, trips)
    assert city.centroids == set(range(centroids))


def test_time_units(shared, caplog):
    assert city_in(shared / "samples/lintim_athens").times[0, 1] == 1.6
    city_in(shared / "samples/tntp_hours")
    assert "dataset.time_unit=hours" in caplog.text
    times = city_in(shared / "samples/tntp_hours", time_unit="hours").times
    assert (times[0, 2], times[2, 0]) == pytest.approx((0.238965 * 60, 0.240297 * 60))


@pytest.mark.parametrize(
    ("file", "first"),
    [
        ("matrix_dashes/MandlInitRoute.txt", (1, 2, 3, 6, 8, 10, 11)),
        ("matrix_csv/Route_set.txt", (5, 7, 2, 8, 3, 9)),
    ],
)
def test_route_files(shared, file, first):
    city = city_in((shared / "samples" / file).parent)
    ((_, routes),) = read_route_sets(shared / "samples" / file, city)
    assert (len(routes), city.ids(routes)[0]) == (8, first)


def test_the_literature_on_mandl(shared, mandl):
    (file,) = shared.glob("instances/Mandl/Mandl1/literature*")
    sets = read_route_sets(file, mandl.city)
    assert len(sets) == 122
    assert sum(any(len(set(route)) < len(route) for route in routes) for _, routes in sets) == 3
