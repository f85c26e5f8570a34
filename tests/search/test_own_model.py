"""An evaluator with a trip model of its own steers everything."""

import pytest

import framework
from framework import IncrementalEvaluator
from framework.testing import check_operator, make_context


@pytest.fixture(autouse=True)
def waiting(plug):
    @plug("evaluator")
    def waiting(problem, penalty, assignment):
        """Twenty buses share the routes, so long ones mean long waits."""
        built_in = framework.named("evaluator", "compiled")(problem, penalty, assignment)

        def evaluate(routes):
            metrics = built_in(routes)
            return metrics._replace(att=metrics.att + metrics.route_time / 20)

        return evaluate


@pytest.mark.parametrize("algo", ["ma_plus", "pareto"])
def test_the_annealers_follow_it_say_so_and_do_as_well_as_ma(search, caplog, algo):
    given = {"evaluator": "waiting", "objective": "passenger", "stop__evaluations": 3000}
    result = search(algo=algo, **given).run()
    assert caplog.text.count("Annealing on full evaluations") == 1
    assert result.evaluations == 3000
    assert min(found.metrics.att for found in (result, *result.front)) <= search(**given).run().metrics.att


def test_full_evaluations_repeat_on_any_workers_and_resume(search, outcome):
    given, states = {"algo": "ma_plus", "evaluator": "waiting", "stop__generations": 6}, []
    whole = outcome(search(lambda state: states.append(state), **given).run())
    assert (
        outcome(search(workers=2, **given).run()) == whole == outcome(search(state=states[3], **given).run())
    )


def test_an_objective_without_weights_is_followed(search, plug, caplog):
    @plug("objective")
    def near_100(metrics, routes, problem):
        return abs(metrics.route_time - 100)

    assert search(algo="ma_plus", objective="near_100", stop__generations=10).run().fitness == 0
    assert "'near_100' declares no weights" in caplog.text


def test_the_built_in_model_needs_no_word(search, caplog):
    search(algo="ma_plus", stop__evaluations=500).run()
    assert "full evaluations" not in caplog.text


def test_the_incremental_evaluator_follows_it(mandl, search):
    context = make_context(mandl, evaluator="waiting", penalty="standard")
    routes = mandl.city.indices(search(stop__generations=0).run().routes)
    evaluator = IncrementalEvaluator(context.problem, routes, context.penalty)
    assert not evaluator.incremental
    assert evaluator.apply({0: routes[0][1:]}) == context.evaluate((routes[0][1:], *routes[1:])).metrics


@pytest.mark.parametrize("counting", [True, False])
def test_the_check_catches_a_meme_that_does_not_count(counting):
    @framework.operator("meme")
    def reverse(group, context):
        evaluator = IncrementalEvaluator(context.problem, group[0], framework.Penalty(5, 10))
        for place, route in enumerate(group[0]):
            evaluator.delta({place: route[::-1]})
        context.count(evaluator.evaluations * counting)
        return [(*routes[:-1], routes[-1][::-1]) for routes in group]

    if counting:
        check_operator(reverse)
    else:
        with pytest.raises(AssertionError, match=r"scored 5 changes incrementally but counted 0"):
            check_operator(reverse)
