"""The names of the formats. The command line imports this, so it imports nothing."""

INPUT_FORMATS = ("edges", "webgraph")

#: Endings that an input's name loses before it gets `.grz`: a compression, then a format.
COMPRESSION_SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
FORMAT_SUFFIXES = (".txt", ".tsv", ".csv", ".edges", ".graph", ".properties")
