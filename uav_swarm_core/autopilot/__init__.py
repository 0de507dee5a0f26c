"""Commanding a real vehicle's autopilot, without I/O."""
