"""The method for random access: each number is predicted from its target, and misses are coded."""
