"""A user's Python code: telling it from installed code, recognising it again, and sending it to other processes."""
