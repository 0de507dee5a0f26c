"""Missions from other packages. Such a one says where each UAV wants to be, and swarm/ does the rest."""
