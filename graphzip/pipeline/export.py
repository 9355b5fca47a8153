"""One decompression: of the whole graph, or with `--salvage` of what a damaged file still holds."""

from __future__ import annotations

from typing import IO

from graphzip.container.reader import Container
from graphzip.errors import DamagedError, InputError, OptionError
from graphzip.parallel import Pool, usable_cores
from graphzip.pipeline.decompress import ExportOptions, decompress
from graphzip.pipeline.resources.report import Reporter
from graphzip.pipeline.salvage import FORMATS, salvage
from graphzip.storage import schema
from graphzip.storage.file import GraphFile, map_path
from graphzip.storage.opening import graph_at
from graphzip.storage.verify import verify_file


def export(
    path: str, output: str | IO[bytes], options: ExportOptions, reporter: Reporter, salvaging: bool
) -> None:
    """Decompress the file at `path`. With `salvaging`, write what is left of a damaged one."""
    data, name = map_path(path, options.tmp_dir)
    if not salvaging:
        file = GraphFile(Container(data, name, schema.TITLES))
        return decompress(graph_at(file, options.at), output, options, reporter)
    if options.format not in FORMATS:
        raise OptionError(f"--salvage writes only the formats {', '.join(FORMATS)}")
    try:
        file = GraphFile(Container(data, name, schema.TITLES))
        with Pool(options.threads or usable_cores()) as pool:
            verify_file(file, pool)
    except (DamagedError, InputError) as fault:
        salvage(data, name, fault, output, options, reporter)
    return decompress(graph_at(file, options.at), output, options, reporter)
