"""Workbooks, and the sheets that describe a plant beside its table of jobs."""
