"""A batch of `-v1` environments."""

import functools
from typing import Any

import numpy as np
from gymnasium import spaces

from flowshop_env.compiled.block import arrays_of, copy_numbers
from flowshop_env.compiled.jit import entry_point
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.hooks import State
from flowshop_env.envs.plant import whole_shop
from flowshop_env.envs.plant.batch import NO_ACTION, Decision, PlantBatch
from flowshop_env.envs.plant.v1.settings import ShortlistSettings
from flowshop_env.envs.plant.v1.stepping import JOB, MACHINE, OPTION, ShortlistLedger, step_shortlists
from flowshop_env.envs.threads import NO_COUNTERS
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.plants import PlantDesign
from flowshop_env.instances.plants.shape import Sizes
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.drawing import Recipe, instance_in, roomy_plant
from flowshop_env.plant.features import N_FEATURES
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant
from flowshop_env.plant.shortlist import Shortlist
from flowshop_env.problems.generation import plant_needs
from flowshop_env.problems.problem import Problem


def _trimmed(roomy: Floor, plant: Plant) -> Floor:
    """A floor of a plant's own sizes that stands as a roomier one does."""
    floor = Floor(plant)
    copy_numbers(roomy, floor)
    for source, target in zip(arrays_of(roomy), arrays_of(floor), strict=True):
        target[...] = source[tuple(map(slice, target.shape))]
    return floor


class ShortlistBatch(PlantBatch):
    """An action is a row of the decision's shortlist, and the last action waits.

    Where it can, the kernel draws each plant by itself, into a roomy one. Such an episode gets a `Problem`, and a plant
    and a floor of its own sizes, only when Python first asks for any of them.
    """

    settings: ShortlistSettings
    ledger: ShortlistLedger

    lists_whole_queue = True

    def _make_ledger(self, rngs: Array, **fields: Any) -> ShortlistLedger:
        settings = self.settings
        return ShortlistLedger(
            settings,
            rngs,
            {"jobs": settings.sizes.n_jobs},
            keeps_costs=settings.reward != "shaped" or bool(settings.hooks),
            has_users_mask=settings.hooks.mask is not None,
            typical_cost=settings.typical_cost(),
            **fields,
        )

    def _allocate(self, rngs: Array) -> None:
        super()._allocate(rngs)
        settings = self.settings
        design = settings.design if settings.draws_in_kernel else PlantDesign()  # the kernel needs some recipe
        self._recipe = Recipe(design, plant_needs(settings.model))
        self._roomy: list[tuple[Plant, Floor]] = []
        if settings.draws_in_kernel:
            plants = [roomy_plant(settings.model, self._recipe, settings.sizes) for _ in range(self.size)]
            self._roomy = [(plant, Floor(plant)) for plant in plants]
            self._most_families = plants[0].setups.shape[1]

    def _make_scratch(self) -> None:
        room = self._room
        self._pairs = Pairs(
            n_jobs=room.n_jobs,
            widest=room.widest,
            n_stages=room.n_stages,
            n_families=self._most_families,
            n_features=N_FEATURES,  # for an agent that is asked at a `Decision`
            window=None,
            allows_passing=self.settings.passing,
        )
        shortlist = Shortlist(sizes={"rows": self.settings.n_options, "options": len(self._pairs.jobs)})
        blocks = (self.ledger, self._recipe, self._pairs, shortlist)
        step = entry_point(step_shortlists, *blocks, False, np.empty((0, 0), np.float32), NO_COUNTERS)
        self.steppers = [functools.partial(step, *blocks)]

    def run(self, restart: bool = False) -> Any:
        self.ledger.has_last_rows = "features" in self._buffers
        return super().run(restart)

    def _allowed_actions(self, state: State) -> Array:
        """Past the limit on waiting, a stage may still wait if the user's mask forbids all its rows."""
        allowed = super()._allowed_actions(state)
        allowed[:, -1] &= self.ledger.may_wait | ~allowed[:, :-1].any(axis=1)
        return allowed

    def _choose_instances(self, envs: Array, chosen: int | Instance | None, all_restart: bool) -> None:
        if chosen is not None or not self._roomy:
            super()._choose_instances(envs, chosen, all_restart)
            return
        for env in envs[~self.ledger.draws[envs]].tolist():
            self._problems[env] = None
            self.ledger.plants[env], self.ledger.floors[env] = self._roomy[env]
            self.ledger.draws[env] = True

    def _assign(self, env: int, problem: Problem, floor: Floor) -> None:
        super()._assign(env, problem, floor)
        self.ledger.draws[env] = False

    def problem(self, env: int) -> Problem:
        if self.ledger.draws[env]:
            model = self.settings.model
            problem = Problem(model, instance_in(self.ledger.plants[env], plant_needs(model)))
            self._assign(env, problem, _trimmed(self.ledger.floors[env], problem.core.plant))
        return super().problem(env)

    def decision(self, env: int) -> Decision:
        self.problem(env)
        return super().decision(env)

    def save_instance(self) -> tuple[Problem, Floor]:
        self.problem(0)
        return super().save_instance()

    def _fits(self, needed: Sizes) -> bool:
        """A table of features has room for any plant."""
        settings = self.settings
        if not self.is_raw and not settings.hooks:
            return True
        has_enough_rows = settings.model.variant.hides_future or needed.n_jobs <= settings.sizes.n_jobs
        return has_enough_rows and needed.n_machines <= settings.sizes.n_machines

    def _actions_of(self, env: int, plant: Plant, pairs: Pairs) -> list[int]:
        actions = [NO_ACTION] * pairs.count
        for action, option in enumerate(self.ledger.rows[env, : self.ledger.n_shown[env], OPTION].tolist()):
            actions[option] = action
        if pairs.may_pass:
            actions.append(self.n_actions - 1)
        return actions

    def offered_by_solve(self, env: int) -> Array:
        """Online, `solve` lets no stage wait while nothing runs, not even for downtime to end."""
        offered = super().offered_by_solve(env)
        offered[-1] &= self.decision(env).pairs.may_pass
        return offered

    def admit(self, env: int, pairs: Pairs, option: int) -> int:
        """Give an action that takes any option of the present decision, even one that is not shown or not legal."""
        ledger = self.ledger
        action = self.n_actions - 1
        if option < pairs.count:
            action = 0
            ledger.rows[env, action, JOB] = pairs.jobs[option]
            ledger.rows[env, action, MACHINE] = pairs.machines[option]
        ledger.masks[env, action] = 1
        return action

    def _raw_space(self) -> spaces.Space[Any]:
        shapes = whole_shop.field_shapes(self.settings.sizes, self.settings.raw_rows, self.n_actions)
        return whole_shop.space_of(shapes, self.n_actions, self.settings.has_overdue_jobs)

    def _raw_observations(self) -> dict[str, Array]:
        return whole_shop.shop_arrays(self.views(), self.settings.sizes, self.settings.raw_rows, np.float32)

    def _hook_arrays(self) -> dict[str, Array]:
        arrays = whole_shop.shop_arrays(self.views(), self.settings.sizes, self.settings.hook_rows, np.float64)
        return whole_shop.as_hook_arrays(arrays) | {
            "placed": arrays["completions"] >= 0,
            "cost": self.ledger.costs.copy(),
        }

    def episode_arrays(self) -> list[Array]:
        return [*super().episode_arrays(), self.ledger.accounts]
