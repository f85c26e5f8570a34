"""A user's working folder, and the command line in it."""

import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(autouse=True)
def _users_files(tmp_path, monkeypatch):
    for name in ("programs", "folders"):
        shutil.copytree(HERE / name, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs `python -m framework` with these arguments in this process, and returns what it prints."""

    def run(arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["framework", *shlex.split(arguments)])
        with pytest.raises(SystemExit) as ended:
            runpy.run_module("framework", run_name="__main__")
        printed = capsys.readouterr()
        assert (ended.value.code or 0) == status, printed.err
        return printed.err if status else printed.out

    return run
