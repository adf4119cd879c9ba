"""The figures of docs/learning.md. `learners` takes about forty minutes; run nothing else during `speed`.

python scripts/learning_results.py [SECTION...]

Trained models are kept in runs/learning, and are not trained again while they are there.
"""

import functools
import json
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
import speed_workloads as workloads
import torch
from peers import Workload, rate
from publishing import FIRST_TEST_SEED, publish, run_comparison, scenario_days, table
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN
from trees import ROOT

from flowshop_agents import RowPolicy
from flowshop_baselines import ChooseRule, Player, compare, tune_rule

ONLINE = "FlowShop/Online-v1"
OBJECTIVE = "weighted_tardiness"
RULES = ["spt", "edd", "atcs"]
TRAINING_SEEDS = (0, 1, 2)
N_JOBS = 500
TEST_SEEDS = range(FIRST_TEST_SEED, FIRST_TEST_SEED + 100)
TUNING_SEEDS = range(TEST_SEEDS.stop, TEST_SEEDS.stop + 20)
TUNING_ITERATIONS = 1000
N_ENVS = 256
ROUNDS = 5
FOLDER = ROOT / "runs" / "learning"


def _choose_rule(env: Any) -> Any:
    return ChooseRule(env, RULES)


class Learner(NamedTuple):
    """An algorithm of stable-baselines3, with all its defaults."""

    algorithm: Any
    policy: Any
    steps: int
    wrap: Callable[[Any], Any] | None = None


LEARNERS = {
    "PPO with RowPolicy": Learner(MaskablePPO, RowPolicy, 150_000),
    "DQN on ChooseRule": Learner(DQN, "MlpPolicy", 100_000, _choose_rule),
    "PPO with MlpPolicy": Learner(MaskablePPO, "MlpPolicy", 100_000),
}


def trained(name: str, seed: int) -> tuple[Any, float]:
    """Give a trained model, and the seconds of one core that its training took."""
    learner = LEARNERS[name]
    path = FOLDER / f"{name} {seed}.zip"
    if not path.exists():
        torch.set_num_threads(1)
        env = gym.make(ONLINE, scenario="plant", objective=OBJECTIVE)
        began = time.process_time()
        model = learner.algorithm(learner.policy, learner.wrap(env) if learner.wrap else env, seed=seed)
        model.learn(learner.steps)
        FOLDER.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".json").write_text(json.dumps(time.process_time() - began))
        model.save(path)
    return learner.algorithm.load(path), json.loads(path.with_suffix(".json").read_text())


def _first_row(observation: Any) -> int:
    return 0


def learners() -> str:
    """Tabulate the stock learners beside the rules, on unseen days."""
    tuning_days = scenario_days("plant", OBJECTIVE, TUNING_SEEDS, N_JOBS)
    tune = functools.partial(tune_rule, tuning_days, iterations=TUNING_ITERATIONS, seed=0)
    methods: dict[str, Any] = {"tuned atcm": tune(rules=["atcm"]), "best tuned rule": tune()}
    training = {}
    for name, learner in LEARNERS.items():
        models, seconds = zip(*(trained(name, seed) for seed in TRAINING_SEEDS), strict=True)
        methods[name] = Player(models, wrap=learner.wrap)
        training[name] = f"{learner.steps:,} steps, {max(seconds):.0f} s"
    methods |= {"always the first row": Player(_first_row), **{rule: rule for rule in RULES}}
    report = run_comparison("learners", scenario_days("plant", OBJECTIVE, TEST_SEEDS, N_JOBS), methods)

    differences = {test.second: test for test in report.tests if test.first == "tuned atcm"}
    rows = []
    for _, summary in report.ranking():
        runs = [run for run in report.runs if run.method == summary.method]
        by_seed = [[run.value or 0 for run in runs if run.member == member] for member in range(len(TRAINING_SEEDS))]
        each = ", ".join(f"{np.mean(values) / N_JOBS:.2f}" for values in by_seed if values)
        test = differences.get(summary.method)
        against = f"{-test.difference:+.2f} ({-test.high:+.2f} to {-test.low:+.2f})" if test else ""
        rows.append([summary.method, training.get(summary.method, ""), summary.per_job, each, against])
    return table(["method", "training", "per job", "each seed", "against tuned atcm"], rows, n_labels=2)


def _wait_if_legal(observation: Any) -> int:
    may_wait = observation[-1, -1] > 0
    return len(observation) - 1 if may_wait else 0


def waiting() -> str:
    """Tabulate the flow time of a policy that waits whenever it may, over that of `fifo`."""
    cases = {"line": 0.85, "plant": 0.85, "buffers": 0.8}
    shops = {
        f"{scenario} at {load}": scenario_days(scenario, "flow_time", TEST_SEEDS[:4], 2500, utilization=load)
        for scenario, load in cases.items()
    }
    ratios = compare(shops, {"waits": Player(_wait_if_legal), "fifo": "fifo"}).ratios
    row = [ratios["waits"].by_shop[shop] / ratios["fifo"].by_shop[shop] for shop in shops]
    return table(["", *shops], [["times the flow time of fifo", *row]])


def _speed_row(name: str, ours: Workload) -> list[str]:
    cartpole = workloads.cartpole_steps()
    ours()  # loads the kernels
    low, middle, high = np.percentile([rate(ours) / rate(cartpole) for _ in range(ROUNDS)], [0, 50, 100])
    return [name, f"{middle:.2f} ({low:.2f} to {high:.2f})"]


def speed() -> str:
    """Tabulate steps per second, as multiples of CartPole's. Each workload plays whole episodes, with their resets."""
    online: dict[str, Any] = {"scenario": "plant", "objective": OBJECTIVE}
    batch = functools.partial(workloads.dispatching_batch, n_envs=N_ENVS)
    rows = [
        _speed_row(f"{N_ENVS} of Online-v1", batch(ONLINE, **online)),
        _speed_row("the same with random actions", batch(ONLINE, at_random=True, **online)),
        _speed_row(f"{N_ENVS} of Plant-v1", batch("FlowShop/Plant-v1", objective=OBJECTIVE)),
        _speed_row("the same with random actions", batch("FlowShop/Plant-v1", at_random=True, objective=OBJECTIVE)),
        _speed_row("one Online-v1", workloads.dispatching_steps(ONLINE, **online)),
        _speed_row("one Online-v0", workloads.dispatching_steps("FlowShop/Online-v0", **online)),
    ]
    return table(["environments", "times as fast as CartPole"], rows)


if __name__ == "__main__":
    publish("learning.md", [learners, waiting, speed])
