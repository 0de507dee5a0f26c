"""The scenario's schema, and reading and writing it."""
