"""The histories of a series: in which snapshots an arc or a node is present, and with what number.

A history is its parent and one change: from some snapshot on, its owner is absent, or is present
with a 64-bit word. History 0 has no changes, and is always absent. Histories are numbered by the
snapshot of their last change, so a parent has a lower number. docs/snapshots.md has the bytes.
"""
