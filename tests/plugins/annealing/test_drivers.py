"""What the two drivers give to every kind of chain."""

import json
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import pytest
from feed_files import ELMFORD

import framework
from framework import LinePlan, Service
from framework.clock import clock
from framework.testing import make_context
from framework_plugins.annealing import anneal, anneal_front, full_evaluation, guided, plain, tuning
from framework_plugins.annealing.stored_plans import restored, stored
from framework_plugins.redesign import annealing as redesign
from framework_plugins.redesign import tuning as redesign_tuning
from framework_plugins.service import annealing as service
from framework_plugins.service import tuning as service_tuning

KINDS = {
    "plain": plain.PlainKind,
    "service": service.ServiceKind,
    "redesign": redesign.RedesignKind,
    "evaluated": full_evaluation.EvaluatedKind,
}
EFFORT = 0.03


@pytest.fixture(scope="module")
def problems(mandl):
    served = replace(mandl, service=Service(fleet=40))
    feed = framework.load("gtfs", path=ELMFORD / "gtfs", weights=ELMFORD / "census.csv")
    return {"plain": mandl, "service": served, "redesign": feed, "evaluated": served}


@pytest.fixture(params=KINDS)
def case(request, problems, monkeypatch):
    """A problem for one kind of chain. `chains` notes the generation and schedule of each that anneals."""
    name, chains = request.param, []

    @framework.register
    @framework.operator("constraint")
    def anything(routes, problem):
        return 0

    def watched(make):
        def chain(self, *arguments):
            made, context = make(self, *arguments), next(a for a in arguments if hasattr(a, "generation"))
            anneal = made.anneal

            def noting(attempts, schedule):
                chains.append(SimpleNamespace(generation=context.generation, progress=schedule.progress(0)))
                anneal(attempts, schedule)

            made.anneal = noting
            return made

        return chain

    for method in ("chain", "front_chain"):
        monkeypatch.setattr(KINDS[name], method, watched(getattr(KINDS[name], method)))
    monkeypatch.setattr(guided, "learnt_guide", lambda *_: None)  # Or the constraint would be no obstacle.
    settings = {"objective": "passenger", "constraints": ["anything"] * (name == "evaluated")}

    def start(**more):
        context = make_context(problems[name], **settings | more)
        plan = context.line_plan(context.problem.start or context.repair([]))
        assert context.evaluate(plan).feasible
        return context, plan

    return SimpleNamespace(name=name, problem=problems[name], settings=settings, chains=chains, start=start)


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(tuning, "FULL_PARALLEL_STOPS", 1)
    monkeypatch.setattr(tuning, "REPLICA_ROUTE_STOPS", 1)


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize(("meme", "algo"), [(anneal, "ma_plus"), (anneal_front, "pareto")])
def test_there_is_a_chain_for_each_worker_only_against_the_clock(case, meme, algo):
    for stop, chains in (({"seconds": 999}, 3), ({"seconds": 999, "generations": 9}, 1)):
        context, plan = case.start(algo=algo, workers=3, stop=stop)
        context.generation, case.chains[:] = 2, []
        (found,) = meme([plan], context, effort=EFFORT)
        assert context.problem.feasible(found)
        assert len(case.chains) == chains


def test_equal_members_share_a_chain_where_threads_do_not_help(case):
    context, plan = case.start(workers=3, stop={"seconds": 999})
    assert len(anneal([plan, plan], context, effort=EFFORT)) == 2
    assert len(case.chains) == (1 if case.name == "evaluated" else 3)


def test_a_long_run_cools_several_times(case, monkeypatch):
    def generations_a_cooling(self, *arguments, made=KINDS[case.name].__init__):
        made(self, *arguments)
        self.attempts, self.cooling_attempts = lambda *_: 10, 30

    monkeypatch.setattr(KINDS[case.name], "__init__", generations_a_cooling)
    context, plan = case.start(stop={"generations": 100})
    for context.generation in range(1, 9):
        (plan,) = anneal([plan], context)
        context.memory = json.loads(json.dumps(context.memory))
    assert [3 * chain.progress for chain in case.chains] == pytest.approx([0, 1, 2, 0, 1, 2, 0, 1])


@pytest.mark.usefixtures("as_if_large")
def test_a_long_time_goes_to_replicas_which_keep_their_headways(case, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_REPLICAS", 6)
    for values in (tuning, service_tuning, redesign_tuning):
        monkeypatch.setattr(values, "REPLICA_ATTEMPTS", 1e-6)
    seconds = [0.0]
    monkeypatch.setattr(clock, "now", lambda: seconds[0])
    context, plan = case.start(workers=2, stop={"seconds": 100})
    group = [plan, plan]
    for context.generation, share in enumerate((0, 0.02, 0.5, 0.95), 1):
        seconds[0] = share * context._budget.stop.seconds  # A feed leaves some for its timetable.
        group = anneal(group, context, effort=EFFORT)
        context.memory = json.loads(json.dumps(context.memory))
    generations = [chain.generation for chain in case.chains]
    assert [generations.count(generation) for generation in (1, 2, 3, 4)] == [2, 6, 6, 6]
    assert all(earlier.progress <= later.progress for earlier, later in pairwise(case.chains))
    replicas = list(map(restored, [*context.memory["replicas"], context.memory["best"]]))
    assert all(map(context.problem.feasible, replicas))
    assert {isinstance(replica, LinePlan) for replica in replicas} == {case.name != "plain"}
    assert context.evaluate(replicas[-1]) <= context.evaluate(plan)


@pytest.mark.parametrize("case", ["plain", "service", "redesign"], indirect=True)
def test_the_operator_ends_by_breaking_ties_at_the_cheapest_plan_of_any_generation(case):
    context, dear = case.start(objective="operator", stop={"generations": 100})
    (cheap,) = anneal([dear], context, effort=0.3)
    assert context.evaluate(cheap) < context.evaluate(dear)
    context.generation, context.memory = 100, json.loads(json.dumps(context.memory))
    (found,) = anneal([dear], context, effort=EFFORT)
    assert context.evaluate(found).fitness < context.evaluate(dear).fitness
    assert context.evaluate(found).fitness <= 1.02 * context.evaluate(cheap).fitness


def test_plans_are_read_as_released_checkpoints_hold_them():
    assert restored([[0, 1], [2, 3]]) == ((0, 1), (2, 3))
    plan = restored([[[0, 1], [2, 3]], [5, 10]])
    assert stored(plan) == (((0, 1), (2, 3)), (5, 10))


def test_chains_are_offered_without_importing_their_work():
    program = """if True:
        import sys
        import framework_plugins.redesign, framework_plugins.service
        from framework_plugins.annealing.offers import _offers
        assert len(_offers) == 3
        assert not [name for name in sys.modules if name == "numba" or name.endswith(".chain")]
    """
    subprocess.run([sys.executable, "-c", program], check=True)
