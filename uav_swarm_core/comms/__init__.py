"""What UAVs and the base say to each other, and what they remember of it."""
