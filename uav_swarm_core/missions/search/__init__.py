"""Searching an area for unknown targets, and holding those that are found."""
