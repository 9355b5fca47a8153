"""Node orderings. The module `graphzip.orders.<name>` has, for each name but "none":

    BYTES_PER_NODE, BYTES_PER_ARC    the memory it needs beyond the graph
    compute(graph, pool, advance)    the old number of each new number, the same on every run

`graph` is the `Lists` of all nodes, and `advance` is called with the size of each step done.
"""

ORDERS = ("none", "bfs", "llp")
