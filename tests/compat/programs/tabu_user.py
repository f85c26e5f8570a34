"""Uses the installed tabu package, and carries on the run in the folder that it is given."""

import json
import sys

from tabu_plugin import TabuSearch, ring_town

import framework
from framework.testing import check_operator

check_operator(ring_town)
assert TabuSearch().steps == 40
settings = {"algo.meme.steps": 5, "stop.generations": 3}
result = framework.optimise(framework.load("ring_town"), "tabu", settings, folder=sys.argv[1], report=False)
print(json.dumps(result.routes))
