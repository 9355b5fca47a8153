"""`graphzip components`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from graphzip.cli import messages, options

if TYPE_CHECKING:
    from graphzip.cli.answers import Text
    from graphzip.cli.spelling import Spelling
    from graphzip.kernels.arrays import IntArray


def _size_lines(numbers: IntArray, as_json: bool) -> Iterator[Text]:
    import numpy as np

    from graphzip.algorithms.work import rank_batches
    from graphzip.cli.answers import record
    from graphzip.formats.writers.lines import pair_lines

    sizes = np.bincount(numbers)
    for batch in rank_batches(len(sizes)):
        if as_json:
            for number, size in zip(batch.tolist(), sizes[batch].tolist(), strict=True):
                yield record(component=number, nodes=size)
        else:
            yield pair_lines(batch, sizes[batch]).data


def _node_lines(spelling: Spelling, numbers: IntArray, as_json: bool) -> Iterator[Text]:
    from graphzip.algorithms.work import rank_batches
    from graphzip.cli.listing import numbered_lines

    for ranks in rank_batches(len(numbers)):
        yield from numbered_lines(spelling, ranks, "component", numbers[ranks], as_json)


@click.command("components", short_help="Find the weak or strong components.")
@click.argument("file", type=click.Path(readable=False))
@click.option("--strong", is_flag=True, help="Join only nodes that reach each other.")
@click.option("--sizes", is_flag=True, help="Print each component and its number of nodes.")
@options.at
@options.ids
@options.as_json
@options.resources
@options.quiet
def command(
    file: str,
    strong: bool,
    sizes: bool,
    at: str | None,
    ids: bool,
    as_json: bool,
    threads: int | None,
    memory: str | None,
    tmp_dir: str | None,
) -> None:
    """Print each node of FILE and its component. Components count from 0, the largest first.

    \b
    Example:
      graphzip components links.grz
      graphzip components links.grz --strong --sizes
    """
    from graphzip.algorithms.components import components
    from graphzip.algorithms.work import Resources
    from graphzip.cli.listing import spelling_of
    from graphzip.cli.running import TerminalReporter
    from graphzip.storage.opening import open_graph
    from graphzip.storage.ranked import Ranked

    opened, out = open_graph(file, at, tmp_dir), messages.text_output()
    resources = Resources(threads, memory, tmp_dir, TerminalReporter())
    numbers = components(Ranked(opened, opened.successors), resources, strong)
    if sizes:
        lines = _size_lines(numbers, as_json)
    else:
        lines = _node_lines(spelling_of(opened, ids), numbers, as_json)
    for text in lines:
        out.write(text)
