"""Readers of text formats, and the line handling that they share."""
