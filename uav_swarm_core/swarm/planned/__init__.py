"""Flying any mission that the base plans step by step: the base's side and the UAV's."""
