"""Run a job's tasks on a Dask cluster whose workers share a folder with this process.

Large results stay in that folder, and only their file names are sent, so a task whose worker dies
can run again. The folder is locked while in use, so that a later run can remove a killed run's.
"""

from __future__ import annotations

import contextlib
import inspect
import logging
import os
import pickle
import re
import time
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from graphzip._version import __version__
from graphzip.container.atomic import is_abandoned, lock, remove_tree, unfinished
from graphzip.errors import GraphzipError, OptionError
from graphzip.extras import require
from graphzip.formats.events import ReadOptions
from graphzip.formats.readers import read_names
from graphzip.parallel import Pool, in_order
from graphzip.pipeline.arcsort.external import Share
from graphzip.pipeline.ingest.inputs import path_events, preview_names
from graphzip.pipeline.ingest.intake import Intake, Part, WorkerResult
from graphzip.pipeline.job import Job, start_job
from graphzip.pipeline.resources.budget import Budget
from graphzip.pipeline.resources.report import Reporter
from graphzip.values.lists import ValuedLists

T = TypeVar("T")
R = TypeVar("R")

CONNECT_SECONDS = 10
#: How long the cluster may be without workers before the job gives up.
NO_WORKER_SECONDS = 60
#: One runs and one waits, so that a worker's thread is never idle.
_TASKS_PER_THREAD = 2
_SHOWN_CHARACTERS = 200
#: A larger item, such as a block of names, goes through the shared folder and not the scheduler.
_MOST_SENT_BYTES = 1 << 20
#: The part of a worker's memory limit that tasks may fill. Dask pauses a worker at 0.8.
_WORKER_SHARE = 0.6
#: The loggers through which a client tells of a lost connection, with tracebacks.
_LOGGERS = ("distributed", "distributed.client", "tornado.application")
_FOLDER = re.compile(r"\.graphzip-[0-9a-f]{12}")


class SharedArray:
    """An array, or a slice of one, in a file of the shared folder. numpy loads it when used."""

    def __init__(
        self, path: str, kind: str, items: range, whole: SharedArray | None = None
    ) -> None:
        self.path, self._kind, self._items = path, kind, items
        # The file goes when the whole array does, so a slice keeps that alive.
        self._whole = whole

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedArray, (self.path, self._kind, self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, part: slice) -> SharedArray:
        return SharedArray(self.path, self._kind, self._items[part], self)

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


def _share(folder: str, values: NDArray[Any]) -> SharedArray:
    return SharedArray(_write(folder, values.data), values.dtype.str, range(len(values)))


def _remove(path: str) -> None:
    with contextlib.suppress(OSError):
        os.unlink(path)


@lru_cache(maxsize=4)
def _load_function(path: str) -> Callable[[Any], Any]:
    try:
        with open(path, "rb") as stream:
            task: Callable[[Any], Any] = pickle.load(stream)
    except OSError as error:
        raise GraphzipError(
            f"a worker cannot read {os.path.dirname(path)}: {error.strerror}; "
            "give --tmp-dir a folder that the workers share"
        ) from None
    return task


def _run_task(version: str, function_path: str, item: bytes | SharedArray) -> bytes:
    """Items and results come pickled, since Dask would look for tasks inside a tuple or a list."""
    if version != __version__:
        raise GraphzipError(f"a worker has graphzip {__version__}; install {version} on all")
    function = _load_function(function_path)
    data = item if isinstance(item, bytes) else np.asarray(item).data
    return pickle.dumps(function(pickle.loads(data)))


def _read(
    options: ReadOptions,
    repeats: str,
    budget: Budget,
    share: Share,
    part: Callable[[Job], Part],
) -> WorkerResult:
    with start_job(budget.for_one_thread(), None, Reporter()) as job:
        job.store.share, intake = share, Intake(job, options, repeats, local=False)
        for batch in intake.sort([part(job)], lambda size: None):
            intake.sorter.keep(batch)
        return intake.worker_result()


def read_part(
    options: ReadOptions, repeats: str, budget: Budget, share: Share, alone: bool, path: str
) -> WorkerResult:
    """Read one input on a worker, leaving its runs of arcs and of names in the shared folder."""
    return _read(
        options, repeats, budget, share, lambda job: (path, path_events(path, options, job, alone))
    )


def _read_names(options: ReadOptions, budget: Budget, share: Share, path: str) -> WorkerResult:
    title = f"--names {path}"
    return _read(
        options, "sum", budget, share, lambda job: (title, read_names(path, options, job.pool))
    )


def absorb_names(
    paths: Sequence[str],
    options: ReadOptions,
    intake: Intake,
    job: Job,
    advance: Callable[[int], object],
) -> None:
    """Have the workers read and sort files of names."""
    preview_names(paths, options)
    task = partial(_read_names, options, job.store.budget, job.store.share)
    for path, result in zip(paths, job.workers.map(task, map(os.path.abspath, paths)), strict=True):
        intake.absorb(result)
        advance(os.path.getsize(path))


class _Task:
    """A submitted task. It holds on to its item, whose shared arrays the worker has yet to read."""

    def __init__(self, cluster: _Cluster, function_path: str, item: object) -> None:
        self._cluster, self._item = cluster, item
        data = pickle.dumps(item)
        sent: bytes | SharedArray = data
        if len(data) > _MOST_SENT_BYTES:
            sent = _share(os.path.dirname(function_path), np.frombuffer(data, np.uint8))
            weakref.finalize(self, _remove, sent.path)
        arguments = __version__, function_path, sent
        self._future = cluster.client.submit(_run_task, *arguments, pure=False)

    def result(self) -> Any:
        result = pickle.loads(self._cluster.wait_for(self._future))
        for field in result if isinstance(result, ValuedLists) else ():
            if isinstance(field, SharedArray):
                weakref.finalize(field, _remove, field.path)
        return result


class _Cluster(Pool):
    def __init__(self, client: Any, folder: str, address: str) -> None:
        super().__init__()
        self.client, self._folder, self._address = client, folder, address

    def map(self, task: Callable[[T], R], items: Iterable[T], depth: int = 1) -> Iterator[R]:
        # The function may hold a table for every node, so a worker loads it once for all items.
        path = _write(self._folder, pickle.dumps(task))
        ahead = _TASKS_PER_THREAD * depth * max(sum(self.client.nthreads().values()), 2)
        return in_order((_Task(self, path, item) for item in items), ahead)

    def wait_for(self, future: Any) -> Any:
        last_seen = time.monotonic()
        while time.monotonic() < last_seen + NO_WORKER_SECONDS:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                last_seen = time.monotonic() if self.client.nthreads() else last_seen
        raise self._no_worker()

    def _no_worker(self) -> GraphzipError:
        return GraphzipError(f"{self._address} has had no worker for {NO_WORKER_SECONDS} seconds")

    def fit_to_workers(self, budget: Budget) -> None:
        """Size tasks for the worker that has the least memory for each thread."""
        try:
            self.client.wait_for_workers(1, timeout=NO_WORKER_SECONDS)
        except TimeoutError:
            raise self._no_worker() from None
        # Newer versions of Dask list only five workers unless asked for all.
        describe = self.client.scheduler_info
        every = {"n_workers": -1} if "n_workers" in inspect.signature(describe).parameters else {}
        workers = describe(**every)["workers"].values()
        limits = [
            (each["memory_limit"], each["nthreads"]) for each in workers if each["memory_limit"]
        ]
        if limits:
            memory, threads = min(limits, key=lambda limit: limit[0] / limit[1])
            budget.fit_worker(int(_WORKER_SHARE * memory), threads)


def _remove_abandoned(parent: str) -> None:
    for name in filter(_FOLDER.fullmatch, os.listdir(parent)):
        if is_abandoned(os.path.join(parent, name, "lock")):
            remove_tree(os.path.join(parent, name))


@contextlib.contextmanager
def _shared_folder(parent: str) -> Iterator[str]:
    _remove_abandoned(parent)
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
def on_cluster(job: Job, address: str, parent: str | None) -> Iterator[Job]:
    """Give a job whose workers are those of the scheduler at `address`."""
    if parent is None:
        raise OptionError("--scheduler needs a folder that the workers share; use --tmp-dir")
    distributed = require("distributed", "dask", "--scheduler")
    for name in _LOGGERS:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GraphzipError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with _shared_folder(parent) as folder, client:
        job.store.share = partial(_share, folder)
        try:
            cluster = _Cluster(client, folder, address)
            if job.store.budget.is_default:
                cluster.fit_to_workers(job.store.budget)
            yield job._replace(workers=cluster)
        except (GraphzipError, MemoryError):
            raise
        except Exception as error:
            if isinstance(error, OSError) and error.errno:
                raise
            cause = f"{type(error).__name__}: {str(error)[:_SHOWN_CHARACTERS]}"
            raise GraphzipError(f"the cluster at {address} failed ({cause})") from error
