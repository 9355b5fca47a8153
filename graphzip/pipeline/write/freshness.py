"""`--update`: tell whether an output already is what a run would make."""

from __future__ import annotations

import os
from collections.abc import Iterable

from graphzip.errors import DamagedError, GraphzipError, InputError
from graphzip.pipeline.options import BuildOptions
from graphzip.storage.file import GraphFile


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
        and options.read.nodes in (None, about.nodes)
        and (about.named or not options.names or bool(options.renumber))
    )


def current_output(output: str, files: list[str], options: BuildOptions) -> GraphFile | None:
    """Return the output if it is newer than the inputs and has the options that it records."""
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
    return file if fresh and not options.force and _made_with(file, options) else None
