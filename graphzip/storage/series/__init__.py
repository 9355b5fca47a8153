"""A series: many snapshots of one graph, stored as their union with a history for each part."""
