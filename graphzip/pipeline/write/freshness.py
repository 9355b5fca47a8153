"""`--update`: tell whether an output already is what a run would make."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import json
import os
from collections.abc import Iterable
from typing import IO, NamedTuple

from graphzip.errors import DamagedError, GraphzipError, InputError
from graphzip.parallel import Pool, usable_cores
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.resources.report import Reporter
from graphzip.storage import schema
from graphzip.storage.file import GraphFile, map_path
from graphzip.storage.opening import graph_at
from graphzip.storage.series.catalog import Entry
from graphzip.storage.series.series import Series
from graphzip.storage.verify import verify_file
from graphzip.words import counted

#: The extended attribute that holds the result of `source_record`.
ATTRIBUTE = "user.graphzip.source"
#: The fields of `ReadOptions` that do not change what is read.
_RESOURCES = ("chunk_bytes", "memory", "tmp_dir")
_END_BYTES = 4096
_ADD_SNAPSHOT, _FORCE = "--snapshot LABEL to add to it", "--force to replace it"
_SALVAGE = "decompress --salvage to read it, or another output"


class _Loss(NamedTuple):
    """What replacing an output would lose, in the words of a message."""

    what: str
    cure: str
    replacement: str

    def refusal(self) -> GraphzipError:
        return GraphzipError(f"{self.what}, so it is kept; use {self.cure}")


def _fingerprint(path: str) -> tuple[int, str]:
    """Return a file's size, and a digest of its two ends."""
    size = os.path.getsize(path)
    with open(path, "rb") as stream:
        start = stream.read(_END_BYTES)
        stream.seek(max(size - _END_BYTES, 0))
        return size, hashlib.sha256(start + stream.read(_END_BYTES)).hexdigest()


def source_record(inputs: list[str], names: list[str], options: BuildOptions) -> bytes:
    """Return a digest of what a `.grz` does not tell: how it was read, and from what files.

    It holds no path and no time, so that a copy of the inputs has the same one.
    """
    reading = dataclasses.asdict(options.read).items()
    facts = {key: value for key, value in reading if value is not None and key not in _RESOURCES}
    facts |= {
        "symmetrize": bool(options.symmetrize),
        "repeats": options.rule,
        "renumber": bool(options.renumber),
        "inputs": sorted(map(_fingerprint, inputs)),
        "names": sorted(map(_fingerprint, names)),
    }
    facts |= {"keep": options.keep} if options.keep else {}
    text = json.dumps(facts, sort_keys=True, default=int)
    return hashlib.sha256(text.encode()).hexdigest().encode()


def attach_record(stream: IO[bytes], record: bytes) -> bool:
    """Put a record in an extended attribute of a file; tell whether the system could."""
    with contextlib.suppress(OSError, AttributeError):
        os.setxattr(stream.fileno(), ATTRIBUTE, record)
        return True
    return False


def _record_of(file: GraphFile) -> bytes | None:
    if section := file.container.section(schema.SOURCE):
        return bytes(section.block(0).read())
    with contextlib.suppress(OSError, AttributeError):
        return os.getxattr(file.name, ATTRIBUTE)
    return None


def last_change(files: Iterable[str]) -> int:
    """Return the latest modification time of some files, in nanoseconds."""
    return max((os.stat(file).st_mtime_ns for file in files), default=0)


def _made_with(file: GraphFile, options: BuildOptions) -> bool:
    about, has_weights = file.about, graph_at(file, None).has_weights
    order = "none" if options.renumber or not about.nodes else options.ordering
    if options.symmetrize or options.predecessors:
        wanted = ("symmetric",) if options.symmetrize else ("symmetric", "stored")
    else:
        wanted = ("none",)
    return (
        (about.codec, about.params, about.order)
        == (options.codec.name, options.codec.params, order)
        and about.predecessors in wanted
        and options.read.weights in (None, has_weights)
        and options.read.nodes in (None, about.nodes)
        and (about.named or not options.names or bool(options.renumber))
    )


def current_output(
    output: str, files: list[str], record: bytes | None, options: BuildOptions, reporter: Reporter
) -> GraphFile | None:
    """Return the output if it is newer than the inputs, and was made from them in the same way."""
    if not os.path.isfile(output):
        return None
    try:
        file = GraphFile.open(output)
    except DamagedError:
        return None
    except InputError:
        if options.force or not os.path.getsize(output):
            return None
        raise GraphzipError(f"{output} is not a .grz file; use --force to replace it") from None
    outputs = [output, options.renumber] if options.renumber else [output]
    # A pipe or a device has no time that says when its content changed.
    dated = files and all(map(os.path.isfile, [*files, *outputs]))
    fresh = dated and all(os.stat(each).st_mtime_ns >= last_change(files) for each in outputs)
    if options.force or not fresh or not _made_with(file, options):
        return None
    try:
        # A file of release 1.0.0 has no record. A series without one was made by `--snapshot`.
        if (found := _record_of(file)) != record and (found or file.about.snapshots):
            return None
        if found is None:
            reporter.note(f"{output} has no record of how it was read, so only times are compared")
        if options.verify:
            with Pool(options.threads or usable_cores()) as pool:
                verify_file(file, pool)
    except DamagedError as damage:
        reporter.note(f"{damage}; it is made again")
        return None
    return file


def _existing(output: str) -> GraphFile | None:
    try:
        return GraphFile.open(output) if os.path.isfile(output) else None
    except (GraphzipError, OSError):
        return None


def _is_damaged_series(output: str) -> bool:
    """Tell whether a file that does not open may still have snapshots for `--salvage`."""
    try:
        GraphFile.open(output)
    except DamagedError:
        from graphzip.container.scavenger import ScavengedContainer
        from graphzip.storage.salvage import sound_description

        with contextlib.suppress(GraphzipError):
            container = ScavengedContainer(*map_path(output, None), schema.TITLES)
            return bool(sound_description(container).snapshots)
    except (GraphzipError, OSError):
        pass
    return False


def _lost_snapshot(old: list[Entry], new: list[Entry], keeps_few: bool) -> str | None:
    """Return the latest label whose snapshot is not among the new ones.

    Snapshots are compared by their counts. With `keeps_few`, all but the latest may be dropped.
    """
    counts = {entry.label: (entry.nodes, entry.arcs) for entry in new}
    for entry in reversed(old):
        is_dropped = keeps_few and entry is not old[-1] and entry.label not in counts
        if not is_dropped and counts.get(entry.label) != (entry.nodes, entry.arcs):
            return entry.label
    return None


def _loss_by_replacing(
    output: str, new: schema.Description | None, entries: list[Entry], keeps_few: bool = False
) -> _Loss | None:
    """`new` and `entries` are those of the new file, and `new` is None until that is known."""
    file = _existing(output)
    damaged = _Loss(f"{output} is a damaged series", _SALVAGE, "the new file")
    if file is None:
        return damaged if os.path.isfile(output) and _is_damaged_series(output) else None
    old = file.about
    if old.snapshots and entries:
        try:
            lost = _lost_snapshot(Series(file).entries, entries, keeps_few)
        except GraphzipError:
            return damaged
        what = f"{output} has the snapshot {lost!r}, which the input lacks"
        return None if lost is None else _Loss(what, _FORCE, "another series")
    if old.snapshots:
        what = f"{output} is a series of {counted(old.snapshots, 'snapshot')}"
        return _Loss(what, _ADD_SNAPSHOT, "one graph")
    if new and old.arcs and not new.arcs and not entries:
        what = f"the input has no arcs, and {output} had {counted(old.arcs, 'arc')}"
        return _Loss(what, _FORCE, "an empty graph")
    return None


def refuse_series(output: str) -> None:
    """Refuse an output that is a series. The usual advice, --force, would lose its snapshots."""
    if loss := _loss_by_replacing(output, None, []):
        raise loss.refusal()


def check_replacement(
    output: str,
    new: schema.Description,
    entries: list[Entry],
    options: BuildOptions,
    reporter: Reporter,
) -> None:
    """Refuse to replace arcs by none, or a series by anything but a later state of it.

    `entries` are those of the new file. With `--force`, only warn.
    """
    if loss := _loss_by_replacing(output, new, entries, options.keep is not None):
        if not options.force:
            raise loss.refusal()
        reporter.warn(f"{loss.what}; it is replaced by {loss.replacement}")
