"""Number the names of the inputs, sort them, and attach them to nodes."""
