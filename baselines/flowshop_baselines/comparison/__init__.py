"""Comparing methods: running them, storing each run, and reporting."""
