"""Visit every node of a grid, linked to the base all the while."""
