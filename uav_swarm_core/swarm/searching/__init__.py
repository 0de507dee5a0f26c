"""Sweeping the ground and holding what is found, for the missions that look for targets."""
