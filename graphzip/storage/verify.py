"""Check a whole file: every checksum, then that every part decodes."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from graphzip.kernels.runner import emulating_if_small
from graphzip.parallel import Pool
from graphzip.storage import schema
from graphzip.storage.file import GraphFile
from graphzip.storage.ranked import Ranked
from graphzip.storage.series.checks import check_own_ids, checked_lists
from graphzip.storage.series.series import Series


def verify_file(
    file: GraphFile, pool: Pool, advance: Callable[[int], object] = lambda arcs: None
) -> None:
    """Raise DamagedError, naming the section, unless the file is sound."""
    file.container.check()
    with emulating_if_small(size=len(file.container.data), arcs=file.about.arcs):
        _decode_all(file, pool, advance)


def _decode_all(file: GraphFile, pool: Pool, advance: Callable[[int], object]) -> None:
    head = schema.read_description(file.container.section(schema.HEAD))
    if head != file.about.head():
        raise file.container.section(schema.HEAD).damage("it disagrees with the meta section")
    series = Series(file) if file.about.snapshots else None
    counts: Iterator[int]
    for segments in dict.fromkeys(filter(None, [file.successors, file.predecessors])):
        arcs, graph = 0, Ranked(file, segments)
        if series:
            counts = (len(each.indices) for each in checked_lists(series, pool, graph))
        else:
            counts = graph.scan_values(lambda part: len(part.indices), pool)
        for count in counts:
            arcs += count
            advance(count)
        if arcs != file.about.arcs:
            raise segments.section.damage("it does not have the declared number of arcs")
    if series:
        check_own_ids(series)
    for part in (file.ids, file.order):
        if part:
            part.check()
    if file.names:
        file.names.check(pool)
