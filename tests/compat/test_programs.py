"""Plugins and scripts that were written for the release."""

import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import framework
from framework.testing import Sample, check_operator, make_context, samples


def test_the_tutorials_operator_conforms_and_improves():
    reroute = runpy.run_path("reroute.py")["reroute"]
    check_operator(reroute, parameters={"attempts": 30}, seed=0)
    sample = samples(seed=0)[0]
    assert isinstance(sample, Sample)
    assert sample.problem.feasible(reroute(sample.route_sets[0], make_context(sample.problem, seed=1)))
    framework.register(reroute)
    result = framework.optimise(framework.load("mandl", routes=4), "ga", {"algo.mutation": "reroute"}, seed=1)
    assert result.operators["mutation"]["improvements"] > 0


def test_the_example_script_prints_its_figures(capsys):
    runpy.run_path("python_api.py")
    assert capsys.readouterr().out.startswith("Mandl (1980): ATT 12.90\nDesigned: ATT 10.")


def test_the_tabu_package_carries_its_run_on():
    environment = {**os.environ, "PYTHONPATH": str(Path("site").resolve())}
    done = subprocess.run([sys.executable, "tabu_user.py", "tabu"], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert json.loads(done.stdout) == json.loads(Path("unbroken.json").read_text())["tabu"]
    assert "tabu-plugin 0.1.0" in [used["source"] for used in framework.read_result("tabu").plugins]


def test_a_compiled_plugin_follows_its_moves_exactly():
    slots = {"algo.meme": "descent", "algo.mutation": "cheapen", "algo.mutation_rate": 1, "algo.meme_size": 2}
    result = framework.optimise(
        framework.load(),
        "ma",
        slots,
        plugins=[Path(__file__).with_name("programs") / "compiled.py"],  # In one place, for the kernel cache.
        observers=["vectors"],
        objective="passenger",
        penalty="standard",
        stop={"generations": 2},
    )
    assert result.operators["meme"]["improvements"] > 0
    assert result.operators["meme"]["infeasible"] == result.operators["mutation"]["infeasible"] == 0


def test_an_operator_of_each_kind_works_in_one_run(run):
    run(
        "plugins=every_kind.py dataset=four_routes dataset.longest=9 algo.initialiser=repaired_paths "
        "algo.selection=fittest algo.survival=fittest algo.crossover=borrow algo.mutation=turn "
        "algo.mutation.place=1 algo.meme=extend evaluator=from_scratch objective=both_sides penalty=standard "
        "observers=[diary] observers.diary.file=days.txt seed=3 stop.generations=2 hydra.run.dir=out"
    )
    days = ["15 stops, seed 3", *(f"generation {day} at {50 * day}%" for day in range(3)), "finished"]
    assert Path("days.txt").read_text().splitlines() == days
    result = framework.read_result("out")
    assert result.fitness == pytest.approx(result.metrics.att + 0.01 * result.metrics.route_time)
    assert all(result.operators[slot]["calls"] for slot in ("initialiser", "crossover", "mutation", "meme"))
    assert Path("out/report.html").exists()


def test_a_reader_adds_its_format():
    Path("town").mkdir()
    Path("town/roads.json").write_text("[[1, 2, 4], [2, 3, 5]]")
    Path("town/demand.csv").write_text("from,to,trips\n1,3,10\n")
    framework.register(runpy.run_path("roads_json.py")["roads_json"])
    problem = framework.load("custom", path="town", routes=1, min_stops=2, max_stops=3)
    assert framework.evaluate(problem, [[1, 2, 3]]).metrics.att == 9
