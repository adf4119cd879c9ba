"""Records, reports and problems that are made by hand, for the tests of comparisons."""

from flowshop_baselines import Report
from flowshop_baselines.comparison.records import Record
from flowshop_env import Instance, make_problem

FAILED = {"value": None, "feasible": False, "error": "Boom", "sequence": None, "history": []}
INFEASIBLE = {"feasible": False, "violation": 1.0, "history": []}


def record(instance="i", method="m", value=10, **fields):
    """A feasible run of one second on 2 jobs and 2 machines, unless `fields` say otherwise."""
    usual = {
        "seed": 0,
        "seconds": 1.0,
        "feasible": True,
        "violation": 0.0,
        "error": "",
        "best_known": None,
        "variant": "permutation",
        "objective": "makespan",
        "n_jobs": 2,
        "n_machines": 2,
        "time_limit": None,
        "iterations": None,
        "package_version": "0",
        "fingerprint": "f",
        "sequence": [0, 1],
        "machines": None,
        "history": [[1.0, value]],
    }
    return Record(instance=instance, method=method, value=value, **(usual | fields))


def records_of(values, **fields):
    """Runs from a list of values for each method. The instances are called i0, i1 and so on."""
    return [
        record(f"i{index}", method, value, **fields)
        for method, own in values.items()
        for index, value in enumerate(own)
    ]


def report_of(runs, problems=None, **settings):
    """A report whose settings list just the instances, methods and seeds of the runs."""
    usual = {
        "problems": ["permutation (makespan)"],
        "instances": {run.instance: "" for run in runs},
        "methods": {run.method: "" for run in runs},
        "seeds": sorted({run.seed for run in runs}),
        "time_limit": None,
        "ms_per_nm": None,
        "iterations": None,
    }
    return Report(runs, usual | settings, problems or {})


def two_jobs(variant="permutation", objective="makespan", options=None, **fields):
    """Job 0 takes 1 and then 4, and job 1 takes 3 and then 2.

    In the order [0, 1] they end at 5 and 7. In the order [1, 0] they end at 5 and 9.
    """
    return make_problem(variant, Instance([[1, 4], [3, 2]], name="two", **fields), objective, **(options or {}))
