"""The real and published plants in ../shared, which is not part of the repository, as instances."""

import csv
import json
from pathlib import Path

import numpy as np

from flowshop_env import Instance, Problem, make_problem

SHARED = Path(__file__).resolve().parent.parent.parent / "shared"


def listed(folder: str) -> list[tuple[Problem, float]]:
    """Give the problems of a benchmark set, each with its listed value."""
    benchmarks = SHARED / "benchmarks"
    cases = []
    for row in csv.DictReader((benchmarks / "values.csv").read_text().splitlines()):
        if row["file"].startswith(folder + "/"):
            problem = make_problem(row["variant"], benchmarks / row["file"], row["objective"])
            cases.append((problem, float(row["listed"])))
    return cases


def circuit_boards(number: int) -> Instance:
    """Read an order book of Lang et al. (2021): 4 placement machines with family setups, then 5 inspection machines."""
    stages = [4, 5]
    setup_within_family = 20
    setup_between_families = 65
    inspection_setup = 25

    orders = np.loadtxt(SHARED / "plants" / f"pcb_orders_{number}.csv", delimiter=",", skiprows=1)
    due_dates = orders[:, 1]
    _, families = np.unique(orders[:, 2], return_inverse=True)
    stage_times = orders[:, 3:]

    placement = np.where(np.eye(families.max() + 1), setup_within_family, setup_between_families)
    inspection = np.full_like(placement, inspection_setup)
    first_setups = np.repeat([setup_between_families, inspection_setup], stages)  # (machines,)
    return Instance(
        np.repeat(stage_times, stages, axis=1),
        due_dates=due_dates,
        stages=stages,
        families=families,
        family_setups=[placement] * stages[0] + [inspection] * stages[1],
        initial_setups=np.repeat(first_setups[:, None], len(orders), axis=1),
        name=f"pcb_orders_{number}",
    )


def steel() -> Instance:
    """Read the steel works. A machine is eligible for a job if the file gives a time for that pair."""
    shop = json.loads((SHARED / "plants" / "steel_mc_env.json").read_text())
    machines = [machine for stage in shop["stage_seq"] for machine in shop[stage]]
    rows = list(csv.reader((SHARED / "plants" / "steel_pt.csv").read_text().splitlines()))[1:]
    jobs = sorted({job for job, _, _ in rows})
    times = np.zeros((len(jobs), len(machines)))
    for job, machine, time in rows:
        times[jobs.index(job), machines.index(machine)] = float(time)
    return Instance(times, stages=[len(shop[stage]) for stage in shop["stage_seq"]], eligible=times > 0, name="steel")


def skipping(name: str) -> Instance:
    """Read an instance of Naderi, Ruiz & Zandieh (2010), in which a job skips the stages where its time is zero."""
    data = json.loads((SHARED / "plants" / f"{name}.json").read_text())
    times = np.repeat(data["processing_times"], data["machines"], axis=1)
    setups = np.repeat(data["setup_times"], data["machines"], axis=0)
    return Instance(
        times,
        setups,
        stages=data["machines"],
        eligible=times > 0,
        initial_setups=np.diagonal(setups, axis1=1, axis2=2),
        name=name,
    )
