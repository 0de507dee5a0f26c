"""Flying as a mesh: each UAV goes where its mission wants, as far as a tree of links that they keep themselves allows."""
