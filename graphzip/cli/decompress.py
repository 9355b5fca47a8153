"""`graphzip decompress`."""

from __future__ import annotations

import sys
from typing import Any

import click

from graphzip.cli import options
from graphzip.formats.catalog import OUTPUT_FORMATS


@click.command("decompress", short_help="Write a graph out as text or in another format.")
@click.argument("file", default="-", type=click.Path(readable=False))
@click.option("-o", "--output", metavar="PATH", help="Where to write.  [default: standard output]")
@click.option(
    "--format",
    type=click.Choice(OUTPUT_FORMATS),
    default="edges",
    metavar="NAME",
    help=f"{', '.join(OUTPUT_FORMATS)}.  [default: edges]",
)
@options.ids
@options.resources
@options.force
@options.quiet
def command(file: str, output: str | None, quiet: bool, **rest: Any) -> None:
    """Write the graph in FILE, sorted by node. For WebGraph output, PATH is the base name.

    \b
    Example:
      graphzip decompress links.grz | head
      graphzip decompress links.grz --format webgraph -o links
    """
    from graphzip.build.decompress import ExportOptions, decompress
    from graphzip.cli.running import TerminalReporter, clean_up_on_signals
    from graphzip.graph.file import GraphFile

    clean_up_on_signals()
    settings = ExportOptions(**rest)
    target = sys.stdout.buffer if output is None or output == "-" else output
    decompress(GraphFile.open(file, settings.tmp_dir), target, settings, TerminalReporter(quiet))
