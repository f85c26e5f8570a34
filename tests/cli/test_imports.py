"""A plain run imports no large library that it can do without."""

import subprocess
import sys

PLAIN_RUN = """
import sys
from framework.cli.main import main

assert main(["stop.generations=1", "hydra.run.dir=run"]) == 0
print(*sys.modules)
"""


def test_a_plain_run_on_a_small_city_leaves_the_large_libraries_alone(tmp_path):
    output = subprocess.check_output([sys.executable, "-c", PLAIN_RUN], cwd=tmp_path, text=True)
    modules = set(output.splitlines()[-1].split())
    assert "framework.report.page" in modules
    assert modules & {"matplotlib", "networkx", "openpyxl", "pandas", "scipy.sparse"} == set()
    assert [name for name in modules if name.startswith(("framework.feeds", "framework.service"))] == []
