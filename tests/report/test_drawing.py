from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import framework
from framework import City
from framework.report.drawing import Drawing, colours, stop_names
from framework.report.layout import lay_out
from framework.report.route_offsets import MapSizes, route_lines


def nearest(points):
    return min(abs(a - b) for a, b in combinations(points, 2))


@pytest.mark.parametrize("east", [0, 169.99])
def test_geographic_proportions_are_kept(town, east):
    coordinates = town.city.coordinates + np.array([east, 0])
    coordinates[:, 0] = (coordinates[:, 0] + 180) % 360 - 180
    layout = lay_out(replace(town.city, coordinates=coordinates))
    # At 60 degrees north, 0.02 degrees of longitude and 0.01 of latitude are both 1,112 m.
    assert (layout.points[1] - layout.points[0]) * layout.metres == pytest.approx(1112, abs=1)
    assert (layout.points[2] - layout.points[1]) * layout.metres == pytest.approx(-1112j, abs=1)


def test_the_scale_bar_is_as_long_as_it_says(town):
    drawing = Drawing(town.city, ())
    length, name = drawing.scale_bar
    assert name == "200 m"
    assert length == pytest.approx(abs(drawing.points[1] - drawing.points[0]) * 200 / 1112, rel=1e-3)


@pytest.mark.parametrize("sharing", [2, 4, 14, 15])
def test_stops_that_share_coordinates_do_not_hide_each_other(mandl, sharing):
    coordinates = np.array([(max(stop - sharing + 1, 0), 0) for stop in range(15)])
    drawing = Drawing(replace(mandl.city, coordinates=coordinates), ())
    assert nearest(drawing.points) > 2 * drawing.sizes.radius


def test_a_city_without_coordinates_is_laid_out_by_travel_time():
    city = replace(framework.load("synthetic", stops=60).city, coordinates=None)
    layout = lay_out(city)
    apart = np.abs(layout.points[:, None] - layout.points)
    assert layout.schematic
    assert np.corrcoef(apart.ravel(), city.shortest_times.ravel())[0, 1] > 0.9


@pytest.mark.parametrize("minutes", [0, 3])
@pytest.mark.parametrize("links", [[(0, 1)], [(0, 1), (1, 2), (2, 3)], [(0, leaf) for leaf in range(1, 70)]])
def test_rows_and_stars_are_laid_out(links, minutes):
    size = len(links) + 1
    times = np.full((size, size), np.inf)
    for a, b in links:
        times[a, b] = times[b, a] = minutes
    drawing = Drawing(City("plain", tuple(range(size)), times, np.ones((size, size))), ((0, 1),))
    left, top, width, height = drawing.frame
    assert nearest(drawing.points) > 2 * drawing.sizes.radius
    assert all(left < p.real < left + width and top < p.imag < top + height for p in drawing.points)


def test_routes_on_one_link_run_side_by_side():
    lines = route_lines([0, 100], ((0, 1), (1, 0), (0, 1)), MapSizes(radius=10, line=4, road=20))
    assert sorted(line[0].imag for line in lines) == [-4, 0, 4]
    assert all(start.imag == end.imag for start, end in lines)
    assert lines[1][0].real > lines[1][1].real


def test_a_crowded_link_keeps_its_width():
    sides = [line[0].imag for line in route_lines([0, 100], ((0, 1),) * 50, MapSizes(10, 4, 20))]
    assert len(set(sides)) == 50
    assert max(sides) - min(sides) < 20


@pytest.mark.parametrize("routes", [((0, 1, 2, 3), (0, 1, 2, 4)), ((4, 2, 1, 0), (0, 1, 2, 3))])
def test_routes_keep_to_the_side_that_they_turn_to(routes):
    points = [0, 100, 200, 300 - 100j, 300 + 100j]
    for route, line in zip(routes, route_lines(points, routes, MapSizes(10, 4, 20)), strict=True):
        assert {point.imag for point in line if point.real < 200} == {2 if 4 in route else -2}


def test_names_beside_stops_do_not_overlap():
    city = framework.load("synthetic", stops=60).city
    drawing = Drawing(replace(city, stop_names=tuple(f"Long Street {n}" for n in range(60))), ())
    assert len(drawing.labels) > 30
    for one, other in combinations(drawing.labels, 2):
        apart = one.at - other.at
        assert abs(apart.imag) >= drawing.font or abs(apart.real) >= 13 * 0.55 * drawing.font


def test_stops_with_one_name_are_told_apart(town):
    city = replace(town.city, stops=(1, 2, 3, 4, 5), stop_names=("Mill", "Mill", "", "Quay", ""))
    assert stop_names(city) == ["Mill (1)", "Mill (2)", "3", "Quay", "5"]


def test_sixty_routes_have_sixty_colours():
    assert len(set(colours(60))) == 60
    assert colours(60)[:4] == colours(4)
