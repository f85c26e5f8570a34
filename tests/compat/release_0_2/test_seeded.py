"""The paper's algorithms give the routes that they gave, also with the plugins that the release allowed."""

import json
from pathlib import Path

import pytest

import framework

CALLS = json.loads(Path(__file__).with_name("seeded.json").read_text())


@pytest.mark.parametrize("name", CALLS)
def test_a_seed_gives_its_released_routes(name):
    call = CALLS[name]
    result = framework.optimise(framework.load(), overrides=call["settings"], workers=1)
    assert list(map(list, result.routes)) == call["routes"]
    assert (result.fitness, result.evaluations) == (pytest.approx(call["fitness"]), call["evaluations"])
    assert result.history[-1]["mean"] == pytest.approx(call["mean"])  # The rest of the population too.
