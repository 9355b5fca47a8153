"""Table-driven asymmetric numeral systems (Duda, arXiv:1311.2540), with static contexts.

A step codes a kind and a value under a context. Contexts with like statistics share a table.
"""
