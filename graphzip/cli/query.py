"""`graphzip query`."""

from __future__ import annotations

import os
import sys
from typing import IO, TYPE_CHECKING

import click

from graphzip.cli import messages, options
from graphzip.errors import GraphzipError, OptionError

if TYPE_CHECKING:
    from graphzip.cli.answers import Answers, Entries
    from graphzip.storage.file import GraphFile

KINDS = (
    "successors",
    "predecessors",
    "degree",
    "has-edge",
    "weight",
    "history",
    "bfs",
    "dfs",
    "id",
    "name",
    "prefix",
    "path",
    "nodes",
)

#: The kinds that look up single nodes, and never list or number all of them.
_LOOKUPS = ("successors", "predecessors", "degree", "has-edge", "weight")
#: The most names that the interpreter lists, and the names in a batch beyond that.
_FEW_NAMES, _NAME_BATCH = 2000, 1 << 16


def _check_usage(file: str, kind: str, count: int, depth: int | None, weights: bool) -> None:
    if kind in ("has-edge", "weight", "history") and count not in (0, 2):
        raise OptionError(f"{kind} takes a source and a target, or pairs on standard input")
    if weights and kind not in ("successors", "predecessors", "weight", "history"):
        raise OptionError("--weights is for successors, predecessors and history")
    if kind == "path" and count != 2:
        raise OptionError("path takes a source and a target")
    if kind == "nodes" and count:
        raise OptionError("nodes takes no NODE; choose with --orphans, --dead-ends or --host")
    if kind == "prefix" and count != 1:
        raise OptionError("prefix takes one TEXT")
    if depth is not None and kind not in ("bfs", "dfs"):
        raise OptionError("--depth is for bfs and dfs")
    if file == "-" and not count and kind != "nodes":
        raise OptionError("the graph and the nodes cannot both come from standard input")


def _open(path: str, at: str | None, kind: str, ids: bool) -> GraphFile:
    """Open the graph to ask. For `history` that is the union of a series."""
    from graphzip.storage.file import GraphFile

    file = GraphFile.open(path)
    if kind == "history":
        if at is not None:
            raise OptionError("history answers for every snapshot, so it takes no --at")
        if ids and file.about.named:
            raise OptionError("the ids of named nodes differ between snapshots; use their names")
        return file
    if at is None and not file.about.snapshots:
        return file
    from graphzip.storage.series.series import Series
    from graphzip.storage.series.snapshot import Snapshot
    from graphzip.storage.series.sparse import for_lookups

    series = Series(file)
    snapshot = Snapshot(series, series.place_of(at))
    return for_lookups(snapshot, ids) if kind in _LOOKUPS else snapshot


def _entries(file: GraphFile, kind: str, as_json: bool) -> Entries:
    from graphzip.cli.answers import Entries
    from graphzip.cli.spelling import IdSpelling, NameSpelling

    if file.names is None:
        raise GraphzipError(f"{file.name} has no names; its nodes are integers")
    ids, names = IdSpelling(file.ids), NameSpelling(file.names)
    return Entries(ids if kind == "name" else names, as_json, ids, names)


def _answers(
    file: GraphFile, kind: str, ids: bool, as_json: bool, depth: int | None, weights: bool
) -> Answers:
    from graphzip.cli import answers, pair_answers
    from graphzip.cli.spelling import IdSpelling, NameSpelling
    from graphzip.storage.backlinks import SCAN_NOTE, backward
    from graphzip.storage.opening import graph_at
    from graphzip.storage.ranked import Ranked

    if kind in ("id", "name"):
        return _entries(file, kind, as_json)
    if (weights and kind != "history") or kind == "weight":
        file.require_weights()
    spelling = IdSpelling(file.ids) if ids or file.names is None else NameSpelling(file.names)
    if kind == "history":
        from graphzip.storage.series.series import Series

        series = Series(file)
        if weights:
            graph_at(file, None).require_weights()
        return pair_answers.ArcHistories(spelling, as_json, series, weights)
    graph = Ranked(file, file.successors)
    if kind == "successors":
        return answers.Neighbours(spelling, as_json, graph, kind, weights)
    if kind == "predecessors":
        if not file.predecessors:
            messages.note(f"{file.name} {SCAN_NOTE}")
        return answers.Neighbours(spelling, as_json, backward(graph), kind, weights)
    if kind == "degree":
        return answers.Degrees(spelling, as_json, graph)
    if kind == "has-edge":
        return pair_answers.EdgeTests(spelling, as_json, graph)
    if kind == "weight":
        return pair_answers.ArcWeights(spelling, as_json, graph)
    if kind == "path":
        from graphzip.cli.searches import Path

        return Path(spelling, as_json, graph)
    return answers.Visits(spelling, as_json, graph, kind == "dfs", depth)


def _list_prefix(file: GraphFile, text: bytes, as_json: bool, out: IO[bytes]) -> None:
    from graphzip.cli.spelling import NameSpelling
    from graphzip.kernels import interpreted

    entries, names = _entries(file, "prefix", as_json), file.names
    assert names
    positions = names.dictionary.with_prefix(NameSpelling(names).meant(text), interpreted)
    if len(positions) <= _FEW_NAMES:
        ranks = [names.rank_at(position, interpreted) for position in positions]
        out.write(entries.few_nodes(ranks, interpreted))
        return
    for start in range(0, len(positions), _NAME_BATCH):
        out.writelines(entries.many_nodes(names.ranks_at(positions[start : start + _NAME_BATCH])))


@click.command("query", short_help="Ask a compressed graph about some nodes.")
@click.argument("file", type=click.Path(readable=False))
@click.argument("kind", type=click.Choice(KINDS), metavar="KIND")
@click.argument("nodes", nargs=-1, metavar="[NODE]...")
@click.option("--depth", type=click.IntRange(0), metavar="N", help="Stop a visit at this depth.")
@click.option("--weights", is_flag=True, help="Add the weight of each arc.")
@options.at
@click.option("--orphans", is_flag=True, help="Keep nodes that no other node links to.")
@click.option("--dead-ends", is_flag=True, help="Keep nodes that link to no other node.")
@click.option("--host", metavar="HOST", help="Keep names at this host or under it.")
@options.ids
@options.as_json
@options.quiet
def command(
    file: str,
    kind: str,
    nodes: tuple[str, ...],
    depth: int | None,
    weights: bool,
    at: str | None,
    ids: bool,
    as_json: bool,
    orphans: bool,
    dead_ends: bool,
    host: str | None,
) -> None:
    """Answer one KIND of query on FILE, a tab-separated record a line.

    \b
      successors [NODE]...      node, successor
      predecessors [NODE]...    node, predecessor
      degree [NODE]...          node, outdegree
      has-edge [SRC DST]        true or false
      weight [SRC DST]          the weight, or an empty line for no arc
      history [SRC DST]         label, true or false: for each snapshot
      bfs NODE, dfs NODE        node, depth
      id [NAME]...              id, name
      name [ID]...              id, name
      prefix TEXT               id, name
      path SRC DST              node, depth along a shortest path
      nodes                     node

    With no NODE, nodes or pairs are read from standard input, one a line.

    \b
    Example:
      graphzip query links.grz successors 5
      graphzip query links.grz bfs 5 --depth 2
      cut -f1 links.tsv | graphzip query links.grz degree
    """
    from graphzip.cli.dialogue import Dialogue

    _check_usage(file, kind, len(nodes), depth, weights)
    if kind != "nodes" and (orphans or dead_ends or host is not None):
        raise OptionError("--orphans, --dead-ends and --host are for nodes")
    graph = _open(file, at, kind, ids)
    words, out = list(map(os.fsencode, nodes)), messages.text_output()
    if kind == "prefix":
        _list_prefix(graph, words[0], as_json, out)
        return
    if kind == "nodes":
        from graphzip.cli.searches import list_nodes

        list_nodes(graph, ids, as_json, out, orphans, dead_ends, host)
        return
    dialogue = Dialogue(_answers(graph, kind, ids, as_json, depth, weights), graph.name, out)
    if words:
        dialogue.ask(words)
    else:
        from graphzip.codecs import IndexedCodec

        scans = kind == "predecessors" and not graph.predecessors
        slow = kind not in ("id", "name") and not isinstance(graph.codec, IndexedCodec)
        dialogue.follow(sys.stdin.buffer, greedy=scans or slow)
    if dialogue.failed:
        raise SystemExit(1)
