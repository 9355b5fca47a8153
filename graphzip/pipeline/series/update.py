"""The part of a compression that knows of series: between reading a graph and writing one."""

from __future__ import annotations

import dataclasses

from graphzip.container.atomic import Outputs
from graphzip.container.reader import starts_with_magic
from graphzip.errors import DamagedError, GraphzipError
from graphzip.parallel import Pool, usable_cores
from graphzip.pipeline.job import Job
from graphzip.pipeline.joint import empty_graph
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.resources.report import Reporter
from graphzip.pipeline.series import fit
from graphzip.pipeline.series.revisits import find_unchanged
from graphzip.pipeline.series.union import Addition, Union
from graphzip.pipeline.sorted_graph import SortedGraph
from graphzip.pipeline.write.reorder import expect_memory
from graphzip.storage.series.series import Series
from graphzip.storage.verify import verify_file


class SnapshotExists(Exception):
    """Under `--update`, the series has the label already, so there is nothing to do."""

    def __init__(self, series: Series, label: str) -> None:
        self.union, self.entry = series.union, series.entries[series.place_of(label)]


def _check_sound(series: Series, options: BuildOptions, pool: Pool) -> None:
    """Refuse to give new checksums to what may be damaged."""
    try:
        if options.verify:
            verify_file(series.union, pool)
        else:
            series.union.container.check()
    except DamagedError as error:
        raise DamagedError(f"{error}; it is left as it is") from None


def _open_target(path: str | None, options: BuildOptions) -> Series | None:
    series = None if path is None else fit.existing_series(path)
    if series and options.snapshot in series.labels and options.update and not options.force:
        if options.verify:
            with Pool(options.threads or usable_cores()) as pool:
                _check_sound(series, options, pool)
        raise SnapshotExists(series, str(options.snapshot))
    return series


def options_for(path: str | None, options: BuildOptions) -> BuildOptions:
    """Before the input is read, take options from the series at `path`, or refuse the run."""
    series = _open_target(path, options)
    fit.plan_edit(series, options)
    return fit.with_storage_of(series, fit.with_reading_of(series, options) if series else options)


def warn_of_repeated_options(
    files: list[str], given: BuildOptions, options: BuildOptions, reporter: Reporter
) -> None:
    """Warn if an option that carried over would spoil a `.grz` that has had it already."""
    flags = {
        "--reverse-hosts": options.read.reverse_hosts and not given.read.reverse_hosts,
        "--symmetrize": options.symmetrize and options.read.weights and not given.symmetrize,
    }
    for path in filter(starts_with_magic, files):
        for flag in filter(flags.__getitem__, flags):
            reporter.warn(f"{flag} carries over from the series, and is applied to {path} too")


def _expect_ordering(
    series: Series | None, graph: SortedGraph, options: BuildOptions, job: Job
) -> None:
    nodes, arcs = (series.union.nodes, series.union.about.arcs) if series else (0, 0)
    size = nodes + graph.ranking.size, arcs + graph.most_arcs, True
    expect_memory(job, options.ordering, lambda: size)


def _note_skipped(series: Series, reporter: Reporter) -> None:
    for kind in series.union.skipped_sections:
        reporter.note(f"{series.union.name}: not stored: the unknown section {kind}")


def _note_not_repeated(series: Series, options: BuildOptions, reporter: Reporter) -> None:
    about, order = series.union.about, series.options.order
    flags = {
        f"--codec {about.codec}": not options.codec_name and about.codec != options.codec.name,
        f"--order {order}": order not in ("", "none") and not options.order,
        "--predecessors": about.predecessors == "stored" and not options.predecessors,
    }
    if left_out := " ".join(filter(flags.__getitem__, flags)):
        reporter.note(f"{series.union.name} was made with {left_out}; repeat that to keep it")


def with_snapshot(
    path: str | None, outputs: Outputs, graph: SortedGraph, options: BuildOptions, job: Job
) -> tuple[Union, BuildOptions]:
    """Merge a graph into the series at `path`, which stays locked until `outputs` are in place.

    The series is opened anew, since another run may have added to it while the graph was read.
    """
    label = options.snapshot
    assert label is not None
    if path is not None:
        outputs.reserve(
            path, lambda: job.reporter.note(f"waiting for another run to finish {path}")
        )
    series = _open_target(path, options)
    edit, options = fit.plan_edit(series, options), fit.with_storage_of(series, options)
    if series:
        fit.check_input(series, graph, options)
        _check_sound(series, options, job.pool)
        _note_skipped(series, job.reporter)
    _expect_ordering(series, graph, options, job)
    unchanged = find_unchanged(series, edit.place, graph, options, job.reporter)
    addition = Addition(label, graph, unchanged)
    union = Union(series, addition, edit, fit.carried_of(options), job, verify=options.verify)
    if not union.subject.arcs:
        if not options.force:
            raise GraphzipError("the input has no arcs; use --force to add it as a snapshot")
        job.reporter.warn(f"the input has no arcs, so the snapshot {label!r} has none")
    return union, options


def recompressed(series: Series, options: BuildOptions, job: Job) -> tuple[Union, BuildOptions]:
    """Return the union of the snapshots that stay, and the options to write it with."""
    fit.check_recompression(series, options)
    _check_sound(series, options, job.pool)
    _note_skipped(series, job.reporter)
    _note_not_repeated(series, options, job.reporter)
    _expect_ordering(series, empty_graph(), options, job)
    carried = series.options._replace(order=options.order or "")
    union = Union(series, None, fit.plan_edit(series, options), carried, job, verify=options.verify)
    return union, dataclasses.replace(options, symmetrize=carried.symmetrize)
