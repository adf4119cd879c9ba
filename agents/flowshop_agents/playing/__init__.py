"""An agent's pass, samples and search within a run: compiled where it can be, and otherwise through environments.

`agent` is always an `Agent`. That class imports these modules, so their annotations cannot name it.
"""
