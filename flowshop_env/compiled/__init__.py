"""The thin layer over numba that every kernel is written in. Nothing here knows about flow shops."""
