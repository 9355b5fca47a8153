"""A number for each arc, stored beside the lists of any codec. docs/weights.md has the bytes."""
