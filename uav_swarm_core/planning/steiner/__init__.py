"""The node-weighted group Steiner tree problem: the cheapest connected set with the root and a node of each group."""
