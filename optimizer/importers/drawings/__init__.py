"""Pictures of networks: draw.io and Graphviz."""
