"""Finds other people's files: in the data folder, in the user's cache, or else at their public address."""

from __future__ import annotations

import hashlib
import logging
import os
import threading
from collections.abc import Mapping
from pathlib import Path

from platformdirs import user_cache_path

from framework import FrameworkError, data_folders

_log = logging.getLogger("framework.input")
_SILENCE_SECONDS = 4
_FILE_SECONDS = 8  # A name look-up has no timeout of its own. The largest file has 180 kB.


def fetch(dataset: str, checksums: Mapping[str, str], url: str) -> list[Path]:
    """The path of each file, checked against its SHA-256."""
    folders = data_folders()
    cache = user_cache_path("transit-framework") / "instances"
    url = (os.environ.get("FRAMEWORK_DATA_URL") or url).rstrip("/") + "/"
    paths = []
    for name, checksum in checksums.items():
        path = next((folder / name for folder in folders if (folder / name).is_file()), None)
        if path is not None and _sha256(path) != checksum:
            raise FrameworkError(
                f"{path} is not the published file: its SHA-256 differs. Replace it with {url}{name}, or "
                f"read your changed copy with dataset=custom dataset.path={path.parent}."
            )
        if path is None:
            path = cache / name
            intact = path.is_file() and _sha256(path) == checksum
            if not intact and (cause := _download(url + name, path, checksum)):
                wanted = "".join(f"\n  {url}{file}" for file in checksums)
                raise FrameworkError(
                    f"The files of {dataset} are not here, and the download failed: {cause}.\n"
                    f"Put these into {folders[0] / Path(name).parent}, or set FRAMEWORK_DATA to a clone of "
                    f"their repository:{wanted}\ndataset=mandl and dataset=synthetic need no files."
                )
        paths.append(path)
    return paths


def _sha256(path: Path) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError as error:
        raise FrameworkError(f"Cannot read {path}: {error.strerror}.") from None


def _download(url: str, path: Path, checksum: str) -> str | None:
    """Why the download failed, or None."""
    import pooch
    import requests

    causes: list[str | None] = []

    def retrieve() -> None:
        try:
            downloader = pooch.HTTPDownloader(timeout=_SILENCE_SECONDS)
            path.parent.mkdir(parents=True, exist_ok=True)  # Parallel jobs would race in pooch's own attempt.
            pooch.retrieve(url, f"sha256:{checksum}", path.name, path.parent, downloader=downloader)
            causes.append(None)
        except requests.HTTPError as error:
            causes.append(str(error))
        except requests.RequestException:
            causes.append("there is no connection to the server")
        except ValueError:
            causes.append(f"what {url} sent has the wrong SHA-256")
        except OSError as error:
            causes.append(f"{path.parent} cannot be written ({error.strerror})")

    _log.info("Downloading %s to %s", url, path.parent)
    pooch.get_logger().setLevel(logging.WARNING)
    thread = threading.Thread(target=retrieve, daemon=True)
    thread.start()
    thread.join(_FILE_SECONDS)
    return causes[0] if causes else "the server does not answer"
