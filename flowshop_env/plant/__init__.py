"""The plant: one event simulator, and what a dispatcher sees of it. Online is the same with the future hidden."""
