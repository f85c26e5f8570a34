"""Fixtures that many tests share."""

import io
import os
from pathlib import Path

import pytest
from processes import TROUBLE

import framework
from framework.extension import registry

SHARED = Path(__file__).resolve().parents[2] / "shared"

# No test, and no process that one starts, may download from the instances' public address.
os.environ["FRAMEWORK_DATA_URL"] = "http://127.0.0.1:9/"


@pytest.fixture
def shared(monkeypatch):
    """The folder of third-party files, which the project does not ship. Benchmarks load from it."""
    if not (SHARED / "instances").is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"CI needs the third-party files in {SHARED}")
        pytest.skip("needs the third-party files in ../shared")
    monkeypatch.setenv("FRAMEWORK_DATA", str(SHARED / "instances"))
    return SHARED


@pytest.fixture(scope="session")
def mandl():
    return framework.load("mandl")


@pytest.fixture(autouse=True)
def _registrations_end_with_their_test(monkeypatch):
    monkeypatch.setattr(registry, "_registered", dict(registry._registered))


@pytest.fixture
def users_folder(tmp_path, monkeypatch):
    """A working folder outside the checkout, with a plugin file that misbehaves on demand."""
    monkeypatch.chdir(tmp_path)
    Path("trouble.py").write_text(TROUBLE)


@pytest.fixture
def no_summary(monkeypatch):
    """A sweep ends without its tables and plots, which take seconds."""
    monkeypatch.setattr("framework.summary.task.summarise", lambda *_, **__: None)


@pytest.fixture
def no_worker(monkeypatch):
    """A sweep's jobs run in this process, which saves starting another."""
    from framework.sweeps.worker import Worker
    from framework.sweeps.worker_job import WorkerJob

    def performed(_, job):
        outcome, words, fitness = Worker(io.StringIO(), io.StringIO())._attempt(WorkerJob.read(job.line()))
        job.status.record(job.number, outcome, words)
        return outcome, fitness

    monkeypatch.setattr("framework.sweeps.launching.SweepJobs._performed", performed)
    monkeypatch.setattr("framework.sweeps.worker.faulthandler.disable", lambda: None)  # It is pytest's here.
    monkeypatch.setattr("framework.sweeps.worker.faulthandler.enable", lambda *_: None)
