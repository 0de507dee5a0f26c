"""What the missions share in which each UAV decides for itself, and the base only passes on the operator's word."""
