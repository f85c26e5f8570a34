"""A job under the signals that Slurm sends. The test stands in for Slurm, and submitit is the real one."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
import submitit
from processes import command, paused, stored, timeless, wait_for

import framework

pytestmark = pytest.mark.usefixtures("users_folder")


@pytest.fixture
def job(tmp_path, monkeypatch):
    """The process of a submitted job, once its search waits in generation 1."""

    def stop_waiting(_):
        raise KeyboardInterrupt

    Path("bin").mkdir()
    for name, text in {
        "sbatch": "echo Submitted batch job 7",
        "srun": "",
        "scontrol": "echo $@ >asked",
    }.items():
        Path("bin", name).write_text(f"#!/bin/sh\n{text}\n")
        Path("bin", name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(submitit.Job, "results", stop_waiting)
    (gate := tmp_path / "gate").touch()
    words = ("stop.generations=3", "plugins=trouble.py", "observers=[pause]", f"observers.pause.gate={gate}")
    assert command("-m", *words, "hydra/launcher=submitit_slurm", "hydra.sweep.dir=sweep") == 130
    with Path("output").open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "submitit.core._submit", str(tmp_path / "sweep/.submitit/%j")],
            env=os.environ | {"SLURM_JOB_ID": "7", "SUBMITIT_EXECUTOR": "slurm"},
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        wait_for(lambda: paused(gate) or process.poll() is not None)
        assert paused(gate), Path("output").read_text()
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def assert_resumes(mandl):
    assert stored("sweep/0")["status"] == "interrupted"
    assert not list(Path("sweep").rglob("*_result.pkl"))  # The command that waits must get no answer yet.
    Path("gate").unlink()
    assert command("resume=sweep/0", "report=false") == 0
    assert timeless("sweep/0").history == timeless(framework.optimise(mandl, stop={"generations": 3})).history


@pytest.mark.parametrize("send", [os.killpg, os.kill])
def test_in_its_grace_time_a_job_saves_and_stays_alive(send, job, mandl):
    send(job.pid, signal.SIGTERM)
    wait_for(lambda: "waits for Slurm" in Path("output").read_text(), job)
    send(job.pid, signal.SIGTERM)  # The grace time is over.
    with pytest.raises(subprocess.TimeoutExpired):
        job.wait(0.3)
    assert_resumes(mandl)


def test_at_the_warning_a_job_saves_and_requeues_itself(job, mandl):
    os.killpg(job.pid, signal.SIGUSR2)
    job.wait(60)
    assert Path("asked").read_text() == "requeue 7\n"
    assert_resumes(mandl)
