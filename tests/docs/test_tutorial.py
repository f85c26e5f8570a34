"""The tutorial's code, run as it is printed, in an empty folder."""

import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs/tutorial.md").read_text(), re.M | re.S)


def test_the_tutorial_runs(tmp_path):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for language, code in BLOCKS:
        if language == "python":
            (tmp_path / code.split("\n")[0].removeprefix("# ")).write_text(code)
            continue
        done = subprocess.run(
            ["sh", "-ec", code], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, code + done.stdout + done.stderr
        printed += done.stdout

    result = json.loads((tmp_path / "first/result.json").read_text())
    assert result["settings"]["algo"]["mutation"] == {"name": "reroute", "attempts": 30}
    assert result["operators"]["mutation"]["improvements"] > 0
    assert str(tmp_path / "reroute.py") in [used["source"] for used in result["plugins"]]
    assert "reroute" in (tmp_path / "first/report.html").read_text()
    assert "attempts=20  (int)" in printed
    assert "1 passed" in printed
    with next((tmp_path / "comparison").rglob("runs.csv")).open(encoding="utf-8-sig") as file:
        runs = [(run["evaluations"], "reroute" in run.values()) for run in csv.DictReader(file)]
    assert sorted(runs) == [("300", False)] * 5 + [("300", True)] * 5


def test_its_operator_is_the_example():
    example = (ROOT / "examples/reroute.py").read_text()
    assert example.endswith(BLOCKS[0][1].removeprefix("# reroute.py\n"))
