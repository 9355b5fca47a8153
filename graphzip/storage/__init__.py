"""A file's sections and description, its checks, and what is left of a damaged one."""
