"""Take in the arcs, nodes and names of the inputs."""
