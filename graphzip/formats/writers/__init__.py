"""The output formats. The command line imports this, so it imports nothing."""

OUTPUT_FORMATS = ("edges", "adjacency", "csv", "webgraph", "mtx", "npz", "parquet")
#: Those that have no place for weights.
UNWEIGHTED_FORMATS = ("adjacency", "webgraph")
