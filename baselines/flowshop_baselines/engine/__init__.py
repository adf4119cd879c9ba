"""What every method runs on: the clock, the budget, the best solution so far, and shared moves."""
