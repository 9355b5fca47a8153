"""Run a job's steps on a Dask cluster whose workers share a folder with this process.

Large results stay in that folder, and only their names travel, so a task that is lost with its
worker just runs again. A lock on the folder lets a later run clear that of a killed one.
"""

from __future__ import annotations

import contextlib
import logging
import os
import pickle
import re
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from graphzip import __version__
from graphzip.bits.lists import Lists
from graphzip.build.budget import Budget
from graphzip.build.inputs import path_events
from graphzip.build.intake import Harvest, Intake
from graphzip.build.report import Reporter
from graphzip.build.sorter import Park
from graphzip.build.workshop import Workshop, open_workshop
from graphzip.container.atomic import is_abandoned, lock, remove_tree, unfinished
from graphzip.errors import GraphzipError, OptionError
from graphzip.extras import require
from graphzip.formats.events import ReadOptions
from graphzip.parallel import Pool, in_order

T = TypeVar("T")
R = TypeVar("R")

CONNECT_SECONDS = 10
#: How long the cluster may be without workers before the job gives up.
DESERTED_SECONDS = 60
_FOLDER = re.compile(r"\.graphzip-[0-9a-f]{12}")


class Parked:
    """An array, or a slice of one, in a file of the shared folder. numpy loads it when used."""

    def __init__(self, path: str, kind: str, items: range, whole: Parked | None = None) -> None:
        self.path, self._kind, self._items = path, kind, items
        # The file goes when the whole array does, so a slice keeps that alive.
        self._whole = whole

    def __reduce__(self) -> tuple[Any, ...]:
        return Parked, (self.path, self._kind, self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, part: slice) -> Parked:
        return Parked(self.path, self._kind, self._items[part], self)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        offset = self._items.start * np.dtype(self._kind).itemsize
        values = np.fromfile(self.path, self._kind, len(self), offset=offset)
        if len(values) != len(self):
            raise GraphzipError(f"{self.path} in the shared folder is cut short")
        return values if dtype is None else values.astype(dtype, copy=False)

    def read(self, start: int, stop: int) -> NDArray[Any]:
        """Return some of the items."""
        return np.asarray(self[start:stop])


def _write(folder: str, data: bytes | memoryview) -> str:
    path = os.path.join(folder, os.urandom(12).hex())
    try:
        with open(path, "xb") as stream:
            stream.write(data)
    except OSError as error:
        raise GraphzipError(
            f"cannot write in the shared folder {folder}: {error.strerror}"
        ) from None
    return path


def _park(folder: str, values: NDArray[Any]) -> Parked:
    return Parked(_write(folder, values.data), values.dtype.str, range(len(values)))


def _remove(path: str) -> None:
    with contextlib.suppress(OSError):
        os.unlink(path)


@lru_cache(maxsize=4)
def _load_job(path: str) -> Callable[[Any], Any]:
    try:
        with open(path, "rb") as stream:
            job: Callable[[Any], Any] = pickle.load(stream)
    except OSError as error:
        raise GraphzipError(
            f"a worker cannot read {os.path.dirname(path)}: {error.strerror}; "
            "give --tmp-dir a folder that the workers share"
        ) from None
    return job


def _run_task(version: str, job_path: str, item: bytes) -> bytes:
    """Items and results come pickled, so that Dask takes no tuple or list in them for its own."""
    if version != __version__:
        raise GraphzipError(f"a worker has graphzip {__version__}; install {version} on all")
    return pickle.dumps(_load_job(job_path)(pickle.loads(item)))


def harvest_part(
    options: ReadOptions, budget: Budget, park: Park, alone: bool, path: str
) -> Harvest:
    """Read one input on a worker, leaving its runs in the shared folder."""
    with open_workshop(budget.for_one_thread(), None, Reporter()) as shop:
        shop.store.park, intake = park, Intake(shop, local=False)
        parts = [(path, path_events(path, options, shop, alone))]
        for batch in intake.sort(parts, lambda size: None):
            intake.sorter.keep(batch)
        return intake.harvest()


class _Task:
    """A submitted job. It holds on to its item, whose parked arrays the worker has yet to read."""

    def __init__(self, cluster: _Cluster, job_path: str, item: object) -> None:
        self._cluster, self._item = cluster, item
        arguments = __version__, job_path, pickle.dumps(item)
        self._future = cluster.client.submit(_run_task, *arguments, pure=False)

    def result(self) -> Any:
        result = pickle.loads(self._cluster.wait_for(self._future))
        if isinstance(result, Lists) and isinstance(parked := result.indices, Parked):
            weakref.finalize(parked, _remove, parked.path)
        return result


class _Cluster(Pool):
    def __init__(self, client: Any, folder: str, address: str) -> None:
        super().__init__()
        self.client, self._folder, self._address = client, folder, address

    def map(self, job: Callable[[T], R], items: Iterable[T], depth: int = 1) -> Iterator[R]:
        # A job may hold a table for every node, so workers load it once rather than with each item.
        path = _write(self._folder, pickle.dumps(job))
        ahead = 2 * depth * max(sum(self.client.nthreads().values()), 2)
        return in_order((_Task(self, path, item) for item in items), ahead)

    def wait_for(self, future: Any) -> Any:
        staffed = time.monotonic()
        while time.monotonic() < staffed + DESERTED_SECONDS:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                staffed = time.monotonic() if self.client.nthreads() else staffed
        raise GraphzipError(f"{self._address} has had no worker for {DESERTED_SECONDS} seconds")


def _sweep(parent: str) -> None:
    for name in filter(_FOLDER.fullmatch, os.listdir(parent)):
        if is_abandoned(os.path.join(parent, name, "lock")):
            remove_tree(os.path.join(parent, name))


@contextlib.contextmanager
def _shared_folder(parent: str) -> Iterator[str]:
    _sweep(parent)
    folder = os.path.join(os.path.abspath(parent), f".graphzip-{os.urandom(6).hex()}")
    unfinished.add(folder)
    try:
        os.mkdir(folder)
        with open(os.path.join(folder, "new"), "xb") as stream:
            lock(stream)
            os.rename(stream.name, os.path.join(folder, "lock"))
            yield folder
    finally:
        remove_tree(folder)
        unfinished.discard(folder)


@contextlib.contextmanager
def on_cluster(shop: Workshop, address: str, parent: str | None) -> Iterator[Workshop]:
    """Give a workshop whose workers are those of the scheduler at `address`."""
    if parent is None:
        raise OptionError("--scheduler needs a folder that the workers share; use --tmp-dir")
    distributed = require("distributed", "dask", "--scheduler")
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GraphzipError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with _shared_folder(parent) as folder, client:
        shop.store.park = partial(_park, folder)
        try:
            yield shop._replace(workers=_Cluster(client, folder, address))
        except (GraphzipError, MemoryError):
            raise
        except Exception as error:
            if isinstance(error, OSError) and error.errno:
                raise
            cause = f"{type(error).__name__}: {str(error)[:200]}"
            raise GraphzipError(f"the cluster at {address} failed ({cause})") from error
