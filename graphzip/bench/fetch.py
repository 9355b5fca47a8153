"""Get a data set's files, checked: from a folder of local copies, the cache, or the network."""

from __future__ import annotations

import contextlib
import hashlib
import logging
import os
from pathlib import Path

from graphzip.bench.datasets import Dataset
from graphzip.bench.subject import temporary_folder
from graphzip.codecs import find_codec
from graphzip.container.atomic import remove_tree
from graphzip.errors import GraphzipError, InputError
from graphzip.extras import require
from graphzip.pipeline.compress import compress
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.resources.report import Reporter
from graphzip.words import counted

#: How long a server may be silent. Some versions of pooch would wait for ever.
TIMEOUT_SECONDS = 30


def cache_folder() -> str:
    """Return where downloads are kept, each in a folder of its name."""
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.path.join(base, "graphzip", "datasets")


def _check_sums(folder: str, sums: dict[str, str], algorithm: str) -> None:
    for name, expected in sums.items():
        with open(os.path.join(folder, name), "rb") as stream:
            if hashlib.file_digest(stream, algorithm).hexdigest() != expected.lower():
                raise InputError(f"{name} is incomplete or another file: its {algorithm} differs")


def _check(dataset: Dataset, folder: str) -> None:
    """Compare the checksums that are known, and the counts unless those cover every file."""
    _check_sums(folder, dict(dataset.sha256), "sha256")
    if len(dataset.sha256) < len(dataset.files):
        path, options = os.path.join(folder, dataset.files[0]), BuildOptions(find_codec("bv")())
        found = compress([path], os.devnull, options, Reporter())
        if (found["nodes"], found["arcs"]) != (dataset.nodes, dataset.arcs):
            raise InputError(
                f"{dataset.files[0]} has {counted(found['nodes'], 'node')} and "
                f"{counted(found['arcs'], 'arc')}, not {dataset.nodes:,} and {dataset.arcs:,}"
            )


def _download(dataset: Dataset, name: str, folder: str, reporter: Reporter) -> None:
    pooch, url = require("pooch", "datasets", "downloading"), f"{dataset.url}{name}"
    pooch.get_logger().setLevel(logging.WARNING)
    reporter.note(f"downloading {url}")
    with reporter.phase(name, None, "B") as advance:

        class Bar:
            total, update = 0, staticmethod(advance)
            reset = close = staticmethod(lambda: None)

        downloader = pooch.HTTPDownloader(Bar(), chunk_size=1 << 16, timeout=TIMEOUT_SECONDS)
        try:
            pooch.retrieve(url, None, name, folder, downloader=downloader)
        except OSError as error:
            raise InputError(f"cannot get {url}: {_cause(error)}") from None


def _cause(error: OSError) -> str:
    """The errors of `requests` quote those beneath them, at great length."""
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answers {response.status_code} {response.reason}"
    causes = {
        "ChunkedEncodingError": "the transfer broke off",
        "ConnectionError": "the connection failed",
        "Timeout": "the server does not answer",
    }
    known = (causes[kind.__name__] for kind in type(error).__mro__ if kind.__name__ in causes)
    return next(known, error.strerror or str(error))


def _published_sums(path: Path, dataset: Dataset) -> dict[str, str]:
    """Read lines as `md5sum` prints them."""
    lines = map(str.split, path.read_text(errors="replace").splitlines())
    sums = {os.path.basename(words[1].lstrip("*")): words[0] for words in lines if len(words) == 2}
    return {name: sums[name] for name in dataset.files if name in sums}


def _fill_cache(dataset: Dataset, place: str, reporter: Reporter) -> None:
    """The folder gets its name only once all its files have passed."""
    os.makedirs(os.path.dirname(place), exist_ok=True)
    with temporary_folder(os.path.dirname(place), f".{dataset.name}.") as folder:
        for name in dataset.files:
            _download(dataset, name, folder, reporter)
        if dataset.md5sums:
            _download(dataset, dataset.md5sums, folder, reporter)
            _check_sums(folder, _published_sums(Path(folder, dataset.md5sums), dataset), "md5")
        _check(dataset, folder)
        try:
            os.rename(folder, place)
        except OSError:
            # Another process may have finished the same download first.
            if dataset.missing_from(place):
                raise


def _is_cached(dataset: Dataset, place: str) -> bool:
    with contextlib.suppress(InputError):
        if not dataset.missing_from(place):
            _check(dataset, place)
            return True
    return False


def fetch(dataset: Dataset, local: str | None, reporter: Reporter) -> str:
    """Return the path of the graph. Given a `local` folder, nothing is ever downloaded."""
    folder = local or os.path.join(cache_folder(), dataset.name)
    if local and (missing := dataset.missing_from(local)):
        raise InputError(f"{dataset.name}: the folder {local} lacks {' and '.join(missing)}")
    if not local and not dataset.url:
        raise InputError(
            f"{dataset.name} has no download address; "
            f"give --data a folder with {' and '.join(dataset.files)}"
        )
    try:
        if local:
            _check(dataset, local)
        elif not _is_cached(dataset, folder):
            remove_tree(folder)
            _fill_cache(dataset, folder, reporter)
    except GraphzipError as error:
        raise type(error)(f"{dataset.name}{f' in {local}' if local else ''}: {error}") from None
    return os.path.join(folder, dataset.files[0])
