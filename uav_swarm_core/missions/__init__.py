"""The missions: each is a UAV agent and a base agent."""
