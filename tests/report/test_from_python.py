"""A result in the hands of someone at a prompt: its display, its plots, its front and its summary."""

import copy
import pickle
import pprint
from dataclasses import asdict, replace

import pandas as pd
import pytest

import framework
from framework import FrameworkError, LinePlan
from framework.model.network import Network
from framework.runs.result_file import write_result


def test_a_result_is_short_in_words_and_has_a_map_wherever_its_problem_can_be_had(searched, tmp_path):
    assert len(repr(searched)) < 120
    write_result(searched, tmp_path)
    for result in (searched, pickle.loads(pickle.dumps(searched)), framework.read_result(tmp_path)):
        assert result._repr_html_().count("<circle") == 15
        assert f">{searched.metrics.att:.2f}<" in result._repr_html_()


def test_a_problem_that_was_built_in_python_must_be_given_again(town, town_result, mandl):
    assert "<script" not in town_result._repr_html_()
    assert "&lt;script" in town_result._repr_html_()
    stored = pickle.loads(pickle.dumps(town_result))
    assert "<svg" not in stored._repr_html_()
    with pytest.raises(FrameworkError, match="Give it as problem="):
        framework.plot(stored)
    with pytest.raises(FrameworkError, match="not that of the result"):
        framework.plot(stored, problem=mandl)
    assert framework.plot(stored, problem=town)._repr_png_()[1:4] == b"PNG"


def test_plot_takes_a_folder_and_names_the_plots_that_there_are(searched, mandl, tmp_path):
    write_result(searched, tmp_path)
    best = framework.plot(tmp_path, "convergence").axes[0].get_lines()[-1]
    assert list(best.get_ydata()) == [row["best"] for row in searched.history]
    with pytest.raises(FrameworkError, match="It has map, transfers, convergence"):
        framework.plot(searched, "front")
    with pytest.raises(FrameworkError, match="is no result"):
        framework.plot(mandl)


def test_a_front_is_a_flat_data_frame_and_still_a_tuple_of_networks(traded):
    frame = pd.DataFrame(traded.front)
    assert list(frame.columns) == [*framework.Metrics._fields, "routes"]
    assert list(frame.route_time) == [63, 82, 146]
    routes, metrics, _ = traded.front[0]
    assert (frame.routes[0], frame.att[0]) == (routes, metrics.att)
    for twin in (pickle.loads(pickle.dumps(traded)), copy.deepcopy(traded)):
        assert twin == traded
        assert pd.DataFrame(twin.front).equals(frame)
    assert "routes=" in pprint.pformat(traded.front)


@pytest.mark.parametrize(
    ("name", "column"), [("noise", "noise"), ("count", "count_objective"), ("a-b", "a_b")]
)
def test_the_frame_has_the_objectives_and_the_service(traded, name, column):
    plan = LinePlan(traded.routes, [5, 10, 10, 20])
    point = Network(plan, traded.metrics, (), {"buses": 31}, (7.5, 31))
    result = replace(traded, routes=plan, front=(point,), objectives=(name, "buses"))
    (row,) = pd.DataFrame(result.front).to_dict("records")
    assert [row[key] for key in (column, "buses", "headways", "routes")] == [7.5, 31, plan.headways, plan]
    assert asdict(result)["routes"] == traded.routes


def test_results_are_summarised_without_any_file(searched, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    other = replace(searched, settings=searched.settings | {"seed": 1}, fitness=searched.fitness + 2)
    summary = framework.summarise([searched, other, searched])
    assert repr(summary) == "Summary(3 runs: 2 finished, 1 duplicate)"
    assert pd.DataFrame(summary.measures).set_index("measure")["mean"].fitness == pytest.approx(
        searched.fitness + 1
    )
    assert not list(tmp_path.iterdir())
    with pytest.raises(FrameworkError, match="is no result"):
        framework.summarise([1])
