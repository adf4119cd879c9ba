"""Workbooks, and the sheets that describe a plant beside its table of jobs.

Start with `workbook`. It gets a grid per sheet from `xlsx`, and learns what each is for from `kinds` and `roster`. Then
it calls the reader of each kind: `settings`, `stages`, `setups`, `downtime` and `shifts`.
"""
