"""Algorithms over a whole graph. They work in ranks, with any codec."""
