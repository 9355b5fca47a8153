"""The snapshots in the golden series. They may not change, so they come from a hash."""

import hashlib
import tempfile
from pathlib import Path

import graphzip
from tests.golden.graphs import web

#: Each file, and the options that it is made with.
FILES = {
    "ids.series.union1.grz": {"codec": "bv", "order": "bfs", "predecessors": True},
    "names.series.union1.grz": {"codec": "mix", "repeats": "max"},
    "labelled.series.union1.grz": {"codec": "bv"},
}
LABELS = ["2026-01-01", "2026-01-02", "été", "4"]


def _one_in(count, *key):
    return hashlib.sha256(repr(key).encode()).digest()[0] % count == 0


def arcs_of(name, label):
    """Return the weight of each arc of a snapshot, or None where the series has no weights."""

    def node(number):
        return 3 * number if name.startswith("ids") else f"http://example.org/{number}"

    def weight(*arc):
        count = 1 + _one_in(4, arc) + 300 * _one_in(9, arc, label)
        return None if "repeats" not in FILES[name] else count / 2 if label == "été" else count

    return {
        (node(source), node(target)): weight(source, target)
        for source, targets in web(150).items()
        for target in targets
        if not any(_one_in(12, each, label) for each in (source, target, (source, target)))
    }


def own_ids(name, label):
    """Return the id of each name, for a snapshot that is given ids, and otherwise None."""
    if not name.startswith("labelled") or label == LABELS[0]:
        return None
    names = {node for arc in arcs_of(name, label) for node in arc}
    return {each: 1000 * len(label) - int(each.rpartition("/")[2]) for each in names}


def write(path):
    for label in LABELS:
        arcs, ids, options = arcs_of(path.name, label), own_ids(path.name, label), FILES[path.name]
        columns = [[(ids or {}).get(arc[end], arc[end]) for arc in arcs] for end in (0, 1)]
        columns += [list(arcs.values())] if "repeats" in options else []
        with tempfile.NamedTemporaryFile() as file:
            Path(file.name).write_text("".join(f"{i}\t{x}\n" for x, i in (ids or {}).items()))
            names = file.name if ids else ()
            graphzip.compress(tuple(columns), path, snapshot=label, names=names, **options)
