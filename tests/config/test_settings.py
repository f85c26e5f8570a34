"""Settings are validated once, and survive a trip through plain data."""

import json

import pytest

from framework import FrameworkError
from framework.config.compose import options
from framework.config.overrides import settings_from
from framework.config.settings import Settings


@pytest.mark.parametrize("algo", options("algo"))
def test_every_bundle_reads_back_from_json(algo):
    settings = settings_from({"algo": algo, "stop.evaluations": 1e6, "algo.selection": "tournament"})
    assert settings.stop.evaluations == 1_000_000
    assert Settings.from_dict(json.loads(json.dumps(settings.as_dict()))) == settings


def test_defaults_are_filled_in_so_that_a_result_is_whole():
    tree = settings_from({"objective.w1": 1}).as_dict()
    assert tree["algo"]["selection"] == {"name": "tournament", "size": 2}
    assert (tree["objective"]["name"], tree["objective"]["w1"], tree["objective"]["w2"]) == ("paper", 1, 0.5)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sead": 1}, "Did you mean 'seed'"),
        ({"stop.second": 1}, r"'stop\.second'. Did you mean 'seconds'"),
        ({"algo.mutaton": "x"}, "Did you mean 'mutation'"),
        ({"algo.selection.sise": 3}, r"'algo\.selection\.sise'. Did you mean 'size'"),
        ({"algo.selection.size": 0}, r"algo\.selection\.size cannot be 0"),
        ({"algo.mutation_rate": 1.5}, "less than or equal to 1"),
        ({"algo.mutation": 3}, "cannot be 3. Name an operator"),
        ({"algo.initialiser": None}, "cannot be empty"),
        ({"algo": "ga", "algo.meme.steps": 1}, r"algo\.meme is empty"),
        ({"algo.elite": 21}, r"more than algo\.population"),
        ({"algo.offspring": 1}, "must fill"),
        ({"algo.budget.generations": None}, "needs generations, seconds or evaluations"),
        ({"algo.front": True, "objective": "operator"}, "trades off two objectives or more, not operator"),
        ({"objective": ["passenger", "operator"]}, "follows one objective"),
        ({"stop": 0}, "holds settings of its own"),
        ({"seed": -1}, "seed cannot be -1"),
        ({"assignment": "quickest"}, "'fastest' or 'fewest_transfers'"),
        ({"penalty.p1": 99}, "p1 <= p2"),
        ({"observers": ["nobody"]}, "Unknown observer 'nobody'"),
    ],
)
def test_a_mistake_is_named(given, message):
    with pytest.raises(FrameworkError, match=message):
        settings_from(given)
