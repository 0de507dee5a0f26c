"""Where UAVs should hover so that every target is seen and every UAV is linked to the base."""
