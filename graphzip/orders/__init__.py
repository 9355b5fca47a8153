"""Node orderings. The module `graphzip.orders.<name>` has, for each name but "none":

    BYTES_PER_NODE, BYTES_PER_ARC    the memory it needs beyond the graph
    compute(graph, pool)             the old number of each new number, the same on every run

`graph` is the `Lists` of all nodes.
"""

ORDERS = ("none", "bfs", "llp")
