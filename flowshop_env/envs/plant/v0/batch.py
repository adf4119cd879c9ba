"""A batch of `-v0` environments."""

import functools
from typing import Any

import numpy as np
from gymnasium import spaces

from flowshop_env.compiled.jit import entry_point
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.plant import whole_shop
from flowshop_env.envs.plant.batch import PlantBatch
from flowshop_env.envs.plant.v0.raw import hook_arrays, raw_arrays, raw_shapes
from flowshop_env.envs.plant.v0.stepping import GridLedger, step_plants
from flowshop_env.envs.threads import NO_COUNTERS
from flowshop_env.instances.plants.shape import Sizes
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.features import N_FEATURES
from flowshop_env.plant.layout import Plant

#: Online, the rows of the whole shop are not those of the actions. So its fields that depend on rows have a prefix.
_BY_SHOP_ROW = (*whole_shop.PER_ROW, *whole_shop.PER_ROW_AND_MACHINE, "row")


def _with_prefixes(fields: dict[str, Any]) -> dict[str, Any]:
    return {f"shop_{name}" if name in _BY_SHOP_ROW else name: value for name, value in fields.items()}


class GridBatch(PlantBatch):
    """An action is `row × widest + the machine's place in its stage`, and the last action passes."""

    ledger: GridLedger

    def _make_ledger(self, rngs: Array, **fields: Any) -> GridLedger:
        settings = self.settings
        sizes = {"jobs": settings.sizes.n_jobs, "rows": settings.n_rows}
        rows_are_jobs = settings.queue_size is None
        return GridLedger(settings, rngs, sizes, widest=settings.sizes.widest, rows_are_jobs=rows_are_jobs, **fields)

    def _make_scratch(self) -> None:
        settings = self.settings
        self._pairs = Pairs(
            n_jobs=settings.n_rows,
            widest=settings.sizes.widest,
            n_stages=self._room.n_stages,
            n_families=self._most_families,
            n_features=N_FEATURES,
            window=settings.n_rows,
            allows_passing=settings.passing,
        )
        step = entry_point(step_plants, self.ledger, self._pairs, False, np.empty((0, 0), np.float32), NO_COUNTERS)
        self.steppers = [functools.partial(step, self.ledger, self._pairs)]

    def _fits(self, needed: Sizes) -> bool:
        """An online day of any length fits."""
        room = self.settings.sizes
        if self.ledger.rows_are_jobs and needed.n_jobs > room.n_jobs:
            return False
        shows_machines = self.is_raw or bool(self.settings.hooks)
        if shows_machines and needed.n_machines > room.n_machines:
            return False
        return needed.widest <= room.widest

    def _actions_of(self, env: int, plant: Plant, pairs: Pairs) -> list[int]:
        rows = pairs.jobs if self.ledger.rows_are_jobs else pairs.slots
        places = pairs.machines[: pairs.count] - plant.stage_starts[pairs.stage]
        actions: list[int] = (rows[: pairs.count] * self.settings.sizes.widest + places).tolist()
        if pairs.may_pass:
            actions.append(self.n_actions - 1)
        return actions

    def _raw_space(self) -> spaces.Space[Any]:
        settings = self.settings
        shapes = raw_shapes(settings)
        if settings.whole_shop:
            shapes |= _with_prefixes(whole_shop.field_shapes(settings.sizes, settings.raw_rows, self.n_actions))
        return whole_shop.space_of(shapes, self.n_actions, self.settings.has_overdue_jobs)

    def _raw_observations(self) -> dict[str, Array]:
        settings = self.settings
        arrays = raw_arrays(self.ledger, settings, np.float32)
        if not settings.whole_shop:
            return arrays
        shop = whole_shop.shop_arrays(self.views(), settings.sizes, settings.raw_rows, np.float32)
        return _with_prefixes(shop) | arrays

    def _hook_arrays(self) -> dict[str, Array]:
        settings = self.settings
        shop = whole_shop.shop_arrays(self.views(), settings.sizes, settings.hook_rows, np.float64)
        return _with_prefixes(whole_shop.as_hook_arrays(shop)) | hook_arrays(self.ledger, settings)
