"""Completing a command line with Tab."""

import os
import subprocess
from pathlib import Path

import pytest
from processes import command

from framework.cli.completion import completions

pytestmark = pytest.mark.usefixtures("users_folder")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("da", ["dataset.", "dataset="]),
        ("+algo=h", ["+algo=hcls"]),
        ("-m algo=ma,g", ["algo=ma,ga"]),
        ("stop.se", ["stop.seconds="]),
        ("algo.mutation.ma", ["algo.mutation.max_k="]),
        ("algo.algor", ["algo.algorithm="]),
        ("service.fl", ["service.fleet="]),
        ("plugins=trouble.py algo.mutation=tr", ["algo.mutation=trouble"]),
        ("plugins=trouble.py algo.mutation=trouble algo.mutation.h", ["algo.mutation.how="]),
        ("-m seed=1,2 objective=[passenger,op", ["objective=[passenger,operator"]),
        ("task=ev", ["task=evaluate"]),
        ("seed=", ["seed=0"]),
        ("plugins=./tr", ["plugins=./trouble.py"]),
        ("hydra/launcher=b", ["hydra/launcher=basic"]),
        ("hydra.job.ch", ["hydra.job.chdir="]),
        ("--mul", ["--multirun"]),
        ("algo=absent se", []),
    ],
)
def test_the_last_word_is_completed(line, expected):
    assert completions(f"python -m framework {line}") == expected


def test_bash_completes_the_framework_and_leaves_other_programs_their_own(capsys, monkeypatch):
    def answer(request):
        assert command("-sc", request) == 0
        return capsys.readouterr().out

    monkeypatch.setenv("COMP_LINE", line := "python -m framework dataset=mandl")
    Path("python").write_text(f'#!/bin/sh\n[ "$COMP_LINE" = "{line}" ] && echo {answer("query=bash")}')
    Path("python").chmod(0o755)
    script = f"""
        theirs() {{ COMPREPLY=(theirs); }}; complete -F theirs python
        {answer("install=bash")}
        tab() {{ COMP_LINE=$1 COMP_POINT=${{#1}} _framework_complete; echo "${{COMPREPLY[@]}}"; }}
        tab "{line}"; tab "python other.py "
        {answer("uninstall=bash")}
        complete -p python
    """
    environment = {"PATH": f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-c", script], env=environment, capture_output=True, text=True)
    assert (done.stdout.splitlines(), done.stderr) == (
        ["mandl mandl2", "theirs", "complete -F theirs python"],
        "",
    )
