"""Methods that build one sequence."""
