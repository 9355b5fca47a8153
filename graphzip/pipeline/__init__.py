"""Arcs in, file out, and the way back, within a memory budget."""
