"""What nodes are called. A node's rank is its place among the user's ids, from 0 up."""
