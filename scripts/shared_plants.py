"""The real and published plants in ../shared, which is not part of the repository, as instances."""

import csv
import json
from pathlib import Path

import numpy as np

from flowshop_env import Instance, Problem, make_problem

SHARED = Path(__file__).resolve().parent.parent.parent / "shared"


def listed(folder: str) -> list[tuple[Problem, float]]:
    """A benchmark set's problems, each with its listed value."""
    rows = csv.DictReader((SHARED / "benchmarks" / "values.csv").read_text().splitlines())
    chosen = [row for row in rows if row["file"].startswith(folder + "/")]
    return [
        (make_problem(row["variant"], SHARED / "benchmarks" / row["file"], row["objective"]), float(row["listed"]))
        for row in chosen
    ]


def circuit_boards(number: int) -> Instance:
    """Lang et al. (2021): 4 placement machines with family setups, then 5 inspection machines."""
    _, due_dates, kinds, *times = np.loadtxt(
        SHARED / "plants" / f"pcb_orders_{number}.csv", delimiter=",", skiprows=1
    ).T
    families = np.unique(kinds, return_inverse=True)[1]
    placement = np.where(np.eye(families.max() + 1), 20, 65)
    return Instance(
        np.repeat(np.transpose(times), [4, 5], axis=1),
        due_dates=due_dates,
        stages=[4, 5],
        families=families,
        family_setups=[placement] * 4 + [np.full_like(placement, 25)] * 5,
        initial_setups=np.repeat([[65]] * 4 + [[25]] * 5, len(families), axis=1),
        name=f"pcb_orders_{number}",
    )


def steel() -> Instance:
    shop = json.loads((SHARED / "plants" / "steel_mc_env.json").read_text())
    machines = [machine for stage in shop["stage_seq"] for machine in shop[stage]]
    rows = list(csv.reader((SHARED / "plants" / "steel_pt.csv").read_text().splitlines()))[1:]
    jobs = sorted({job for job, _, _ in rows})
    times = np.zeros((len(jobs), len(machines)))
    for job, machine, time in rows:
        times[jobs.index(job), machines.index(machine)] = float(time)
    return Instance(times, stages=[len(shop[stage]) for stage in shop["stage_seq"]], eligible=times > 0, name="steel")


def skipping(name: str) -> Instance:
    """Naderi, Ruiz & Zandieh (2010)."""
    data = json.loads((SHARED / "plants" / f"{name}.json").read_text())
    times, setups = (
        np.repeat(data["processing_times"], data["machines"], axis=1),
        np.repeat(data["setup_times"], data["machines"], axis=0),
    )
    return Instance(
        times,
        setups,
        stages=data["machines"],
        eligible=times > 0,
        initial_setups=np.diagonal(setups, 0, 1, 2),
        name=name,
    )
