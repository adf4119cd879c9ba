"""Training: its settings, the loop, the two trainers, and what a run stores."""
