"""`--update`: tell whether an output already is what a run would make."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import json
import os
from collections.abc import Iterable
from typing import IO

from graphzip.errors import DamagedError, GraphzipError, InputError
from graphzip.parallel import Pool, usable_cores
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.resources.report import Reporter
from graphzip.storage import schema
from graphzip.storage.file import GraphFile
from graphzip.storage.opening import graph_at
from graphzip.storage.series.series import Series
from graphzip.storage.verify import verify_file
from graphzip.words import counted

#: The extended attribute that holds the result of `source_record`.
ATTRIBUTE = "user.graphzip.source"
#: The fields of `ReadOptions` that do not change what is read.
_RESOURCES = ("chunk_bytes", "memory", "tmp_dir")
_ADD_SNAPSHOT = "--snapshot LABEL to add to it"


def source_record(inputs: list[str], names: list[str], options: BuildOptions) -> bytes:
    """Return a digest of what a `.grz` does not tell: how it was read, and from files of what size.

    It holds no path and no time, so that a copy of the inputs has the same one.
    """
    reading = dataclasses.asdict(options.read).items()
    facts = {key: value for key, value in reading if value is not None and key not in _RESOURCES}
    facts |= {
        "symmetrize": bool(options.symmetrize),
        "repeats": options.rule,
        "renumber": bool(options.renumber),
        "inputs": sorted(map(os.path.getsize, inputs)),
        "names": sorted(map(os.path.getsize, names)),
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
        if _record_of(file) not in (None, record):
            return None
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


def _latest_label(file: GraphFile) -> str | None:
    try:
        return Series(file).labels[-1]
    except GraphzipError:
        return None


def _is_series(output: str, about: schema.Description) -> str:
    return f"{output} is a series of {counted(about.snapshots, 'snapshot')}"


def refuse_series(output: str) -> None:
    """Refuse an output that is a series. The usual advice, --force, would lose its snapshots."""
    if (file := _existing(output)) and (old := file.about).snapshots:
        raise GraphzipError(f"{_is_series(output, old)}, so it is kept; use {_ADD_SNAPSHOT}")


def check_replacement(
    output: str, new: schema.Description, labels: list[str], force: bool, reporter: Reporter
) -> None:
    """Refuse to replace arcs by none, or a series by anything but a later state of it.

    `labels` are those of the new file. With `force`, only warn.
    """
    if (file := _existing(output)) is None:
        return
    old = file.about
    if old.snapshots and labels:
        if (latest := _latest_label(file)) is None or latest in labels:
            return
        loss = f"{output} has the snapshot {latest!r}, which the input lacks"
        cure, result = "--force to replace it", "another series"
    elif old.snapshots:
        loss, cure, result = _is_series(output, old), _ADD_SNAPSHOT, "one graph"
    elif old.arcs and not new.arcs and not labels:
        loss = f"the input has no arcs, and {output} had {counted(old.arcs, 'arc')}"
        cure, result = "--force to replace it", "an empty graph"
    else:
        return
    if not force:
        raise GraphzipError(f"{loss}, so it is kept; use {cure}")
    reporter.warn(f"{loss}; it is replaced by {result}")
