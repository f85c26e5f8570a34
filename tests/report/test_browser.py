"""The page at work in headless Chromium."""

import os
import re
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright

from framework.model.network import Network
from framework.report.drawing import Drawing
from framework.report.shown_routes import shown_routes

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]
ROWS = "#routes tbody tr"


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def opened(browser, tmp_path, write):
    """Opens a report, and fails the test if the page logs an error or asks for anything but itself."""
    page, requests, errors = browser.new_page(viewport={"width": 1300, "height": 1000}, offline=True), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))
    address = (tmp_path / "report.html").as_uri()

    def open_report(problem, result):
        write(problem, result)
        page.goto(address)
        return page

    yield open_report
    page.close()
    assert (requests, errors) == ([address], [])


def middle(page, selector, part=0.5):
    """The place on the screen of a point along a path."""
    return page.locator(selector).evaluate(
        """(path, part) => {
            const point = path.getPointAtLength(part * path.getTotalLength());
            const { x, y } = point.matrixTransform(path.getScreenCTM());
            return [x, y];
        }""",
        part,
    )


def numbers(page, selector):
    return page.locator(selector).evaluate_all(
        "all => all.map(one => Number(one.dataset.route ?? one.dataset.stop))"
    )


def expect_routes(page, routes):
    expect(page.locator(f"{ROWS} .calls")).to_have_text([" · ".join(map(str, route)) for route in routes])


def test_pointing_picks_out_a_route_both_ways(opened, mandl, traded):
    page = opened(mandl, traded)
    page.locator(ROWS).nth(2).hover()
    assert numbers(page, "#highlighted path") == [2]
    assert numbers(page, "#stops .lit") == [3, 5, 8, 11, 14]
    expect(page.locator("#lines")).to_have_css("opacity", "0.13")

    page.mouse.move(*middle(page, "#lines [data-route='3']", 0.75))
    assert numbers(page, "#routes .lit") == [3]
    expect(page.locator("#showing")).to_contain_text("Route 4")

    page.locator("[data-stop='5']").hover()
    assert numbers(page, "#routes .lit") == numbers(page, "#highlighted path") == [0, 1, 2]
    page.locator("h1").hover()
    assert numbers(page, ".lit") == []

    page.locator(ROWS).nth(1).click()
    page.locator("h1").hover()
    assert numbers(page, "#highlighted path") == [1]
    page.keyboard.press("Escape")
    assert numbers(page, "#highlighted path") == []
    page.keyboard.press("Tab")
    assert numbers(page, "#highlighted path") == [2]


def test_clicking_the_front_shows_that_network(opened, mandl, traded):
    page = opened(mandl, traded)
    page.mouse.click(*middle(page, "#front path.dots", 0))
    expect_routes(page, traded.front[0].routes)
    expect(page.locator("#showing")).to_have_text(
        "Set 1 of front.txt: ATT 13.48 min, 70.9% direct, route time 63 min"
    )
    assert page.locator(f"{ROWS} td:nth-child(3)").all_inner_texts() == ["10", "26", "7", "2", "10", "8"]
    page.locator(ROWS).nth(5).hover()
    assert numbers(page, "#stops .lit") == [8, 14]

    page.keyboard.press("ArrowRight")
    expect_routes(page, traded.routes)
    page.keyboard.press("ArrowRight")
    expect_routes(page, traded.front[2].routes)
    city = mandl.city
    lines = Drawing(city, city.indices(traded.routes)).lines(
        shown_routes(mandl, city.indices(traded.front[2].routes))
    )
    drawn = page.locator("#lines path").evaluate_all("all => all.map(path => path.getAttribute('d'))")
    for path, (line,) in zip(drawn, lines, strict=True):
        points = [complex(*map(float, pair.split(","))) for pair in path[1:].split()]
        assert points == pytest.approx(line, abs=1e-6)


def test_views_and_zoom(opened, mandl, traded):
    page = opened(mandl, traded)
    page.get_by_role("button", name="Today").click()
    expect_routes(page, traded.before.routes)
    expect(page.locator("#flows")).to_be_hidden()
    page.get_by_role("button", name="Passengers").click()
    expect_routes(page, traded.routes)
    expect(page.locator("#flows")).to_be_visible()
    expect(page.locator("#lines")).to_be_hidden()

    stop = page.locator("[data-stop='7']")
    before = stop.bounding_box()
    page.get_by_role("button", name="Zoom in").click()
    zoomed = stop.bounding_box()
    assert zoomed["width"] == pytest.approx(1.6 * before["width"], rel=0.02)
    page.mouse.move(400, 600)
    page.mouse.down()
    page.mouse.move(430, 600)
    page.mouse.up()
    assert stop.bounding_box()["x"] == pytest.approx(zoomed["x"] + 30, abs=1)
    page.get_by_role("button", name="Fit").click()
    assert stop.bounding_box() == pytest.approx(before, abs=0.1)


def test_stop_names_stay_text(opened, town, town_result):
    today = Network(town.city.ids([(4, 3, 2, 1, 0)]), town_result.metrics)
    page = opened(town, replace(town_result, before=today))
    expect(page.locator("h1")).to_have_text("<i>town")
    expect_routes(page, town_result.routes)
    assert page.locator("#stops title").all_text_contents() == list(town.city.stops)
    assert "=1+1" in page.locator("#labels text").all_text_contents()
    page.get_by_role("button", name="Today").click()
    expect_routes(page, today.routes)
    page.locator("[data-stop='0']").hover()
    expect(page.locator("#showing")).to_have_text(re.compile("<script>window.ran = true<.script>"))
    assert page.evaluate("[window.ran, document.scripts.length, document.getElementById('loose')]") == [
        None,
        2,
        None,
    ]


def test_the_page_fits_a_phone(opened, mandl, traded):
    page = opened(mandl, traded)
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 380


def test_a_service_shows_its_loads_and_todays_headways(opened, served):
    page = opened(*served)
    profile = page.locator("[data-profile='1']")
    width, height = (profile.locator("svg").bounding_box()[side] for side in ("width", "height"))
    profile.locator("svg").hover(position={"x": width / 4, "y": height / 4})
    expect(profile.locator("p")).to_have_text(re.compile(r"=1\+1. to .*: 6 trips"))
    profile.locator("svg").hover(position={"x": width / 4, "y": 3 * height / 4})
    expect(profile.locator("p")).to_have_text(re.compile(r" to .=1\+1.: 1 trips"))

    page.get_by_role("button", name="Today").click()
    expect(page.locator(f"{ROWS} td:nth-child(5)")).to_have_text(["10", "10"])
    expect(page.locator(f"{ROWS} td:nth-child(6)")).to_have_text(["1", "2"])
