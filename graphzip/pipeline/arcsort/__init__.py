"""Sort arcs, in memory or beyond it, and rank their ids."""
