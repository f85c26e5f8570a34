"""Finding and downloading files, from a server of the test's own."""

import hashlib
import socket
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import framework
from framework import FrameworkError
from framework_plugins.datasets import download

CONTENT = b"from,to,travel_time\n"
FILES = {"Town/links.txt": hashlib.sha256(CONTENT).hexdigest()}


def put(folder, content=CONTENT):
    (folder / "Town").mkdir(parents=True, exist_ok=True)
    (folder / "Town/links.txt").write_bytes(content)
    return folder / "Town/links.txt"


def fetch():
    return download.fetch("town", FILES, "http://127.0.0.1:9/")


@pytest.fixture(autouse=True)
def served(tmp_path, monkeypatch):
    """The folder that the server serves. The data folder and the cache are empty."""
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "served"))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("FRAMEWORK_DATA_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("FRAMEWORK_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "user_cache_path", lambda _: tmp_path / "cache")
    yield tmp_path / "served"
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_once_and_again_if_damaged(served):
    original = put(served)
    (path,) = fetch()
    path.write_bytes(b"cut")
    assert fetch()[0].read_bytes() == CONTENT
    original.unlink()
    assert fetch() == [path]


def test_the_data_folder_comes_first(tmp_path, served):
    put(served)
    fetch()
    assert [put(tmp_path / "data")] == fetch()


def test_the_default_folder_is_beside_the_working_directory_or_the_checkout(tmp_path, monkeypatch):
    monkeypatch.delenv("FRAMEWORK_DATA")
    for home in ("a/work", "b/checkout"):
        (tmp_path / home).mkdir(parents=True)
    (tmp_path / "b/checkout/pyproject.toml").touch()
    monkeypatch.chdir(tmp_path / "a/work")
    monkeypatch.setattr(
        "framework.readers.data_folders.__file__", str(tmp_path / "b/checkout/framework/readers/x.py")
    )
    assert [put(tmp_path / "b/shared/instances")] == fetch()
    assert [put(tmp_path / "a/shared/instances")] == fetch()


def test_a_changed_file_is_never_used(tmp_path, served):
    put(served, b"other")
    with pytest.raises(FrameworkError, match="wrong SHA-256"):
        fetch()
    assert not list((tmp_path / "cache").rglob("*.txt"))
    put(tmp_path / "data", b"other")
    with pytest.raises(FrameworkError, match="is not the published file"):
        fetch()


def test_a_failed_download_says_which_files_to_put_where(tmp_path):
    with pytest.raises(FrameworkError, match="404") as refusal:
        framework.load("mumford3")
    assert str(tmp_path / "data/Mumford/Mumford3") in str(refusal.value)
    assert all(f"/mumford3_{role}.txt" in str(refusal.value) for role in ("nodes", "links", "demand"))


@pytest.mark.parametrize(("listening", "cause"), [(False, "no connection"), (True, "does not answer")])
def test_no_network(monkeypatch, listening, cause):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
            monkeypatch.setattr(download, "_FILE_SECONDS", 0.2)
        monkeypatch.setenv("FRAMEWORK_DATA_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(FrameworkError, match=cause):
            fetch()
