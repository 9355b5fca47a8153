"""The line that names a graph above its table and its plot."""

from graphzip.bench.table import graph_title


def test_title_counts_one_arc_in_the_singular():
    assert graph_title({"graph": "g", "nodes": 2000, "arcs": 1}) == "g: 2,000 nodes, 1 arc"
