"""Exact models for OR-Tools' CP-SAT."""
