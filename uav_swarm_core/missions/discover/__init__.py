"""Discovering targets with VESPA (Busnel, Caillouet and Coudert 2019), from one-hop beacons alone."""
