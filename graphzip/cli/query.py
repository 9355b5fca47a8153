"""`graphzip query`."""

from __future__ import annotations

import sys

import click

from graphzip.cli import messages, options
from graphzip.errors import OptionError

KINDS = ("successors", "degree", "has-edge")


@click.command("query", short_help="Ask a compressed graph about some nodes.")
@click.argument("file", type=click.Path(readable=False))
@click.argument("kind", type=click.Choice(KINDS), metavar="KIND")
@click.argument("nodes", nargs=-1, metavar="[NODE]...")
@options.ids
@options.as_json
def command(file: str, kind: str, nodes: tuple[str, ...], ids: bool, as_json: bool) -> None:
    """Answer one KIND of query on FILE, a tab-separated record a line.

    \b
      successors [NODE]...     node, successor
      degree [NODE]...         node, outdegree
      has-edge [SRC DST]       true or false

    With no NODE, nodes or pairs are read from standard input, one a line.

    \b
    Example:
      graphzip query links.grz successors 5
      cut -f1 links.tsv | graphzip query links.grz degree
    """
    import os

    from graphzip.cli.answers import Answers
    from graphzip.graph.file import GraphFile

    if kind == "has-edge" and len(nodes) not in (0, 2):
        raise OptionError("has-edge takes a source and a target, or pairs on standard input")
    if file == "-" and not nodes:
        raise OptionError("the graph and the nodes cannot both come from standard input")
    messages.explain_compiling()
    answers = Answers(GraphFile.open(file), kind, ids, as_json, sys.stdout.buffer)
    if nodes:
        answers.answer(list(map(os.fsencode, nodes)))
    else:
        answers.follow(sys.stdin.buffer)
    if answers.failed:
        raise SystemExit(1)
