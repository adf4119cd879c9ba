"""What every method runs on: its budget and clock, the state of a search, and its result."""
