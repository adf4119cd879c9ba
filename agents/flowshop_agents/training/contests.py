"""Playing a generation's scorers on the same new instances."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from flowshop_agents.networks.dispatching import PlantPlayer
from flowshop_agents.networks.player import Player
from flowshop_agents.networks.scorer import widened
from flowshop_agents.rollouts import play_out
from flowshop_agents.training.settings import Training
from flowshop_agents.training.validation import cushion_of
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.engines import make_batch


class CompiledContest:
    """For a sequence shop."""

    def __init__(self, training: Training, seed: int, threads: int) -> None:
        settings = training.env_settings()
        self._source: Any = make_batch(settings, training.batch)
        self._source.seed_all(seed)
        shop = self._source.ledger.shops[0]
        self._players = [
            Player(settings.model, settings.construction, settings.room, shop, bool(settings.columns))
            for _ in range(threads)
        ]
        self._threads = ThreadPoolExecutor(threads)

    def __call__(self, networks: Array) -> tuple[Array, int]:
        """The costs (networks, instances), and the steps taken."""
        source, players = self._source, self._players
        source.reset()
        shops = [source.ledger.shops[slot] for slot in source.ledger.slots]
        shares = np.array_split(
            widened(networks, source.settings.columns, source.settings.further_columns), len(players)
        )
        costs = np.concatenate(list(self._threads.map(Player.play, players, shares, [shops] * len(players))))
        routes = source.settings.construction.routes
        return costs, len(networks) * sum(shop.n_jobs * (1 + routes * shop.n_stages) for shop in shops)


class PlantContest:
    """The same on plants."""

    def __init__(self, training: Training, seed: int, threads: int) -> None:
        settings = self._settings = training.env_settings()
        self._count, self._generator = training.batch, np.random.default_rng(seed)
        self._players = [
            PlantPlayer(settings.passing, settings.model.options.get("penalty", 0)) for _ in range(threads)
        ]
        self._threads = ThreadPoolExecutor(threads)

    def __call__(self, networks: Array) -> tuple[Array, int]:
        plants, players = [self._settings.draw(self._generator).core.plant for _ in range(self._count)], self._players
        shares = np.array_split(networks, len(players))
        costs = np.concatenate(list(self._threads.map(PlantPlayer.play, players, shares, [plants] * len(players))))
        steps = sum(int((plant.visits[:, :-1] == np.arange(plant.n_stages)).sum()) for plant in plants)
        # Every plant gets an equal say, however much or little there is to gain on it.
        spread = costs.std(axis=0) + [1e-9 + 0.01 * cushion_of(plant) for plant in plants]
        return 1 + 0.08 * (costs - np.median(costs, axis=0)) / spread, len(networks) * steps


class HookedContest:
    """The same through environments, which call the user's hooks. With a reward hook, a cost is minus the return."""

    def __init__(self, training: Training, seed: int, threads: int) -> None:
        self._batch = make_batch(training.env_settings(), training.population * training.batch, threads)
        self._generator = np.random.default_rng(seed)

    def __call__(self, networks: Array) -> tuple[Array, int]:
        batch, steps = self._batch, [0]

        def scores(rows: Array) -> Array:
            steps[0] += int(np.count_nonzero(~batch.ledger.done))
            hidden = np.maximum(rows.reshape(len(networks), -1, rows.shape[-1]) @ networks[:, :-1], 0)
            return np.where(rows[..., -1] > 0, (hidden @ networks[:, -1, :, None]).reshape(rows.shape[:2]), -np.inf)

        batch.seed_all(np.tile(self._generator.integers(2**31, size=batch.size // len(networks)), len(networks)))
        returns = play_out(batch, batch.reset(), scores)
        penalties = batch.settings.model.options.get("penalty", 0) * batch.ledger.violations
        costs = -returns if batch.settings.hooks.reward else batch.ledger.values + penalties
        return costs.reshape(len(networks), -1), int(steps[0])
