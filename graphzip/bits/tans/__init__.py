"""An entropy coder: table-driven asymmetric numeral systems (tANS; Duda, arXiv:1311.2540).

It codes steps. A step is a kind and a value, coded under a context. Contexts with similar
statistics share a table of frequencies, and the tables are stored before the steps. Steps come in
chunks, and each chunk can be decoded alone. docs/codecs/ans.md gives the format.

    symbols                 how a step becomes a symbol and raw bits
    read_tables, read       the decoder, which does not import numpy
    counts, cluster         count symbols, and choose which contexts share a table
    write_tables, write     the encoder
"""
