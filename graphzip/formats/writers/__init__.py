"""The output formats. The command line imports this, so it imports nothing."""

OUTPUT_FORMATS = ("edges", "adjacency", "csv", "webgraph", "mtx", "npz", "parquet")
