"""Files of nodes and edges: GML, GraphML, node-link JSON, SNDlib and containerlab."""
