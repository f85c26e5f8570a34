"""The report and the closing table lead with what a timetable takes to run, and check its gain."""

from dataclasses import replace

import pytest
from feed_files import ELMFORD

import framework
from framework.feeds.output.presentation import FeedPresentation
from framework.report.page import write_report

FIGURES = {
    "buses": {"before": 12, "after": 11},
    "period_buses": {"before": 10, "after": 9},
    "paid_hours": {"before": 140.25, "after": 133.5},
    "km": {"before": 1500.2, "after": 1400.4},
    "checks": {"three_minutes": {"before": 40, "after": 38}, "other_demand": {"before": 20, "after": 21}},
}


@pytest.fixture(scope="module")
def run():
    problem = framework.load("gtfs", path=ELMFORD / "gtfs", weights=ELMFORD / "census.csv")
    route = [problem.city.stops[place] for place in problem.start[0]]
    return problem, framework.evaluate(problem, framework.LinePlan([route], [30]))


def shown(run, folder, **changes):
    problem, result = run
    timetable = {key: value for key, value in (result.timetable | changes).items() if value is not None}
    presentation = FeedPresentation(replace(result, timetable=timetable))
    write_report(problem, presentation, folder, "", lambda routes: None)
    return presentation.rows(), (folder / "report.html").read_text()


def test_costs_and_checks_stand_beside_the_gain(run, tmp_path):
    rows, page = shown(run, tmp_path, **FIGURES)
    first = rows.index(("Buses", "11 in the day, today 12"))
    assert rows[first + 1 : first + 3] == [
        ("Paid hours", "133.5 in the day, today 140.2"),
        ("Kilometres", "1,400 in the day, today 1,500"),
    ]
    assert ("", "With 3 minutes to change: 38.00, today 40.00: 5.0% quicker") in rows[first:]
    assert "With shorter trips: <b>5.0% SLOWER</b>" in page
    assert page.index('id="cost-buses"') < page.index('id="cost-km"') < page.index('id="timetable-after"')
    assert "In the period: 9, today 10" in page
    assert "Peak buses" not in page + str(rows)
    assert f"with at most {run[0].transit.replaced_hours:.1f} vehicle-hours" in page


def test_older_results_are_shown_without_them(run, tmp_path):
    rows, page = shown(run, tmp_path, **dict.fromkeys(FIGURES))
    assert [name for name, _ in rows if name != "Violation"][2:4] == ["Vehicle-hours", "By the timetable"]
    assert 'id="cost-buses"' not in page
    assert 'id="checks"' not in page


def test_the_reason_for_keeping_todays_timetable_is_given(run, tmp_path):
    reason = "they need 2 more buses than today"
    problem, result = run
    today = problem, replace(result, proposal=None, status="finished")
    rows, page = shown(today, tmp_path, kept_today=True, rejected=30.0, rejected_because=reason)
    assert dict(rows)["By the timetable"].endswith(f"are turned down because {reason}")
    assert f"They are turned down because {reason}." in page
    assert "no better" not in page
