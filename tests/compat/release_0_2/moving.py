"""Makes a run folder what the release would have written for a user in another working folder."""

import hashlib
import json


def _sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


def _run_digest(folder):
    """The release's digest of a run's settings, among which are the paths of its dataset."""
    run = json.loads((folder / "run.json").read_bytes())
    settings = {key: value for key, value in run["settings"].items() if key not in ("workers", "plugins")}
    settings["algo"].pop("description")
    return _sha256(json.dumps([settings, run["problem"]["fingerprint"]], sort_keys=True))[:16]


def move(folder, old, new):
    before = _run_digest(folder)
    for file in (folder / "run.json", folder / "result.json"):
        file.write_bytes(file.read_bytes().replace(f"{old}/".encode(), f"{new}/".encode()))
    if (file := folder / "checkpoint.json").exists() and (after := _run_digest(folder)) != before:
        head, mark, state = file.read_text().partition('"state": ')
        state = state.removesuffix("}\n")
        assert before in state
        assert _sha256(state) in head
        moved = state.replace(before, after)
        file.write_text(f"{head.replace(_sha256(state), _sha256(moved))}{mark}{moved}}}\n")
