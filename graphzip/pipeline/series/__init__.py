"""Add a snapshot to a series, or write a series again."""
