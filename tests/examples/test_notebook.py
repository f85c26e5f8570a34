"""The example notebook, in a real kernel."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient


def test_every_cell_runs_and_shows_its_output(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):  # No profile or kernel of the user's.
        monkeypatch.setenv(name, str(tmp_path / name))
    notebook = nbformat.read(Path(__file__).parents[2] / "examples/notebook.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()

    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    shown = [[output.data for output in cell.outputs if "data" in output] for cell in cells]
    _, (bar, result), (convergence,), (summary,), _, (_, frame), (front,), (chosen,) = shown
    assert '<progress value="1.000"' in bar["text/html"]
    assert result["text/html"].count("<title>Route") == chosen["text/html"].count("<title>Route") == 6
    assert result["text/plain"].startswith("Result('mandl': 6 routes, feasible, ATT ")
    assert "image/png" in convergence.keys() & front.keys()
    assert "U test of att" in summary["text/markdown"]
    assert "<th>route_time</th>" in frame["text/html"]
