"""`graphzip diff`."""

from __future__ import annotations

from typing import Any

import click

from graphzip.cli import messages, options


@click.command("diff", short_help="Show what changed between two graphs or snapshots.")
@click.argument("old", type=click.Path(readable=False))
@click.argument("new", required=False, type=click.Path(readable=False))
@click.option("--from", "from_label", metavar="LABEL", help="The earlier snapshot, in OLD.")
@click.option(
    "--to", "to_label", metavar="LABEL", help="The later snapshot.  [default: the latest]"
)
@click.option("--nodes", is_flag=True, help="List nodes, and not arcs.")
@options.ids
@click.option("--json", "as_json", is_flag=True, help="Print only the counts, as JSON.")
@options.resources
@options.quiet
def command(old: str, new: str | None, as_json: bool, **rest: Any) -> None:
    """Compare the graphs OLD and NEW, or the last two snapshots of the series OLD.

    \b
      +  source  target            an arc was added
      -  source  target            an arc was removed
      ~  source  target  old  new  its weight changed

    Equal graphs print nothing. The exit status is 0 whether or not they differ.

    \b
    Example:
      head -n 20 links.tsv | graphzip compress -o fewer.grz
      graphzip diff links.grz fewer.grz
    """
    import json

    from graphzip.cli.running import TerminalReporter
    from graphzip.pipeline.diff import DiffOptions, diff

    out = None if as_json else messages.text_output()
    counts = diff(old, new, out, DiffOptions(**rest), TerminalReporter())
    if as_json:
        click.echo(json.dumps(counts))
