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
from graphzip.pipeline.resources.report import Reporter, counted
from graphzip.storage import schema
from graphzip.storage.file import GraphFile
from graphzip.storage.verify import verify_file

#: The extended attribute that holds the result of `source_record`.
ATTRIBUTE = "user.graphzip.source"
#: The fields of `ReadOptions` that do not change what is read.
_RESOURCES = ("chunk_bytes", "memory", "tmp_dir")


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
    about = file.about
    order = "none" if options.renumber or not about.nodes else options.ordering
    if options.symmetrize or options.predecessors:
        wanted = ("symmetric",) if options.symmetrize else ("symmetric", "stored")
    else:
        wanted = ("none",)
    return (
        (about.codec, about.params, about.order)
        == (options.codec.name, options.codec.params, order)
        and about.predecessors in wanted
        and options.read.weights in (None, file.has_weights)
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


def check_empty_replacement(output: str, force: bool, reporter: Reporter) -> None:
    """Refuse to put a graph with no arcs in the place of one with arcs, or with `force`, warn."""
    try:
        arcs = GraphFile.open(output).about.arcs if os.path.isfile(output) else 0
    except (GraphzipError, OSError):
        return
    if arcs:
        loss = f"the input has no arcs, and {output} had {counted(arcs, 'arc')}"
        if not force:
            raise GraphzipError(f"{loss}, so it is kept; use --force to replace it")
        reporter.warn(f"{loss}; it is replaced by an empty graph")
