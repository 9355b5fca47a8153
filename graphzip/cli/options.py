"""Options that several commands share."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from graphzip.cli import messages
from graphzip.errors import OptionError
from graphzip.formats.catalog import INPUT_FORMATS

F = TypeVar("F", bound=Callable[..., Any])


def _together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _columns(_context: click.Context, _option: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    if text.count(",") not in (1, 2) or not all(part.strip() for part in text.split(",")):
        raise click.BadParameter(
            "expected two columns, as in from,to or 2,3, or a third for weights"
        )
    return tuple(part.strip() for part in text.split(","))


def named(_context: click.Context, _option: click.Parameter, text: str | None) -> str | None:
    """Refuse an empty path, which is most often a shell variable that was never set."""
    if text == "":
        raise click.BadParameter("the name is empty")
    return text


def parse_params(settings: Iterable[str]) -> dict[str, str]:
    """Turn `KEY=VALUE` words into a dictionary."""
    params = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise OptionError(f"-p {setting} is not of the form KEY=VALUE")
        params[key.strip()] = value
    return params


threads = click.option(
    "--threads", type=click.IntRange(1), metavar="N", help="Threads to use.  [default: all cores]"
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
ids = click.option("--ids", is_flag=True, help="Use ids even if the graph has names.")
at = click.option(
    "--at", metavar="LABEL", help="The snapshot of a series to use.  [default: the latest]"
)
quiet = click.option(
    "-q",
    "--quiet",
    is_flag=True,
    expose_value=False,
    callback=lambda _context, _option, value: messages.set_quiet(value),
    help="Print nothing but errors.",
)
force = click.option("-f", "--force", is_flag=True, help="Replace existing output.")

memory = click.option(
    "--memory", metavar="SIZE", help="Memory to stay within, as in 4G.  [default: half of all]"
)
resources = _together(
    threads,
    memory,
    click.option("--tmp-dir", metavar="DIR", help="Where to spill what does not fit in memory."),
)

#: The options that become the fields of `ReadOptions`.
reading = _together(
    click.option("--format", type=click.Choice(INPUT_FORMATS), metavar="NAME",
                 help=f"Input format: {', '.join(INPUT_FORMATS)}.  [default: detected]"),
    click.option("--columns", metavar="SRC,DST[,WEIGHT]", callback=_columns,
                 help="The columns to read, by header name or by number from 1. "
                      "A WEIGHT of 0 counts rows."),
    click.option("--delimiter", metavar="C", help="What separates columns.  [default: detected]"),
    click.option("--encoding", metavar="E", help="Text encoding, if not UTF-8 or marked."),
    click.option("--header/--no-header", default=None, help="Whether a row names the columns."),
    click.option("--node-type", type=click.Choice(["int", "name"]),
                 help="Whether nodes are integers or any text.  [default: detected]"),
    click.option("--nodes", type=click.IntRange(0), metavar="N",
                 help="The nodes are 0 to N-1, with or without arcs."),
)  # fmt: skip
READING = ("format", "columns", "delimiter", "encoding", "header", "node_type", "nodes")
