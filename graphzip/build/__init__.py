"""Arcs in, file out: sort, number, order, cut, encode, write. And the way back out."""
