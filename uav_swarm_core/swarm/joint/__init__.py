"""Joint steps: the base plans every UAV's route at once, and checks it for the whole team."""
