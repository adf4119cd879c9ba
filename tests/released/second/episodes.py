"""Seeded episodes under random legal actions. Each entry of the two tables of cases gives arrays by name."""

from collections import defaultdict
from functools import partial

import gymnasium as gym
import numpy as np

from flowshop_agents import make_vec_env
from flowshop_env import generate
from flowshop_env.wrappers import GraphObservation, MaskedObservation
from second import own_code

SUMS = ("flow_time", "total_tardiness", "weighted_flow_time", "weighted_tardiness")
OBJECTIVES = {"plant": ("makespan", *SUMS), "online": SUMS}
CONSTRAINTS = (
    *("unrelated", "eligible", "skips", "release_dates", "due_dates", "weights"),
    *("family_setups", "setups", "initial_setups", "buffers", "downtime"),
)
FURTHER_COLUMNS = ("looked_at", "near_lead", "far_lead", "far_best")
SEQUENCE_SHOPS = (
    *("permutation", "blocking", "cyclic", "max_tardiness", "setup"),
    *("hybrid", "blocking_hybrid", "no_wait", "no_idle"),
)

#: The fields that a hook's state had. It may gain others.
SEQUENCE_STATE = ("processing", "front", "sequence", "pending", "placed", "cost", "done", "legal")
PLANT_STATE = (
    *("processing", "eligible", "job", "next_stage", "release_dates", "due_dates", "weights", "families", "ready"),
    *("stages", "front", "last_family", "is_broken", "time", "stage", "row", "machine"),
    *("placed", "cost", "done", "legal"),
)
OPERATION_FIELDS = ("job", "machine", "stage", "enter", "start", "end", "leave", "setup")

#: Small shops with every constraint, or with every kind of chance.
BUSY = {
    "plant": {"n_jobs": 5, "stages": [2, 1, 2], "constraints": "all"},
    "online": {"n_jobs": 7, "scenario": "plant", "stages": [2, 2], "breakdowns": (60, 15), "queue_size": 4},
}
BATCH_SIZE = 3
BATCH_STEPS = 40  # enough for every environment of a batch to restart


def env_id(variant):
    return f"flowshop_env:FlowShop/{variant.title().replace('_', '')}-v0"


def folded(array):
    """Rows weighted by their number and summed, which keeps the record small and still shows a change of order."""
    table = np.asarray(array, float).reshape(len(array), -1)
    return np.sqrt(np.arange(1, len(table) + 1)) @ table


def folded_whole(array):
    return folded(np.ravel(array))[0]


def summary(observation):
    """A number for each column of a table, or for each part of a Dict or a graph."""
    if isinstance(observation, dict):
        return [folded_whole(observation[key]) for key in sorted(observation)]
    if isinstance(observation, gym.spaces.GraphInstance):
        return [*folded(observation.nodes), *folded(observation.edges), *folded(observation.edge_links)]
    return folded(observation)


def operations_table(schedule):
    """A plant's timetable, with a row per operation, ordered by job and stage."""
    operations = np.sort(schedule.operations, order=["job", "stage"])
    return np.column_stack([operations[name] for name in OPERATION_FIELDS]).astype(float)


def random_legal(mask, rng):
    return rng.choice(np.flatnonzero(mask))


def as_arrays(log):
    arrays = {name: np.array(values, float) for name, values in log.items()}
    arrays["observations"] = arrays["observations"].astype(np.float32)
    return arrays


def play(env):
    """A seeded episode, and the unseeded one that follows it."""
    rng = np.random.default_rng(1)
    log = defaultdict(list)
    for seed in (7, None):
        observation, info = env.reset(seed=seed)
        done = False
        while not done:
            log["observations"].append(summary(observation))
            log["masks"].append(folded_whole(info["action_mask"]))
            observation, reward, done, _, info = env.step(random_legal(info["action_mask"], rng))
            log["rewards"].append(reward)
        log["observations"].append(summary(observation))
        operations = env.unwrapped.schedule().operations
        log["ends"] += [info["objective"], info["feasible"], *info["sequence"]]
        log["ends"] += [np.sum(operations[name]) for name in ("machine", "start", "end", "leave", "setup")]
    return as_arrays(log)


def single(variant, **keywords):
    return play(gym.make(env_id(variant), **keywords))


def every_reward(variant, objective):
    """Episodes for each reward. The observations do not depend on it, so each form of them is kept once."""
    keywords = {"objective": objective, **BUSY[variant]}
    arrays = single(variant, reward="delta", **keywords)
    arrays["shaped rewards"] = single(variant, reward="shaped", **keywords)["rewards"]
    sparse = single(variant, reward="sparse", observation="raw", **keywords)
    return arrays | {"sparse rewards": sparse["rewards"], "raw observations": sparse["observations"]}


def default_spaces(variant):
    env = gym.make(env_id(variant))
    table = env.observation_space
    raw = gym.make(env_id(variant), observation="raw").observation_space
    return {
        "columns": np.array(env.feature_names),
        "table": np.array([env.action_space.n, *table.shape, table.low.min(), table.high.max()]),
        "raw": np.array([f"{key} {raw[key].shape} {raw[key].dtype}" for key in sorted(raw.keys())]),
    }


def given_plant(variant, **keywords):
    """Episodes on a fixed plant with every constraint, planned downtime included."""
    instance = generate("plant", 6, stages=[2, 2, 1], constraints="all", seed=4)
    return single(variant, instance=instance, objective="weighted_tardiness", **keywords)


def wrapped(wrapper, variant):
    return play(wrapper(gym.make(env_id(variant), **BUSY[variant])))


def states_seen(variant, fields, **keywords):
    """The fields of every state that a reward function is given."""
    seen = defaultdict(list)

    def reward(before, after):
        for name in fields:
            seen[f"state.{name}"].append([folded_whole(getattr(state, name)) for state in (before, after)])
        return before.cost - after.cost

    rng = np.random.default_rng(1)
    env = gym.make(env_id(variant), reward=reward, **keywords)
    _, info = env.reset(seed=7)
    seen.clear()
    done = False
    while not done:
        _, _, done, _, info = env.step(random_legal(info["action_mask"], rng))
    return {name: np.array(values) for name, values in seen.items()}


def repaired(variant):
    """An episode under actions that are mostly masked, with `fixed_info`."""
    rng = np.random.default_rng(1)
    env = gym.make(env_id(variant), fixed_info=True, **BUSY[variant])
    env.reset(seed=7)
    steps = []
    done = False
    while not done:
        _, reward, done, _, info = env.step(rng.integers(env.action_space.n))
        steps.append([reward, info["repaired"], info["objective"], info["feasible"], *info["sequence"]])
    return {"steps": np.array(steps, float)}


def gymnasium_batch(variant, autoreset_mode):
    rng = np.random.default_rng(1)
    envs = gym.make_vec(env_id(variant), BATCH_SIZE, autoreset_mode=autoreset_mode, **BUSY[variant])
    _, infos = envs.reset(seed=7)
    log = defaultdict(list)
    for _ in range(BATCH_STEPS):
        actions = [random_legal(mask, rng) if mask.any() else 0 for mask in infos["action_mask"]]
        observations, rewards, done, _, infos = envs.step(np.array(actions))
        log["observations"].append(folded([summary(one) for one in observations]))
        log["rewards"].append(rewards)
        log["done"].append(done)
        for env in np.flatnonzero(done):
            log["ends"] += [infos["objective"][env], *infos["sequence"][env]]
    envs.close()
    return as_arrays(log)


def stable_baselines_batch(variant):
    rng = np.random.default_rng(1)
    envs = make_vec_env(variant, BATCH_SIZE, seed=7, reward="shaped", **BUSY[variant])
    envs.reset()
    log = defaultdict(list)
    for _ in range(BATCH_STEPS):
        actions = [random_legal(mask, rng) for mask in envs.action_masks()]
        observations, rewards, done, infos = envs.step(np.array(actions))
        log["observations"].append(folded([summary(one) for one in observations]))
        log["rewards"].append(rewards)
        log["done"].append(done)
        for env in np.flatnonzero(done):
            info = infos[env]
            log["observations"].append(summary(info["terminal_observation"]))
            log["ends"] += [info["objective"], info["episode"]["r"], info["episode"]["l"], *info["sequence"]]
    envs.close()
    return as_arrays(log)


def further_columns(variant, construction, columns=FURTHER_COLUMNS):
    env = gym.make(env_id(variant), n_jobs=7, n_machines=4, construction=construction, columns=columns)
    further = play(env)["observations"][:, -len(columns) - 1 :]
    return {"observations": further, "columns": np.array(env.feature_names)}


PLANT_CASES = {}
for variant, objectives in OBJECTIVES.items():
    for objective in objectives:
        PLANT_CASES[f"{variant} {objective}"] = partial(every_reward, variant, objective)
    PLANT_CASES[f"{variant} spaces"] = partial(default_spaces, variant)
    PLANT_CASES[f"{variant} given a plant"] = partial(given_plant, variant)
    PLANT_CASES[f"{variant} without passing"] = partial(single, variant, passing=False, **BUSY[variant])
    PLANT_CASES[f"{variant} with hooks"] = partial(single, variant, **own_code.HOOKS, **BUSY[variant])
    PLANT_CASES[f"{variant} state"] = partial(states_seen, variant, PLANT_STATE, **BUSY[variant])
    PLANT_CASES[f"{variant} repaired"] = partial(repaired, variant)
    PLANT_CASES[f"{variant} masked"] = partial(wrapped, MaskedObservation, variant)
    PLANT_CASES[f"{variant} next-step batch"] = partial(gymnasium_batch, variant, "NextStep")
    PLANT_CASES[f"{variant} same-step batch"] = partial(gymnasium_batch, variant, "SameStep")
    PLANT_CASES[f"{variant} stable-baselines3 batch"] = partial(stable_baselines_batch, variant)

for constraint in CONSTRAINTS:
    PLANT_CASES[f"plant with {constraint}"] = partial(
        single, "plant", n_jobs=5, stages=[2, 1], constraints=[constraint]
    )
PLANT_CASES["plant of drawn sizes"] = partial(single, "plant", n_jobs=(3, 7))
PLANT_CASES["plant without setups ahead"] = partial(given_plant, "plant", setups_ahead=False)
PLANT_CASES["plant with a tardiness limit"] = partial(single, "plant", max_tardiness=20, penalty=3, **BUSY["plant"])
PLANT_CASES["plant graph"] = partial(wrapped, GraphObservation, "plant")

for scenario in ("line", "plant", "mixed"):
    PLANT_CASES[f"online scenario {scenario}"] = partial(single, "online", scenario=scenario, n_jobs=5)
PLANT_CASES["online of drawn sizes"] = partial(
    single, "online", scenario="mixed", n_jobs=(4, 8), n_stages=(2, 3), utilization=(0.7, 0.95), allowance=(1, 2)
)
PLANT_CASES["online with a warm-up"] = partial(single, "online", warm_up=3, **BUSY["online"])
PLANT_CASES["online with a queue of one"] = partial(given_plant, "online", queue_size=1)
PLANT_CASES["online on a fixed day"] = partial(given_plant, "online", noise=0.4, breakdowns=(150, 30), seed=5)

SEQUENCE_CASES = {}
for shop in SEQUENCE_SHOPS:
    for construction in ("append", "insert"):
        SEQUENCE_CASES[f"{shop} {construction} further columns"] = partial(further_columns, shop, construction)
SEQUENCE_CASES["max_tardiness breaks_limit"] = partial(further_columns, "max_tardiness", "append", ("breaks_limit",))
SEQUENCE_CASES["blocking with hooks"] = partial(single, "blocking", n_jobs=6, **own_code.HOOKS)
SEQUENCE_CASES["blocking state"] = partial(states_seen, "blocking", SEQUENCE_STATE, n_jobs=6)
SEQUENCE_CASES["blocking graph"] = lambda: play(GraphObservation(gym.make(env_id("blocking"), n_jobs=5)))
SEQUENCE_CASES["a user's variant"] = partial(single, "conveyor", n_jobs=5, n_machines=3, objective="late_fee", travel=7)
