"""Statistics and pictures of graphs."""
