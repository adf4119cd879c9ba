"""A contest plays all the scorers of a generation on the same new instances.

Each is called with a stack of scorers' tables. It gives their costs (networks, instances), and the steps taken.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, cast

import numpy as np

from flowshop_agents.engine import engine_of
from flowshop_agents.networks.dispatching import PlantPlayer
from flowshop_agents.networks.player import SequencePlayer
from flowshop_agents.rollouts import play_out
from flowshop_agents.training.settings import Training
from flowshop_agents.training.validation import tardiness_cushion
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.making import make_batch
from flowshop_env.envs.sequence.batch import SequenceBatch
from flowshop_env.plant.layout import Plant

Contest = Callable[[Array], tuple[Array, int]]

# On a plant, a cost is 1 plus this much for each standard deviation above the median. With the clip of
# `evolution.MAX_GAP`, costs count up to 2.5 deviations from it. Set by hand.
COST_PER_DEVIATION = 0.08
# This share of the tardiness cushion is added to a deviation, so that tiny differences stay small. Set by hand.
CUSHION_IN_DEVIATION = 0.01
_LEAST_DEVIATION = 1e-9


class _Team:
    """Players on a thread each, who share out the networks."""

    def __init__(self, players: list[Any]) -> None:
        self._players = players
        self._threads = ThreadPoolExecutor(len(players))

    def play(self, networks: Array, layouts: list[Any]) -> Array:
        """Give the costs (networks, layouts) on some shops or plants."""
        shares = np.array_split(networks, len(self._players))
        costs = self._threads.map(lambda player, share: player.play(share, layouts), self._players, shares)
        return np.concatenate(list(costs))


class SequenceContest:
    """The compiled contest on sequence shops."""

    def __init__(self, training: Training, seed: int, threads: int) -> None:
        settings = training.env_settings
        self._construction = settings.construction
        self._source = cast(SequenceBatch, make_batch(settings, training.batch))  # it only draws the instances
        self._source.seed_all(seed)
        shop = self._source.ledger.shops[0]
        players = [
            SequencePlayer(settings.model, settings.construction, settings.room, shop, settings.feature_names)
            for _ in range(threads)
        ]
        self._team = _Team(players)

    def _steps_on(self, shop: Any) -> int:
        """An episode takes a step for each job, and if it chooses machines, one more for each operation."""
        steps_per_job = 1 + shop.n_stages if self._construction.routes else 1
        return int(shop.n_jobs * steps_per_job)

    def __call__(self, networks: Array) -> tuple[Array, int]:
        self._source.reset()
        ledger = self._source.ledger
        shops = [ledger.shops[slot] for slot in ledger.slots]
        steps = len(networks) * sum(self._steps_on(shop) for shop in shops)
        return self._team.play(networks, shops), steps


def _count_operations(plant: Plant) -> int:
    """A job has an operation at a stage if that stage is the next one that it visits from there on."""
    return int(np.count_nonzero(plant.next_visit[:, :-1] == np.arange(plant.n_stages)))


def _standardised(costs: Array, plants: list[Plant]) -> Array:
    """Rescale the costs so that every plant has an equal say, however much or little there is to gain on it."""
    cushions = [_LEAST_DEVIATION + CUSHION_IN_DEVIATION * tardiness_cushion(plant) for plant in plants]
    deviations = costs.std(axis=0) + cushions
    standardised: Array = 1 + COST_PER_DEVIATION * (costs - np.median(costs, axis=0)) / deviations
    return standardised


class PlantContest:
    """The compiled contest on plants. A scorer sees whole queues, unless the user has given `queue_size`."""

    def __init__(self, training: Training, seed: int, threads: int) -> None:
        settings = training.env_settings
        self._settings = settings
        self._n_plants = training.batch
        self._generator = np.random.default_rng(seed)
        penalty = settings.model.options.get("penalty", 0)
        queue_size = settings.queue_size if "queue_size" in training.environment else None
        players = [PlantPlayer(settings.feature_names, settings.passing, penalty, queue_size) for _ in range(threads)]
        self._team = _Team(players)

    def __call__(self, networks: Array) -> tuple[Array, int]:
        plants = [self._settings.draw(self._generator).core.plant for _ in range(self._n_plants)]
        steps = len(networks) * sum(_count_operations(plant) for plant in plants)
        return _standardised(self._team.play(networks, plants), plants), steps


def _score_each_with_its_own(networks: Array, observations: Array) -> Array:
    """Score environment i's observation with network i. Masked actions score −inf."""
    hidden = np.maximum(observations @ networks[:, :-1], 0)  # (networks, actions, hidden units)
    scores = (hidden @ networks[:, -1, :, None])[..., 0]
    is_legal = observations[..., -1] > 0
    return np.where(is_legal, scores, -np.inf)


class HookedContest:
    """The contest through environments, which call the user's hooks. With a reward hook, a cost is minus the return.

    Each network has one environment, and they all play one instance at a time.
    """

    def __init__(self, training: Training, seed: int, threads: int) -> None:
        self._batch = make_batch(training.env_settings, training.population, threads)
        self._n_instances = training.batch
        self._generator = np.random.default_rng(seed)

    def _play_instance(self, networks: Array, seed: int) -> tuple[Array, int]:
        """Give each network's cost on the instance that a seed draws, and the steps taken."""
        batch = self._batch
        steps = 0

        def scores(observations: Array) -> Array:
            nonlocal steps
            steps += int(np.count_nonzero(~batch.ledger.done))
            return _score_each_with_its_own(networks, observations)

        batch.seed_all([seed] * batch.size)
        returns = play_out(batch, batch.reset(), scores)
        if batch.settings.hooks.reward:
            return -returns, steps
        penalty = batch.settings.model.options.get("penalty", 0)
        return batch.ledger.values + penalty * batch.ledger.violations, steps

    def __call__(self, networks: Array) -> tuple[Array, int]:
        seeds = self._generator.integers(2**31, size=self._n_instances).tolist()
        costs, steps = zip(*(self._play_instance(networks, seed) for seed in seeds), strict=True)
        return np.column_stack(costs), sum(steps)


def make_contest(training: Training, seed: int, threads: int) -> Contest:
    """Make the fastest contest that can play this run's environment."""
    if training.env_settings.hooks:
        return HookedContest(training, seed, threads)
    contest: Contest = engine_of(training.env_settings.model).contest_class(training, seed, threads)
    return contest
