"""The names of the formats. The command line imports this, so it imports nothing."""

INPUT_FORMATS = (
    *("edges", "csv", "adjacency", "webgraph", "webgraph-ascii", "mtx"),
    *("metis", "dimacs", "pajek", "konect", "npz", "parquet", "warc"),
)

#: The format of an input whose content does not tell. Any other extension means an edge list.
SUFFIX_FORMATS = {
    **dict.fromkeys((".adj", ".adjlist", ".adjacency"), "adjacency"),
    **dict.fromkeys((".graph", ".metis"), "metis"),
    **dict.fromkeys((".gr", ".dimacs"), "dimacs"),
    **dict.fromkeys((".parquet", ".pq"), "parquet"),
    **dict.fromkeys((".warc", ".wacz"), "warc"),
    ".graph-txt": "webgraph-ascii",
    ".mtx": "mtx",
    ".npz": "npz",
    ".paj": "pajek",
}

#: Endings that an input's name loses before it gets `.grz`: a compression, then a format.
COMPRESSION_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zstd")
FORMAT_SUFFIXES = (
    *(".txt", ".tsv", ".csv", ".edges", ".edgelist", ".el", ".net", ".col", ".clq", ".properties"),
    *SUFFIX_FORMATS,
)

#: Web archives lose these too. Other files keep them, since `.arc` may stand for a list of arcs.
ARCHIVE_SUFFIXES = (".warc.wat", ".arc.wat", ".wat", ".arc")

#: What `--group-by` can make of a name.
GROUPINGS = ("host", "domain")

#: How the weights of repeated arcs can be combined. The first is the default.
REPEAT_RULES = ("sum", "min", "max")
