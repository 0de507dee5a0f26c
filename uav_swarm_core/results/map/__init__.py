"""The map and the look that the report and the console share."""
