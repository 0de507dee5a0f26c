"""Recharging, for every mission: what a UAV must keep to get home, who charges when, and how many it takes."""
