"""Calls of the public functions and classes. Each entry of the two tables of cases gives arrays by name.

No search of a plant is among them, and no rule meets downtime or a breakdown: those answers are free to improve.
"""

from functools import partial

import gymnasium as gym
import numpy as np

from flowshop_agents import load_agent
from flowshop_baselines import Dispatcher, Rule, make_policy, solve
from flowshop_env import generate, make_problem
from second import own_code
from second.episodes import CONSTRAINTS, OBJECTIVES, env_id, folded_whole, operations_table

RULES = (
    *("fifo", "edd", "spt", "lpt", "lwkr", "mwkr", "2pt_winq_npt"),
    *("mdd", "cr_spt", "srpt_spt", "covert", "atc", "atcs", "family"),
)
RULE_COLUMNS = (
    *("job", "machine", "stage", "now", "time", "setup", "work_left", "due_date", "slack", "weight"),
    *("release_date", "arrival", "next_queue", "next_time", "mean_time", "mean_setup", "changes_family"),
)
INSTANCE_FIELDS = (
    *("processing", "setups", "due_dates", "stages", "eligible", "release_dates", "weights"),
    *("families", "family_setups", "initial_setups", "buffers", "downtime"),
)
SUMS = ("makespan", "flow_time", "total_tardiness")
SHIPPED_FOR_SEQUENCES = {
    **dict.fromkeys(("permutation", "blocking", "hybrid", "blocking_hybrid", "no_wait", "no_idle"), SUMS),
    "cyclic": ("cycle_time",),
    "max_tardiness": ("makespan", "total_tardiness"),
    "setup": ("makespan_utilization", *SUMS),
}


def full_plant(seed=2):
    """A plant with every constraint."""
    return generate("plant", 12, stages=[2, 3, 1], constraints="all", seed=seed)


def busy_day(seed=2):
    return generate("online", 40, scenario="plant", utilization=0.95, allowance=1.5, seed=seed)


def problem_without_downtime(variant, objective):
    if variant == "plant":
        return make_problem("plant", full_plant().replace(downtime=None), objective)
    return make_problem("online", busy_day(), objective, noise=0.2, seed=3, warm_up=4)


def problem_with_downtime(variant, objective):
    if variant == "plant":
        return make_problem("plant", full_plant(), objective)
    return make_problem("online", busy_day(), objective, noise=0.2, breakdowns=(300, 40), seed=3)


def outcome(schedule):
    """A plant's value, and a number for each field of its timetable."""
    schedule.validate()
    return np.array([schedule.value, schedule.violation, *map(folded_whole, operations_table(schedule).T)])


def fields_of(instance):
    """A number for each field: 0 if it is absent. A buffer without a limit counts as −1."""
    numbers = []
    for name in INSTANCE_FIELDS:
        value = getattr(instance, name)
        if value is None or len(value) == 0:
            numbers.append(0)
        else:
            numbers.append(folded_whole(np.nan_to_num(np.array(value, float), nan=-1)))
    return numbers


def generated(variant, **settings):
    return {"fields": np.array([fields_of(generate(variant, seed=seed, **settings)) for seed in range(6)])}


def evaluated(objective, **options):
    problem = make_problem("plant", full_plant(), objective, **options)
    rng = np.random.default_rng(0)
    sequences = [rng.permutation(problem.n_jobs) for _ in range(4)]
    schedule = problem.schedule(sequences[0])
    return {
        "evaluate": np.array([problem.evaluate(sequence) for sequence in sequences]),
        "evaluate_many": problem.evaluate_many(sequences),
        "schedule": operations_table(schedule),
        "machines": schedule.machines,
        "orders": outcome(problem.schedule(orders=schedule.orders)),
        "neh": outcome(solve(problem, "neh").schedule),
    }


def rules(variant, objective):
    problem = problem_without_downtime(variant, objective)
    return {
        "defaults": np.array([outcome(solve(problem, rule).schedule) for rule in RULES]),
        "atcs with parameters": outcome(solve(problem, "atcs", k=0.7, k2=2, b=0.5).schedule),
        "covert with parameters": outcome(solve(problem, "covert", k=3).schedule),
    }


def own_rule(variant):
    """What a user's rule achieves, and the columns that it is shown."""
    shown = []

    def watching(waiting):
        shown.append([folded_whole(getattr(waiting, name)) for name in RULE_COLUMNS])
        return own_code.setups_count_double(waiting)

    problem = problem_without_downtime(variant, "weighted_tardiness")
    return {
        "as a Rule": outcome(solve(problem, Rule(watching)).schedule),
        "as a function": outcome(solve(problem, own_code.setups_count_double).schedule),
        "columns": np.sum(shown, axis=0),
    }


def actions_of(policy, env):
    """A policy's actions in one episode, and then the objective."""
    observation, info = env.reset(seed=0)
    actions = []
    done = False
    while not done:
        actions.append(policy(observation))
        observation, _, done, _, info = env.step(actions[-1])
    return np.array([*actions, info["objective"]], float)


def policies(variant):
    instance = problem_without_downtime(variant, "weighted_tardiness").instance
    env = gym.make(env_id(variant), instance=instance, objective="weighted_tardiness")
    agent = load_agent(variant, "weighted_tardiness")
    methods = {"spt": "spt", "atcs": "atcs", "own rule": Rule(own_code.setups_count_double), "loaded agent": agent}
    arrays = {name: actions_of(make_policy(method, env), env) for name, method in methods.items()}
    return arrays | {"agent called": actions_of(agent, env)}


def dispatched(method, **parameters):
    """Rows of (time, job, machine), as a Dispatcher assigns a day on which every operation takes its planned time."""
    day = busy_day()
    floor = Dispatcher(day, method, "weighted_tardiness", **parameters)
    arrivals = dict(enumerate(day.release_dates))
    ends = {}  # by machine
    begun = []
    while arrivals or ends:
        now = min([*arrivals.values(), *ends.values()])
        for machine in [machine for machine in ends if ends[machine] == now]:
            floor.complete(now, machine)
            del ends[machine]
        for job in [job for job in arrivals if arrivals[job] == now]:
            details = {"due_date": day.due_dates[job], "weight": day.weights[job], "family": day.families[job]}
            floor.arrive(now, job, day.processing[job], **details)
            del arrivals[job]
        for job, machine in sorted(floor.assignments(now)):
            ends[machine] = now + day.processing[job, machine]
            begun.append([now, job, machine])
    return {"assignments": np.array(begun)}


def asked_by_one_machine():
    """The jobs that `next_job` gives to the only machine of a shop."""
    floor = Dispatcher([[1]], "spt")
    for job, time in {"long": 9, "short": 2, "middling": 5}.items():
        floor.arrive(0, job, [time])
    answers = []
    for now in (0, 10, 20):
        answers.append(floor.next_job(now, machine=0))
        floor.complete(now + 10, machine=0)
    return {"jobs": np.array([*answers, str(floor.next_job(30, machine=0))])}


def plant_agent(variant, objective):
    """The first shipped agent only: `latest=True` gives the best there is, and a plant's is free to improve."""
    agent = load_agent(variant, objective)
    problems = problem_without_downtime(variant, objective), problem_with_downtime(variant, objective)
    return {"solve": np.array([outcome(agent.solve(problem).schedule) for problem in problems])}


def sequence_agents(variant):
    arrays = {}
    for objective in SHIPPED_FOR_SEQUENCES[variant]:
        problem = make_problem(variant, generate(variant, 12, 6, seed=3, objective=objective), objective)
        results = [load_agent(variant, objective, latest=latest).solve(problem) for latest in (False, True)]
        arrays[objective] = np.array([[*result.sequence, result.value] for result in results])
    return arrays


def extended(variant, objective, **options):
    instance = generate(variant, 8, 4, seed=1, objective=objective)
    problem = make_problem(variant, instance, objective, **options)
    result = solve(problem, "neh")
    result.schedule.validate()
    return {"values": np.array([problem.evaluate(range(8)), result.value, *result.sequence])}


PLANT_CASES = {
    "generate plants": partial(generated, "plant"),
    "generate plants with all constraints": partial(generated, "plant", constraints="all", n_jobs=(5, 30)),
    "generate plants by stages": partial(generated, "plant", n_stages=(2, 5), stage_size=(2, 3), setup_level=(5, 20)),
    "generate plants by machines": partial(generated, "plant", n_machines=7, distribution="gamma", time_range=(5, 40)),
    "generate plants for an objective": partial(
        generated, "plant", objective="weighted_tardiness", constraints=[], tardiness_factor=0.2, due_range=1
    ),
    "generate days by ranges": partial(
        generated, "online", scenario="mixed", n_jobs=(20, 50), utilization=(0.6, 0.9), allowance=(2, 4)
    ),
    "evaluate without setups ahead": partial(evaluated, "makespan", setups_ahead=False),
    "evaluate with a tardiness limit": partial(evaluated, "makespan", max_tardiness=50),
    "Dispatcher spt": partial(dispatched, "spt"),
    "Dispatcher atcs": partial(dispatched, "atcs", k=2),
    "Dispatcher with a user's rule": partial(dispatched, own_code.setups_count_double),
    "Dispatcher with an agent": lambda: dispatched(load_agent("online", "weighted_tardiness")),
    "Dispatcher next_job": asked_by_one_machine,
    "a user's objective on a plant": partial(extended, "plant", "late_fee"),
}
for constraint in CONSTRAINTS:
    PLANT_CASES[f"generate plants with {constraint}"] = partial(generated, "plant", constraints=[constraint])
for scenario in ("line", "plant", "mixed"):
    PLANT_CASES[f"generate days of {scenario}"] = partial(generated, "online", scenario=scenario)
for objective in OBJECTIVES["plant"]:
    PLANT_CASES[f"evaluate {objective}"] = partial(evaluated, objective)
for variant, objectives in OBJECTIVES.items():
    PLANT_CASES[f"{variant} with a user's rule"] = partial(own_rule, variant)
    PLANT_CASES[f"{variant} policies"] = partial(policies, variant)
    for objective in objectives:
        PLANT_CASES[f"{variant} {objective} rules"] = partial(rules, variant, objective)
        PLANT_CASES[f"{variant} {objective} agent"] = partial(plant_agent, variant, objective)

SEQUENCE_CASES = {
    "a user's variant": partial(extended, "conveyor", "makespan", travel=7),
    "a user's objective": partial(extended, "blocking", "late_fee"),
}
for variant in SHIPPED_FOR_SEQUENCES:
    SEQUENCE_CASES[f"{variant} agents"] = partial(sequence_agents, variant)
