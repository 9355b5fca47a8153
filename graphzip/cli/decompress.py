"""`graphzip decompress`."""

from __future__ import annotations

import sys
from typing import Any

import click

from graphzip.cli import messages, options
from graphzip.errors import OptionError
from graphzip.formats.writers import OUTPUT_FORMATS


@click.command("decompress", short_help="Write a graph out as text or in another format.")
@click.argument("file", default="-", type=click.Path(readable=False))
@click.option(
    "-o",
    "--output",
    metavar="PATH",
    callback=options.named,
    help="Where to write.  [default: standard output]",
)
@click.option(
    "--format",
    type=click.Choice(OUTPUT_FORMATS),
    default="edges",
    metavar="NAME",
    help=f"{', '.join(OUTPUT_FORMATS)}.  [default: edges]",
)
@options.ids
@click.option(
    "--exact-names", is_flag=True, help="In CSV, put no apostrophe before a name like =a or @a."
)
@click.option("--weights/--no-weights", default=True, help="Write any weights.  [default: yes]")
@click.option("--salvage", is_flag=True, help="Write what a damaged file still holds; exit with 1.")
@options.at
@options.resources
@options.force
@options.quiet
def command(file: str, output: str | None, salvage: bool, **rest: Any) -> None:
    """Write the graph in FILE, sorted by node. For WebGraph output, PATH is the base name.

    \b
    Example:
      graphzip decompress links.grz | head
      graphzip decompress links.grz --format webgraph -o links
    """
    from graphzip.cli.running import TerminalReporter, clean_up_on_signals
    from graphzip.pipeline.decompress import ExportOptions
    from graphzip.pipeline.export import export

    settings, target = ExportOptions(**rest), output if output != "-" else None
    if not target and settings.format in ("npz", "parquet") and sys.stdout.isatty():
        raise OptionError(f"{settings.format} data is not written to a terminal; use -o FILE")
    clean_up_on_signals()
    export(file, target or messages.text_output(), settings, TerminalReporter(), salvage)
