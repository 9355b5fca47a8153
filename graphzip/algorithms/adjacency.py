"""All lists decoded into one array, for a search that returns to each list many times.

If the array does not fit in memory it is a mapped temporary file. Reading the `.grz` instead would
decode a list again each time, and with some codecs its whole segment.
"""

from __future__ import annotations

import mmap
import os
import tempfile
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphzip.algorithms.passes import ARC_BYTES, scan
from graphzip.algorithms.work import SLICE, Folder, Work
from graphzip.container.reader import drop_pages
from graphzip.errors import DamagedError, GraphzipError
from graphzip.kernels.arrays import zero_ints
from graphzip.memory import MIB

#: Reading one item of a mapped file can make this many bytes round it resident.
_WINDOW_BYTES = 2 * MIB
#: The number of an arc, shifted right by this, is the number of its window.
WINDOW_BITS = (_WINDOW_BYTES // ARC_BYTES).bit_length() - 1
#: The windows that a search may always have resident, which the caller must count in its memory.
_LEAST_WINDOWS = 8
LEAST_BYTES = 2 * _LEAST_WINDOWS * _WINDOW_BYTES


class Adjacency:
    """Node i has the successors `indices[indptr[i]:indptr[i + 1]]`, in the lists' numbering."""

    def __init__(self, work: Work, tmp_dir: Folder) -> None:
        if tmp_dir is not None and not os.path.isdir(tmp_dir):
            raise GraphzipError(f"--tmp-dir {tmp_dir} is not a folder")
        arcs = work.graph.file.about.arcs
        self._work, self.indptr = work, zero_ints(work.graph.file.nodes + 1)
        self._mapped: memoryview | None = None
        #: How often a search may move to another window before it calls `release`.
        self.windows = SLICE
        if not arcs or work.reserve(ARC_BYTES * arcs):
            self.indices: Any = np.empty(arcs, np.int32)
            self._decode(lambda at, part: np.copyto(self.indices[at : at + len(part)], part))
            return
        try:
            with tempfile.TemporaryFile(dir=tmp_dir) as file:
                self._decode(lambda at, part: file.write(part.data))
                file.flush()
                self._mapped = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        except OSError as cause:
            folder = tmp_dir or tempfile.gettempdir()
            raise GraphzipError(
                f"{folder}: {cause.strerror}; choose another --tmp-dir, or more --memory"
            ) from cause
        self.indices = self._mapped.cast("i")
        # A place in the file need not be aligned as its address is, so a window may span two.
        self.windows = _LEAST_WINDOWS + work.spare // (2 * _WINDOW_BYTES)

    def _decode(self, write: Callable[[int, NDArray[np.int32]], object]) -> None:
        file, at = self._work.graph.file, 0
        pieces = scan(self._work, lambda each: (*each[:2], each.indices.astype(np.int32)))
        for first, indptr, indices in pieces:
            if at + len(indices) <= file.about.arcs:
                self.indptr[first + 1 : first + len(indptr)] = indptr[1:] + at
                write(at, indices)
            at += len(indices)
        if at != file.about.arcs:
            raise DamagedError(f"{file.name} does not have the declared number of arcs")

    def release(self) -> None:
        """Take what has been read of a temporary file out of resident memory."""
        if self._mapped is not None:
            drop_pages(self._mapped)
