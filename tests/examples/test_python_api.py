"""The example of the Python API."""

import runpy
from pathlib import Path


def test_it_improves_on_mandls_own_network(capsys):
    names = runpy.run_path(str(Path(__file__).parents[2] / "examples/python_api.py"))
    assert "Mandl (1980): ATT 12.90\n" in capsys.readouterr().out
    assert names["designed"].metrics.att < 12
