"""WebGraph's files: NAME.graph, NAME.properties and NAME.offsets."""
