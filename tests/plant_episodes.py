"""Seeded random episodes of the twin, for `Plant-v0` and `Online-v0` to repeat; and ways to play a case by hand."""

import functools
from dataclasses import dataclass

import dispatch_twin
import features_twin
import gymnasium as gym
import numpy as np
import plant_twin

from flowshop_env import Instance

N_EPISODES = 70  # of each id: more catch rarer faults, and take longer. Set by hand.
HORIZON = 1500  # the twin draws failures up to here, and `_play` checks that a day ends before


def make(name, instance, **keywords):
    """The environment `Plant` or `Online` on one instance, after its reset. A masked action is an error."""
    env = gym.make(f"flowshop_env:FlowShop/{name}-v0", instance=instance, invalid_action="raise", **keywords).unwrapped
    env.reset(seed=0)
    return env


def legal_actions(env):
    return np.flatnonzero(env.action_masks()).tolist()


def rows_of(schedule, *fields):
    """Some fields of each operation, in the order in which the operations began."""
    return [list(row) for row in schedule.operations[list(fields or dispatch_twin.FIELDS)].tolist()]


def _random_eligible(rng, n_jobs, n_machines):
    eligible = rng.random((n_jobs, n_machines)) < 0.65
    eligible[range(n_jobs), rng.integers(n_machines, size=n_jobs)] = True
    return eligible


def _random_downtime(rng, n_machines):
    """Three spans a machine. Some start at 0, and some touch."""
    rows = []
    for machine in range(n_machines):
        end = 0
        for _ in range(3):
            start = end + rng.integers(0, 8)
            end = start + rng.integers(1, 6)
            rows.append((machine, start, end))
    return rows


def random_instance(rng):
    """A small plant whose whole times have many ties and zeros. Each constraint has a chance to be in it."""
    n_jobs = rng.integers(1, 10)
    stages = rng.integers(1, 4, size=rng.integers(1, 5))
    n_machines = stages.sum()
    n_families = rng.integers(1, 4)
    processing = rng.integers(0, rng.choice([2, 4, 10]), size=(n_jobs, n_machines))
    if rng.random() < 0.2:
        processing[:, -stages[-1] :] *= 12  # a bottleneck, for long backlogs
    fields = {
        "eligible": _random_eligible(rng, n_jobs, n_machines),
        "release_dates": rng.integers(0, 5, size=n_jobs) * rng.integers(1, 5),
        "weights": rng.integers(0, 5, size=n_jobs),
        "initial_setups": rng.integers(0, 4, size=(n_machines, n_jobs)),
        "buffers": [rng.choice([0, 1, 1, 2, None]) for _ in stages[1:]],
        "downtime": _random_downtime(rng, n_machines),
    }
    fields = {name: field for name, field in fields.items() if rng.random() < 0.6}
    kind_of_setups = rng.choice(["none", "jobs", "families", "families"])
    if kind_of_setups == "jobs":
        fields["setups"] = rng.integers(0, 4, size=(n_machines, n_jobs, n_jobs))
    else:
        fields["families"] = rng.integers(n_families, size=n_jobs)
    if kind_of_setups == "families":
        n_families = fields["families"].max() + 1
        fields["family_setups"] = rng.integers(0, 4, size=(n_machines, n_families, n_families))
    return Instance(processing, stages=stages, due_dates=rng.integers(0, 30, size=n_jobs), **fields)


def _random_keywords(name, rng, n_jobs):
    keywords = {"passing": bool(rng.random() < 0.8)}
    if name == "Plant":
        return keywords | {
            "objective": str(rng.choice(plant_twin.OBJECTIVES)),
            "setups_ahead": bool(rng.random() < 0.5),
            **({"max_tardiness": int(rng.integers(4)), "penalty": 3} if rng.random() < 0.3 else {}),
        }
    return keywords | {
        "objective": str(rng.choice(plant_twin.OBJECTIVES[1:])),
        "queue_size": int(rng.choice([1, 2, 3, 16])),
        "noise": float(rng.choice([0, 0.4])),
        "breakdowns": (25, 6) if rng.random() < 0.5 else None,
        "seed": int(rng.integers(1000)),
        "warm_up": int(rng.integers(n_jobs)) if rng.random() < 0.5 else 0,
    }


@dataclass
class Moment:
    """What the twin shows after a reset or a step."""

    rows: dict  # the feature columns by name, for each legal action
    raw: dict
    timetable: list
    cost: float
    estimate: float


@dataclass
class Episode:
    name: str
    instance: Instance
    keywords: dict
    actions: list
    moments: list  # one more than there are actions
    reward_unit: float
    violation: float

    def replay(self, **keywords):
        """Take the twin's actions in the environment. Yields (twin's moment, environment, observation, reward)."""
        env = make(self.name, self.instance, **self.keywords, **keywords)
        observation, _ = env.reset(seed=0)
        yield self.moments[0], env, observation, None
        for action, moment in zip(self.actions, self.moments[1:], strict=True):
            observation, reward, done, _, _ = env.step(action)
            assert done == (moment is self.moments[-1])
            yield moment, env, observation, reward


def _shown_jobs(decisions):
    """The job in each row: all jobs in a plant, and online those of the legal pairs."""
    if not decisions.is_online:
        return list(decisions.floor.jobs)
    if decisions.stage is None:
        return []
    return list(dict.fromkeys(job for job, _ in decisions.pairs(decisions.stage)))


def _action_of(decisions, pair):
    floor = decisions.floor
    widest = max(floor.instance.stages)
    if pair is None:
        n_rows = decisions.queue_size or len(floor.jobs)
        return n_rows * widest
    job, machine = pair
    place = plant_twin.machines_in(floor.instance, decisions.stage).index(machine)
    return _shown_jobs(decisions).index(job) * widest + place


def _raw(view):
    decisions = view.decisions
    floor = view.floor
    jobs = _shown_jobs(decisions)
    return {
        "time": [floor.now],
        "stage": [-1 if decisions.stage is None else decisions.stage],
        "job": jobs,
        "next_stage": [min(floor.to_visit[job], default=len(floor.stages)) for job in jobs],
        "ready": [floor.waiting_since.get(job, -1) for job in jobs],
        "weights": [view.weights[job] for job in jobs],
        "families": [features_twin.family_of(floor.instance, job) for job in jobs],
        "front": [floor.expected_free(machine) for machine in floor.machines],
        "last_family": [features_twin.family_of(floor.instance, floor.last_job(machine)) for machine in floor.machines],
        "is_broken": [floor.is_broken(machine) for machine in floor.machines],
    }


def _view(name, instance, keywords):
    def given(*names):
        return {key: keywords[key] for key in names if key in keywords}

    setups_ahead = keywords.get("setups_ahead", False)
    floor = dispatch_twin.Floor(instance, setups_ahead, horizon=HORIZON, **given("noise", "breakdowns", "seed"))
    decisions = dispatch_twin.Decisions(floor, name == "Online", **given("queue_size", "passing"))
    return features_twin.View(decisions, **given("objective", "max_tardiness", "penalty", "warm_up"))


def _play(name, seed):
    rng = np.random.default_rng([seed, len(name)])
    instance = random_instance(rng)
    keywords = _random_keywords(name, rng, instance.n_jobs)
    view = _view(name, instance, keywords)
    decisions = view.decisions
    reward_unit = view.reward_unit()
    actions = []
    moments = []
    while True:
        rows = {} if decisions.stage is None else view.rows()
        by_action = {_action_of(decisions, pair): row for pair, row in rows.items()}
        moments.append(Moment(by_action, _raw(view), view.floor.timetable(), view.cost(), view.estimate()))
        if not rows:
            assert view.floor.now < HORIZON
            return Episode(name, instance, keywords, actions, moments, reward_unit, view.violation())
        pair = list(rows)[rng.integers(len(rows))]
        actions.append(_action_of(decisions, pair))
        if pair is None:
            decisions.let_pass()
        else:
            decisions.begin(*pair)


@functools.cache
def episodes(name):
    """The twin's episodes of `Plant` or `Online`, with random legal actions."""
    return [_play(name, seed) for seed in range(N_EPISODES)]
