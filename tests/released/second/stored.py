"""The calls that wrote the stored files, and that open or resume them."""

import gymnasium as gym
import numpy as np

from flowshop_agents import load_agent, train
from flowshop_baselines import Report, Rule, compare
from flowshop_env import generate, load, make_problem
from second import V2, calls, own_code
from second.episodes import FURTHER_COLUMNS, env_id

TIMETABLES = ("timetable.json", "timetable.csv", "timetable.xlsx")

ROUND = 3840  # the steps of one round of PPO
SMALL_ES = {"trainer": "es", "population": 8, "batch": 2}
SMALL_SHOP = {"variant": "blocking", "n_jobs": 6, "n_machines": 3}
SMALL_PLANT = {"variant": "plant", "n_jobs": 6, "stages": [2, 1]}
SMALL_DAY = {"variant": "online", "objective": "weighted_tardiness", "scenario": "plant", "n_jobs": 10}
TRAININGS = {
    "hooks_ppo": {**SMALL_SHOP, **own_code.HOOKS},
    "columns_es": {**SMALL_SHOP, **SMALL_ES, "columns": FURTHER_COLUMNS},
    "plant_ppo": SMALL_PLANT,
    "plant_hooks_es": {**SMALL_PLANT, **SMALL_ES, "extra_features": own_code.HOOKS["extra_features"]},
    "online_ppo": {**SMALL_DAY, "queue_size": 4},
    "online_es": {**SMALL_DAY, **SMALL_ES, "breakdowns": (300, 40)},
}


def labelled_plant():
    """An instance with every field that version 2 added."""
    return generate("plant", 4, stages=[2, 1], constraints="all", seed=1).replace(
        name="four",
        job_names=list("abcd"),
        machine_names=["saw 1", "saw 2", "oven"],
        job_data={"bulk": [1, 2, 3, 1]},
        start="2027-01-04 06:00",
        time_unit="minutes",
    )


def save_timetables(instance, folder):
    schedule = make_problem("plant", instance, "weighted_tardiness").schedule([2, 0, 3, 1])
    for name in TIMETABLES:
        schedule.save(folder / name)


def run_training(name, folder, timesteps, resume=False):
    return train(**TRAININGS[name], hidden=8, timesteps=timesteps, out=folder, resume=resume, progress=False)


def stored_agent(name):
    hooks = {role: hook for role, hook in TRAININGS[name].items() if role in own_code.HOOKS}
    return load_agent(V2 / "agents" / name, **hooks)


def played(name):
    """How a stored agent solves a problem, and how it scores the first observation of an episode."""
    agent = stored_agent(name)
    if agent.variant == "blocking":
        problem = make_problem("blocking", "ta001")
        answer = np.array(agent.solve(problem).sequence)
    else:
        problem = calls.problem_with_downtime(agent.variant, agent.objective)
        answer = calls.outcome(agent.solve(problem).schedule)
    keywords = {key: value for key, value in TRAININGS[name].items() if key in ("columns", "extra_features")}
    env = gym.make(env_id(agent.variant), instance=problem.instance, objective=agent.objective, **keywords)
    observation, _ = env.reset(seed=0)
    return {"solve": answer, "scores of observations": agent.scores(observation)[env.action_masks()]}


def _plants(folder):
    instances = [calls.full_plant(seed).replace(downtime=None) for seed in (0, 1)]
    problems = [make_problem("plant", instance, "weighted_tardiness") for instance in instances]
    return compare(problems, ["spt", ("atcs", {"k": 2}), Rule(own_code.setups_count_double)], out=folder)


def _shifts(folder):
    instances = [load(V2 / "instance.json"), load(V2 / "shifts.xlsx")]
    problems = [make_problem("plant", instance) for instance in instances]
    return compare(problems, ["neh", stored_agent("plant_ppo"), own_code.shortest_first], out=folder)


def _days(folder):
    days = [generate("online", 12, scenario="plant", stages=[2, 1], allowance=1.5, seed=seed) for seed in (0, 1)]
    problems = [make_problem("online", day, "weighted_tardiness", noise=0.2, seed=5, warm_up=2) for day in days]
    return compare(problems, ["fifo", stored_agent("online_es"), own_code.setups_count_double], out=folder)


def _own_function(folder):
    problems = [make_problem("blocking", name) for name in ("ta001", "ta002")]
    return compare(problems, {"mine": own_code.shortest_first, "theirs": "neh"}, seeds=2, out=folder)


def _own_objective(folder):
    instances = [generate("blocking", 6, 3, seed=seed, objective="late_fee") for seed in (0, 1)]
    problems = [make_problem("blocking", instance, "late_fee") for instance in instances]
    return compare(problems, ["edd", own_code.shortest_first], out=folder)


def _own_variant(folder):
    problems = [make_problem("conveyor", generate("conveyor", 6, 3, seed=seed), travel=7) for seed in (0, 1)]
    return compare(problems, ["spt", own_code.shortest_first], out=folder)


#: Each runs a comparison into a folder, or resumes the one that is there.
COMPARISONS = {
    "plants": _plants,
    "shifts": _shifts,
    "days": _days,
    "own_function": _own_function,
    "own_objective": _own_objective,
    "own_variant": _own_variant,
}
#: The release knew a user's objective or variant by its bytecode, which differs between versions of Python.
BOUND_TO_PYTHON = ("own_objective", "own_variant")
RECORDED_PYTHON = (3, 11)


def reported(name):
    """What the report of a stored comparison says."""
    report = Report.load(V2 / "comparisons" / name)
    return {
        "runs": np.array([f"{run.instance}, {run.method}, {run.seed}" for run in report.runs]),
        "values": np.array([[run.value, run.gap, run.feasible] for run in report.runs], float),
        "summary": np.array([[row.gap, row.per_job, row.late] for row in report.summary]),
        "tests": np.array([[test.difference, test.wins, test.losses, test.p] for test in report.tests]),
        "ranking": np.array([f"{rank} {row.method}" for rank, row in report.ranking()]),
        "best": np.array(report.best()),
    }
