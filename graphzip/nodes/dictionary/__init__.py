"""The sorted names of a graph, as `docs/names.md` describes them."""
