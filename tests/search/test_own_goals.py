"""A user's own objective, constraint and `evaluate` steer every part of a search."""

import subprocess
import sys

import pytest
from deap import base, creator, tools

import framework
from framework import LinePlan
from framework.testing import make_context


def buses(routes, problem):
    return sum(map(problem.buses, routes, routes.headways))


@pytest.mark.parametrize("algo", ["ga", "ma_plus"])
@pytest.mark.parametrize(
    "broken",
    [
        lambda headways: sum(max(8 - minutes, 0) for minutes in headways),
        lambda headways: sum(minutes != 11 for minutes in headways),
        lambda headways: abs(headways[0] - 20) + max(headways[1] - 5, 0),
    ],
)
def test_headways_keep_a_constraint(mandl, algo, broken):
    framework.register(
        framework.operator("constraint", "own")(lambda routes, problem: broken(routes.headways))
    )
    small = {"algo.population": 2, "algo.elite": 0, "stop.generations": 1, "service.fleet": 80}
    result = framework.optimise(mandl, algo, small, constraints=["own"])
    assert result.feasible
    assert broken(result.headways) == 0


def test_headways_follow_an_objective_that_prices_buses(mandl):
    @framework.register
    @framework.operator("objective")
    def priced(metrics, routes, problem):
        return metrics.att + 0.1 * buses(routes, problem)

    given = {"objective": "priced", "service": {"fleet": 100}}
    result = framework.optimise(mandl, "ga", {"algo.population": 6, "stop.generations": 3}, **given)
    context, routes = make_context(mandl, **given), mandl.city.indices(result.routes)
    even = min(context.evaluate(LinePlan(routes, [h] * len(routes))).fitness for h in range(2, 30))
    assert result.fitness <= even
    assert result.service["buses"] < 60


def test_an_individuals_headways_can_be_set(mandl):
    box = framework.toolbox(mandl, "ga", service={"fleet": 80}, objective="passenger", seed=0)
    individual = box.individual()
    individual.fitness.values = box.evaluate(individual)
    individual.headways = [10] * 6
    assert not individual.fitness.valid
    plan = LinePlan(mandl.city.ids(individual), [10] * 6)
    assert box.evaluate(individual) == (framework.evaluate(mandl, plan, service={"fleet": 80}).metrics.att,)

    def rarer(individual):
        individual.headways = [2 * minutes for minutes in individual.headways]

    mutation = framework.from_deap("mutation", rarer)
    assert mutation(individual.current, make_context(mandl, service={"fleet": 80})).headways == (20,) * 6


@pytest.mark.parametrize("sign", [None, 1])
def test_improve_follows_a_registered_evaluate(mandl, sign):
    box = framework.toolbox(mandl, "ma", seed=1)
    box.register("evaluate", lambda routes: ((-1 if sign else 1) * sum(map(mandl.city.route_time, routes)),))
    group = box.population(n=6)
    if sign:
        creator.create("Gain", base.Fitness, weights=(sign,))
        creator.create("Gaining", list, fitness=creator.Gain)
        group = [creator.Gaining(map(list, member)) for member in group]
    before = [abs(box.evaluate(member)[0]) for member in group]
    after = [abs(member.fitness.values[0]) for member in box.improve(group)]
    assert all(new <= old for new, old in zip(after, before, strict=True))
    assert sum(after) < sum(before)


def test_any_bundles_front_is_by_default_of_travel_time_and_route_time(mandl):
    result = framework.optimise(mandl, "ga", {"algo.front": True, "stop.generations": 1})
    assert result.objectives == ("att", "route_time")


POINTS = tools.uniform_reference_points(2, 6)
SELECTIONS = {
    "selTournament": {"tournsize": 2},
    "selDoubleTournament": {"fitness_size": 2, "parsimony_size": 1.4, "fitness_first": True},
    "selEpsilonLexicase": {"epsilon": 0.1},
    "selNSGA3": {"ref_points": POINTS},
}


@pytest.mark.parametrize("name", [name for name in dir(tools) if name[:3] == "sel" and name[3].isupper()])
def test_every_selection_of_deap_runs_and_resumes(search, outcome, name):
    function = getattr(tools, name)(POINTS) if name == "selNSGA3WithMemory" else getattr(tools, name)
    if name in ("selRoulette", "selStochasticUniversalSampling"):
        with pytest.raises(framework.FrameworkError, match="favour the worst"):
            framework.from_deap("selection", function)
        return
    framework.register(framework.from_deap("selection", function, "theirs", **SELECTIONS.get(name, {})))
    given = {"algo": "ga", "algo__front": True, "algo__population": 7, "stop__generations": 3}
    given |= {"algo__selection": "theirs", "algo__survival": "theirs", "algo__initialiser": "random"}
    states = []
    whole = outcome(search(lambda state: states.append(state), **given).run())
    assert outcome(search(state=states[1], **given).run()) == whole


def test_deaps_crowded_tournament_follows_the_toolboxs_nsga2(mandl):
    box = framework.toolbox(mandl, "ga", {"algo.survival": "nsga2", "algo.front": True}, seed=0)
    population = box.population(n=12)
    for member in population:
        member.fitness.values = box.evaluate(member)
    assert len(tools.selTournamentDCD(box.survive(population, 8), 8)) == 8


POOL = """
import multiprocessing, framework

@framework.operator("objective")
def outside(metrics, routes, problem):
    return 7

if __name__ == "__main__":
    @framework.operator("objective")
    def inside(metrics, routes, problem):
        return 8

    framework.register(outside, inside)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        for name in ("outside", "inside"):
            box = framework.toolbox(framework.load("mandl"), "ga", objective=name, evaluator="reference")
            print(pool.map(box.evaluate, box.population(n=1)))
"""


def test_a_spawned_pool_gets_registered_operators_or_says_why_not(tmp_path):
    (tmp_path / "pool.py").write_text(POOL)
    done = subprocess.run(
        [sys.executable, "pool.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert done.stdout == "[(7.0,)]\n"
    assert "Unknown objective 'inside'" in done.stderr
    assert "at the top level of a file" in done.stderr


def test_a_run_does_not_resume_once_a_module_of_its_plugin_has_changed(mandl, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own_rates.py").write_text("RATE = 1")
    (tmp_path / "own_costs.py").write_text("from own_rates import RATE")
    (tmp_path / "mine.py").write_text(
        "import framework, numpy, own_costs\n@framework.operator('objective')\n"
        "def mine(metrics, routes, problem): return own_costs.RATE * metrics.att"
    )
    given = {"plugins": [tmp_path / "mine.py"], "objective": "mine", "stop.generations": 0, "report": False}
    first = framework.optimise(mandl, "ga", given, folder=tmp_path / "run")
    assert framework.optimise(mandl, "ga", given, folder=tmp_path / "run").plugins == first.plugins
    (tmp_path / "own_rates.py").write_text("RATE = 2")
    with pytest.raises(framework.FrameworkError, match=r"mine\.py has changed, or a module that it imports"):
        framework.optimise(mandl, "ga", given, folder=tmp_path / "run")
