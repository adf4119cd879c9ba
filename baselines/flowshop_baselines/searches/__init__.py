"""Methods that improve a solution for as long as their budget lasts."""
