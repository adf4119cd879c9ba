"""From a grid of cells to an instance's fields: find the table, give each column a role, read the values."""
