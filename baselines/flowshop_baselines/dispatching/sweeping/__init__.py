"""Annealing on one order of jobs for all stages, in which a move takes the same time however large the plant is.

Start from `lineup.py`, which holds the plan, and then read `annealing.py`. `search.py` drives it from Python.
"""
