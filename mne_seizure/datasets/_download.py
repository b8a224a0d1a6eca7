"""Find a data set's files on disk, or download them whole or not at all."""

import hashlib
import logging
import os
import time
import uuid
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, NamedTuple
from urllib.parse import quote, urlsplit

import mne
import pooch
from mne.utils import logger

from .._utils import PathLike, warn

_PAUSES = (0.0, 0.5, 2.0)  # seconds before each round over the sources
_TIMEOUT = 30.0
_MAX_BYTES = 2**30  # for a file whose size is not known


class Archive(NamedTuple):
    """Where a data set is kept on disk, and on what terms."""

    key: str
    credit: str
    # Where a copy made with other tools has its files, below the user's folder.
    copies: tuple[str, ...] = ()


class RemoteFile(NamedTuple):
    """A file, with the addresses that serve it and the digests that it may have."""

    name: str
    urls: tuple[str, ...]
    digests: tuple[str, ...]
    algorithm: str = "sha256"
    max_bytes: int = _MAX_BYTES


def fetch_files(
    archive: Archive,
    files: Sequence[RemoteFile],
    path: PathLike | None,
    *,
    force_update: bool,
    base_url: str | None,
    check_hash: bool = True,
) -> list[Path]:
    """Return a checked local path for each file, downloading those that are missing."""
    if base_url is not None:
        prefix = _check_base_url(base_url)
        files = [file._replace(urls=(prefix + quote(file.name),)) for file in files]
    root = _data_root(archive, path)
    cache = root / f"MNE-{archive.key}-data"
    paths, credited = [], False
    for file in files:
        found = None if force_update else _find(archive, file, root, cache, check_hash)
        if found is None:
            if not credited:
                logger.info(archive.credit)
                credited = True
            found = cache / file.name
            _download(file, found)
        paths.append(found)
    return paths


def _check_base_url(base_url: str) -> str:
    parts = urlsplit(str(base_url))
    if parts.scheme not in ("http", "https") or not parts.netloc:
        raise ValueError(
            f"base_url must start with http:// or https://, got {base_url!r}. Pass "
            "the folder of a local copy as path."
        )
    return base_url if base_url.endswith("/") else base_url + "/"


def _data_root(archive: Archive, path: PathLike | None) -> Path:
    if path is None:
        path = (
            mne.get_config(f"MNE_DATASETS_{archive.key.upper()}_PATH")
            or mne.get_config("MNE_DATA")
            or "~/mne_data"
        )
    root = Path(path).expanduser().absolute()
    if root.exists() and not root.is_dir():
        raise NotADirectoryError(f"{root} is a file. Give a folder as path.")
    return root


def _find(
    archive: Archive, file: RemoteFile, root: Path, cache: Path, check_hash: bool
) -> Path | None:
    """Look in our own folder, and then for a copy of the user's."""
    base = Path(file.name).name
    places = [cache / file.name, root / file.name, root / base, root / base.lower()]
    places += [root / folder / file.name for folder in archive.copies]
    present = [place for place in dict.fromkeys(places) if place.is_file()]
    for place in present:
        stat = place.stat()
        version = (stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
        if not check_hash or _digest(place, file.algorithm, version) in file.digests:
            return place
    for place in present:
        if place.is_relative_to(cache):
            logger.info(f"{place} is damaged and will be replaced.")
        else:
            warn(
                f"{place} does not match its pinned {file.algorithm} hash. It is left "
                f"as it is, and a fresh copy goes to {cache}."
            )
    return None


@lru_cache(maxsize=1024)
def _digest(path: Path, algorithm: str, version: tuple[int, ...]) -> str:
    """Hash a file once for as long as its ``version`` stays the same."""
    return pooch.file_hash(str(path), alg=algorithm)


def _download(file: RemoteFile, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(
            f"{file.name} is not on disk, and {target.parent} cannot be made for it "
            f"({error.strerror}). Pass a folder that you may write to as path."
        ) from error
    faults, urls = {}, list(file.urls)
    for pause in _PAUSES:
        time.sleep(pause if urls else 0)
        for url in list(urls):
            logger.info(f"Downloading {url} to {target}")
            try:
                return _download_once(file, url, target)
            except (OSError, ValueError) as error:  # requests raises OSErrors
                faults[url] = error
                response = getattr(error, "response", None)
                if response is not None and response.status_code in (401, 403, 404):
                    urls.remove(url)
    tried = "".join(f"\n  {url}: {fault}" for url, fault in faults.items())
    raise OSError(
        f"Could not download {file.name}. Fetch it from {file.urls[0]} by other means "
        f"and save it as {target} ({file.algorithm} {file.digests[0]}), or pass the "
        f"folder of a copy as path. Tried:{tried}"
    )


def _download_once(file: RemoteFile, url: str, target: Path) -> None:
    # Unlike atomic_write's, this name matches no search for *.edf after a crash.
    partial = target.with_name(f".{uuid.uuid4().hex}.part")
    responses = []  # pooch leaves the connection of a failed download open
    downloader = pooch.HTTPDownloader(
        progressbar=logger.isEnabledFor(logging.INFO),
        chunk_size=2**16,
        timeout=_TIMEOUT,
        hooks={"response": lambda response, **_: responses.append(response)},
    )
    try:
        with partial.open("wb") as output:
            sink = _HashingWriter(output, file)
            downloader(url, sink, None)
            os.fsync(output.fileno())
        if (digest := sink.hash.hexdigest()) not in file.digests:
            raise ValueError(f"its {file.algorithm} hash {digest} does not match")
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
        for response in responses:
            response.close()


class _HashingWriter:
    """Hash a download as it arrives, and stop one that would fill the disk."""

    def __init__(self, output: BinaryIO, file: RemoteFile) -> None:
        self.hash = hashlib.new(file.algorithm, usedforsecurity=False)
        self.flush = output.flush
        self._output = output
        self._max_bytes = file.max_bytes

    def write(self, chunk: bytes) -> None:
        if self._output.tell() + len(chunk) > self._max_bytes:
            raise ValueError(f"it is longer than {self._max_bytes} bytes")
        self.hash.update(chunk)
        self._output.write(chunk)
