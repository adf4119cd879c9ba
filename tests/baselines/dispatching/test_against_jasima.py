"""Our days of the line, as the simulator jasima (jasima-simulator/jasima-simcore at bd3ec52) played them."""

import csv

import numpy as np
import pytest

from flowshop_baselines import solve
from flowshop_env import generate, make_problem

JOBS = 2500
# Processing times are whole, so spt and hildebrandt meet ties, and the two simulators break them differently.
TOLERANCES = {"fifo": 1e-7, "edd": 1e-7, "spt": 5e-3, "hildebrandt": 5e-3}
THEIR_NAMES = {"hildebrandt": "gp_10reps"}


def means_per_job(load, seed, rule):
    """The flow time and the tardiness."""
    day = generate("online", JOBS, scenario="line", utilization=load, seed=seed)
    return [solve(make_problem("online", day, name), rule).value / JOBS for name in ("flow_time", "total_tardiness")]


@pytest.mark.parametrize(("rule", "expected"), [("fifo", [614.117374, 37.639624]), ("edd", [593.630186, 21.134367])])
def test_one_day_agrees(rule, expected):
    assert means_per_job(0.85, 1_000_000, rule) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("rule", TOLERANCES)
def test_all_forty_days_agree(shared, rule):
    with (shared / "reference" / "line_in_jasima.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["rule"] == THEIR_NAMES.get(rule, rule)]
    ours = np.array([means_per_job(float(row["load"]), int(row["seed"]), rule) for row in rows])
    theirs = np.array([[float(row["mean_flow_time"]), float(row["mean_tardiness"])] for row in rows])
    assert len(rows) == 40
    assert ours.mean(axis=0) == pytest.approx(theirs.mean(axis=0), rel=TOLERANCES[rule])
    assert ours[:, 0] == pytest.approx(theirs[:, 0], rel=5 * TOLERANCES[rule])
