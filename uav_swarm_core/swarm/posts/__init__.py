"""Posts: the base says where UAVs should stand, and has one tree of them become the next."""
