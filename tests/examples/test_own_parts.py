"""The examples of algorithms, objectives and constraints."""

import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest
from processes import command

import framework
from framework.testing import check_operator

EXAMPLES = Path(__file__).parents[2] / "examples"
FILES = ["islands.py", "great_deluge.py", "own_goals.py", "scenarios.py"]
COMMANDS = [
    line.strip('"').removeprefix("python -m framework ")
    for file in FILES
    for line in (EXAMPLES / file).read_text().splitlines()
    if "python -m framework" in line
]


@pytest.mark.parametrize("line", COMMANDS)
def test_each_command_improves_on_its_first_population_within_its_budget(line, tmp_path, monkeypatch):
    monkeypatch.chdir(EXAMPLES.parent)
    more = ["algo.initialiser=random", "stop.evaluations=400", "report=false", f"hydra.run.dir={tmp_path}"]
    assert command(*shlex.split(line), *more) == 0
    result = framework.read_result(tmp_path)
    assert (result.feasible, result.evaluations) == (True, 400)
    assert result.history[-1]["att"] < result.history[0]["att"]


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("islands", "islands"),
        ("great_deluge", "great_deluge"),
        ("own_goals", "worst_decile"),
        ("own_goals", "longest_trip"),
        ("scenarios", "worst_scenario"),
        ("scenarios", "with_mode_share"),
    ],
)
def test_they_conform(file, name):
    check_operator(runpy.run_path(str(EXAMPLES / f"{file}.py"))[name])


def test_the_figures_of_a_single_line():
    times = np.where(np.abs(np.arange(3) - np.arange(3)[:, None]) == 1, 4.0, np.inf)
    city = framework.City("line", (1, 2, 3), times, np.array([[0, 85, 15], [0, 0, 0], [0, 0, 0]]))
    problem, plugins = (
        framework.Problem(city, framework.Rules(1, 2, 3)),
        [EXAMPLES / "own_goals.py"],
    )
    scores = [
        framework.evaluate(problem, [[1, 2, 3]], plugins=plugins, objective=name)
        for name in ("worst_decile", "busiest_link")
    ]
    assert [score.fitness for score in scores] == [8, 100]


def test_the_deap_loop():
    result = runpy.run_path(str(EXAMPLES / "deap_loop.py"))["result"]
    assert result.feasible
    assert result.metrics.att < 11
