"""Skipping the last collection loses nothing that a plugin has written."""

import subprocess
import sys

LEAVES_A_FILE_OPEN = """
from framework.cli.garbage import collect_seldom

collect_seldom()
cycle = [open("notes.txt", "w")]
cycle.append(cycle)
cycle[0].write("kept")
del cycle
"""


def test_a_file_that_is_left_open_is_written(tmp_path):
    subprocess.run([sys.executable, "-c", LEAVES_A_FILE_OPEN], cwd=tmp_path, check=True)
    assert (tmp_path / "notes.txt").read_text() == "kept"
