"""Flying as a mesh: each UAV goes where its mission wants, as far as their own tree of links allows."""
