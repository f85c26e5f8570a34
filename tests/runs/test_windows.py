"""What differs on Windows, by simulation."""

import errno
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import framework
from framework.config.arguments import normalised, parsed
from framework.files import unwritable, write_atomically
from framework.runs import quoting

PATHS = [
    r"C:\my runs\a",
    "C:\\runs\\",
    "it's (1) & <2>",
    'a"b c"&',
    "%PATH% 50%",
    "a,b^|$HOME `x`!",
    "Zürich",
]


def as_cmd_exe_reads(word):
    """What a program gets, after cmd.exe's rules and then those of Microsoft's C library."""
    assert not re.search(r"%\w+%", word)
    outside = "".join(word.split('"')[::2])
    assert not re.search(r"[\s&|<>()]", outside)
    word = '"'.join(
        part if place % 2 else part.replace("^", "") for place, part in enumerate(word.split('"'))
    )
    text, quoted = "", False
    while word:
        slashes, quote = re.match(r'(\\*)("?)', word).groups()
        if not quote:
            text, word = text + word[: len(slashes) or 1], word[len(slashes) or 1 :]
            continue
        text, word = text + slashes[: len(slashes) // 2], word[len(slashes) + 1 :]
        if len(slashes) % 2:
            text += '"'
        elif quoted and word.startswith('"'):
            text, word = text + '"', word[1:]
        else:
            quoted = not quoted
    return text


@pytest.mark.parametrize("path", PATHS)
def test_a_printed_setting_survives_each_shell(path, monkeypatch):
    script = f"printf %s {quoting.argument('resume', path)}"
    from_sh = subprocess.run(["sh", "-c", script], capture_output=True, encoding="utf-8").stdout
    assert shlex.split(quoting.argument("resume", path)) == [from_sh]
    monkeypatch.setattr(quoting, "_is_windows", lambda: True)
    from_cmd = as_cmd_exe_reads(quoting.argument("resume", path))
    assert [parsed(normalised(word)).value() for word in (from_sh, from_cmd)] == [path, path]


def test_a_usual_command_is_the_same_for_all_shells():
    line = quoting.command_line(["-m", "seed=range(5)", f"plugins={quoting.value_text(['a b.py'])}"])
    assert line == """python -m framework -m "seed=range(5)" "plugins=['a b.py']\""""


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_file_that_is_open_elsewhere_is_waited_for_and_then_named(refusals, tmp_path, monkeypatch):
    def replace(partial, path):
        if next(refusing, False):
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(partial, path)

    (file := tmp_path / "runs.csv").write_text("old")
    real, refusing = Path.replace, iter([True] * refusals)
    monkeypatch.setattr(Path, "replace", replace)
    if refusals == 2:
        write_atomically(file, "new")
    else:
        with pytest.raises(
            framework.FrameworkError, match=r"runs\.csv: it is open in another program.*Close"
        ):
            write_atomically(file, "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new" if refusals == 2 else "old"]


def test_a_forbidden_folder_still_gets_its_own_advice(tmp_path):
    denied = PermissionError(errno.EACCES, "Access is denied")
    assert "Choose a folder" in str(unwritable(tmp_path / "new.csv", denied))


def test_an_idle_worker_exits_by_itself_without_posix_signals():
    code = (
        "import runpy, signal; del signal.pthread_kill, signal.SIGHUP, signal.SIGUSR2; "
        "runpy.run_module('framework.sweeps.worker', run_name='__main__')"
    )
    done = subprocess.run([sys.executable, "-c", code], input="", capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")  # After waiting in vain it would exit with 1.
