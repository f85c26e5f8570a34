"""The working folder of a user of 0.2.0."""

import runpy
import shutil
from pathlib import Path

import pytest

HERE = Path(__file__).parent
move = runpy.run_path(str(HERE / "moving.py"))["move"]


@pytest.fixture(autouse=True)
def _users_files(tmp_path, monkeypatch):
    """It takes the place of the fixture of that name, which has the first release's files."""
    shutil.copytree(HERE / "programs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def stored(tmp_path):
    """Puts a run folder of the release into the working folder, as if it had been written there."""

    def stored(name):
        move(shutil.copytree(HERE / "folders" / name, tmp_path / name), "/user", tmp_path.resolve())
        return Path(name)

    return stored
