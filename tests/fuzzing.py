"""Damages sound input files at random: whatever comes of it must load, or be refused with a message.

    fuzz({"links.csv": LINKS, "demand.csv": TRIPS}, lambda folder: load(...), tmp_path, range(100))

A longer run takes more seeds: FUZZ=50 python -m pytest -k fuzz tries 50 times as many.
"""

import io
import os
import random
import re
import time
import warnings
import zipfile

from framework import FrameworkError

CELLS = [
    *["", " ", "0", "-0", "-1", "1", "2", "7", "0.0", "1,5", "1.234", "007", "99", "9999", "1e308", "1e999"],
    *["1e-320", "-1e308", "9" * 25, "9" * 5000, "nan", "inf", "-inf", "-", "NULL", "#N/A", "#", "~", "true"],
    *["²", "\u0663", "\uff11", "ß", "İ", "\0", "\ud800", '"', '""', '"a\nb"', "<", ">", "=1", "..", "/", "%"],
    *[
        "x" * 200_000,
        "0:00",
        "25:61:61",
        "00:04:30",
        "-0:01",
        "1:",
        "20241399",
        "from",
        "to",
        "time",
        "Total",
    ],
]
CPU_SECONDS = 5  # Far above what any small file needs: more is a hang, or a cost that grows too fast.
_CELL = re.compile(rb'[^\s,;:"<>=]+')


def _cell(data, rng):
    """One cell becomes an awkward value, or another cell of the file."""
    if not (cells := list(_CELL.finditer(data))):
        return data
    old = rng.choice(cells)
    new = rng.choice(cells)[0] if rng.random() < 0.3 else rng.choice(CELLS).encode(errors="surrogatepass")
    if rng.random() < 0.2 and len(new) < 100:
        return _CELL.sub(lambda cell: new if cell[0] == old[0] else cell[0], data)
    return data[: old.start()] + new + data[old.end() :]


def _column(data, rng):
    """A column goes, or has one value throughout."""
    mark, value = rng.choice([b",", b",", b";", b"\t"]), rng.choice(CELLS).encode(errors="ignore")[:30]
    rows = [line.split(mark) for line in data.splitlines()]
    at, removed = rng.randrange(max(map(len, rows), default=1)), rng.random() < 0.5
    for row in rows if removed else rows[1:]:
        row[at : at + 1] = [] if removed else [value]
    return b"".join(mark.join(row) + b"\n" for row in rows)


def _lines(data, rng):
    """Lines go, come twice, or move."""
    lines = data.splitlines(keepends=True)
    at = rng.randrange(len(lines) + 1)
    taken = lines[at : at + rng.choice([1, 1, 2, 100])]
    if rng.random() < 0.7:
        del lines[at : at + len(taken)]
    if rng.random() < 0.6:
        at = rng.randrange(len(lines) + 1)
        lines[at:at] = taken
    return b"".join(lines)


def _bytes(data, rng):
    """The file is cut short, or a few bytes change."""
    at = rng.randrange(len(data) + 1)
    if rng.random() < 0.2:
        return data[:at]
    new = rng.choice([rng.randbytes(rng.randint(0, 3)), bytes([rng.choice(b',;\t\n\r" .:-')])])
    return data[:at] + new + data[at + rng.randint(0, 3) :]


def damaged(data, rng):
    """The bytes with one change. In an archive, such as a workbook, it is mostly to a file inside."""
    if not data.startswith(b"PK\3\4") or rng.random() < 0.1:
        return rng.choice([_cell, _cell, _cell, _column, _lines, _bytes])(data, rng)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
    except Exception:  # An earlier change broke it.
        return data
    name = rng.choice([name for name in members if "sheet" in name] * 5 + list(members))
    members[name] = damaged(members[name], rng)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return packed.getvalue()


def fuzz(files, load, folder, seeds):
    """For each seed, save `files` (names with text or bytes) with some damage, and call `load(folder)`.

    Returns how many loaded and how many were refused. After a failure the files at fault are in `folder`.
    """
    sound = {name: data.encode() if isinstance(data, str) else data for name, data in files.items()}
    _save(folder, sound)
    load(folder)
    loaded, seeds = 0, range(seeds.start, seeds.start + len(seeds) * int(os.environ.get("FUZZ", "1")))
    for seed in seeds:
        rng, changed = random.Random(seed), dict(sound)
        for name in rng.choices(sorted(sound), k=rng.choice([1, 1, 2, 4])):
            changed[name] = damaged(changed[name], rng)
        _save(folder, changed)
        loaded += _loads(load, folder, seed)
    return loaded, len(seeds) - loaded


def _save(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def _loads(load, folder, seed):
    began, message = time.process_time(), None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)  # NumPy's overflows and invalid values.
            load(folder)
    except FrameworkError as error:
        message = str(error)
    except Exception as error:
        raise AssertionError(f"Seed {seed} raised {error!r:.200}. See {folder}.") from error
    # A reader's crash reaches the user as a FrameworkError, but one that names no cure.
    assert not re.search("the reader '.*' failed", message or ""), f"Seed {seed}: {message:.300}"
    assert len(message or "") < 3000, f"Seed {seed} gave a message of pages: {message:.300}"
    assert time.process_time() - began < CPU_SECONDS, f"Seed {seed} is slow. See {folder}."
    return message is None
