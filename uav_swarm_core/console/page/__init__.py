"""The files of the console's page."""
