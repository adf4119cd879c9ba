"""The batched core for sequence shops."""
