"""`bound=SECONDS` in runs, and the command that checks their certificates."""

import json
import shutil
from pathlib import Path

import pytest
from processes import command, stored

import framework
from framework.report.charts import convergence
from framework.search import certifying
from framework.summary.run_figures import figures_of
from framework_plugins.bound import prices, tuning
from framework_plugins.bound.__main__ import main as check

ROOT = Path(__file__).parents[3]
QUICK = {"stop": {"generations": 2}, "penalty": "standard", "bound": 60}


@pytest.fixture(autouse=True)
def few_rounds_of_prices_alone(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_ROUNDS", 6)
    monkeypatch.setattr(tuning, "MOST_PATHS", 0)


@pytest.fixture
def run(tmp_path):
    city = shutil.copytree(ROOT / "examples/riverside", tmp_path / "city")
    problem = framework.load("custom", path=str(city), routes=3, min_stops=2, max_stops=5)
    framework.optimise(problem, folder=tmp_path / "run", report=False, **QUICK)
    return tmp_path / "run"


def test_a_run_stores_its_bound_and_a_certificate_that_holds(run, capsys):
    result = framework.read_result(run)
    att = result.certified["att"]
    assert result.problem["bound"] < att < result.metrics.att
    assert result.certified["gap"] == pytest.approx(100 * (1 - att / result.metrics.att))
    assert not result.certified["optimal"]
    assert convergence(result)[1].series[-1].points == [(0, att), (2, att)]
    assert " bound=60" in stored(run)["command"]
    assert check([str(run)]) == 0
    assert (
        capsys.readouterr().out
        == f"The certificate holds: no feasible route set has an ATT below {int(att * 1e6) / 1e6:.6f}.\n"
    )


def test_a_changed_certificate_result_or_city_fails(run, capsys):
    def fails(file, text):
        original = file.read_text()
        file.write_text(text)
        status = check([str(run)])
        file.write_text(original)
        return status == 1 and "FAILS" in capsys.readouterr().err

    given, result = stored(run, "certificate.json"), stored(run)
    changes = [
        {"att": given["att"] + 1e-6},
        {"greatest_worth": given["greatest_worth"] // 2},
        {"prices": [0] * len(given["prices"])},
        {"prices": given["prices"][1:]},
        {"prices": None},
        {"cap": given["cap"] + 1},
        {"cap": given["cap"] + 1, "p1": 6},
        {"ticks_per_minute": given["ticks_per_minute"] * 2},
        {"demand": given["demand"][1:]},
        {"rules": given["rules"] | {"routes": 2}},
    ]
    assert [c for c in changes if not fails(run / "certificate.json", json.dumps(given | c))] == []
    assert fails(run / "certificate.json", "{")
    result["certified"]["att"] += 0.01
    assert fails(run / "result.json", json.dumps(result))
    demand = run.parent / "city/demand.csv"
    assert fails(demand, demand.read_text().rstrip() + "0\n")


def test_mandls_best_network_is_proved_optimal(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(tuning, "MOST_PATHS", 6_000)
    routes = f"routes={ROOT / 'data/best/mandl_8_passenger.txt'}"
    words = ("task=evaluate", routes, "dataset.routes=8", "penalty=standard", "bound=60", "report=false")
    assert command(*words, f"hydra.run.dir={tmp_path}") == 0
    assert "10.0674 min (this network's ATT is optimal)" in capsys.readouterr().out
    assert stored(tmp_path)["certified"]["att"] == pytest.approx(10.067437, abs=1e-6)
    assert check([str(tmp_path)]) == 0


def test_a_network_that_breaks_a_rule_has_no_gap(mandl):
    routes = [(a, b) for a, row in enumerate(mandl.city.neighbours) for b in row if a < b]
    certified = framework.evaluate(mandl, mandl.city.ids(routes), bound=60).certified
    assert (certified["gap"], certified["optimal"]) == (None, False)


def test_an_interrupt_keeps_the_best_bound_and_the_run_resumes(mandl, monkeypatch, tmp_path):
    def interrupted(self, *given, improve=prices.PriceSearch.improve):
        if self.rounds == 4:
            raise KeyboardInterrupt
        improve(self, *given)

    with monkeypatch.context() as patch:
        patch.setattr(prices.PriceSearch, "improve", interrupted)
        with pytest.raises(framework.Interrupted):
            framework.optimise(mandl, folder=tmp_path, report=False, **QUICK)
    early = stored(tmp_path)["certified"]["att"]
    assert check([str(tmp_path)]) == 0
    assert framework.optimise(mandl, folder=tmp_path, report=False, **QUICK).certified["att"] >= early > 10.01


@pytest.mark.usefixtures("users_folder", "no_worker", "no_summary")
def test_a_sweep_proves_each_problem_once(monkeypatch):
    proved, prove = [], certifying.Certifier._prove
    monkeypatch.setattr(certifying.Certifier, "_prove", lambda *given: proved.append(prove(*given)))
    words = ("seed=0,1", "dataset.routes=4,6", "stop.generations=0", "bound=60", "hydra.sweep.dir=sweep")
    assert command("-m", *words) == 0
    assert len(proved) == 2
    results = [framework.read_result(job) for job in Path("sweep").glob("*/result.json")]
    assert len({figures_of(result)["certified_att"] for result in results}) == 2
    assert [check([str(job.parent)]) for job in Path("sweep").glob("*/result.json")] == [0] * 4


def test_it_is_refused_where_it_does_not_apply(mandl):
    @framework.operator("evaluator")
    def own_trips(problem, penalty, assignment):
        return lambda routes: framework.Metrics(1, 100, 0, 0, 0, 1)

    framework.register(own_trips)
    for settings, words in [
        ({"bound": 1, "service": {"fleet": 99}}, "does not apply to a service"),
        ({"bound": 1, "evaluator": "own_trips"}, "a trip model of its own"),
        ({"bound_megabytes": 100}, "goes with bound="),
        ({"bound": -1}, "bound"),
    ]:
        with pytest.raises(framework.FrameworkError, match=words):
            framework.optimise(mandl, **settings)
    with pytest.raises(framework.FrameworkError, match="about a whole run"):
        framework.toolbox(mandl, bound=1)
