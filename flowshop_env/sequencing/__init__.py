"""Sequence shops: what a variant is, the registry, the loops over a variant, and constructions."""
