"""The run folder, its figures and its report."""
