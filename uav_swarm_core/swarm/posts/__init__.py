"""Missions in which the base picks posts from a graph of sites, and the UAVs fly to them as a mesh."""
