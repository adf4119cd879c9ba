"""The plant: one event simulator, and what a dispatcher sees of it. Online is the same with the future hidden.

`layout` holds the data, `timing` says when an operation can run, and `scoring` what completions cost. `floor` is the
state of a day, and `events` changes it. `decisions` drives those events by dispatching, and `following` by a plan.
"""
