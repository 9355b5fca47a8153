"""`graphzip stat`."""

from __future__ import annotations

import click

from graphzip.cli import options


@click.command("stat", short_help="Show a graph's counts and where its bytes go.")
@click.argument("file", type=click.Path(readable=False))
@options.as_json
def command(file: str, as_json: bool) -> None:
    """Show the counts of the graph in FILE, and the size of each section.

    \b
    Example:
      graphzip stat links.grz
    """
    import json

    from graphzip.graph.file import GraphFile

    summary = GraphFile.open(file).summary()
    if as_json:
        click.echo(json.dumps(summary))
        return
    for key, value in (summary | summary.pop("sections")).items():
        click.echo(f"{key}\t{value}")
