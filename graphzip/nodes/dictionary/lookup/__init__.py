"""The lookup method: front coding, one grammar for a block, and two Huffman codes.

The writer is `entries`, `pairing`, `parse` and `encode`, in that order. A reader starts with
`table`, and goes on with `interpret` in the interpreter, or `expand` and `queries` as machine code.
"""
