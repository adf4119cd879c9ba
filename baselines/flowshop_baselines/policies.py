"""Any method as a policy: it plans a whole sequence, and plays it back through the environment's construction."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from flowshop_baselines.constructive.neh import cheapest_position
from flowshop_baselines.engine.clock import Budget
from flowshop_baselines.engine.result import Result
from flowshop_baselines.engine.run import Fixed
from flowshop_baselines.methods import (
    chooser_for,
    get_method,
    label_of,
    notice_agents_settings,
    notice_needless_budget,
    solve_fixed,
)
from flowshop_env import InputError
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.sequence.batch import Progress
from flowshop_env.envs.single import FlowShopEnv
from flowshop_env.plant.floor import Floor
from flowshop_env.problems.problem import schedule_of


class PlanningPolicy:
    """It plans again when an episode starts on another instance, or leaves the plan."""

    def __init__(
        self, method: str, env: FlowShopEnv, masks: Callable[[], Any], seed: int | None, settings: dict[str, Any]
    ) -> None:
        self._method, self._env, self._settings = method, env, settings
        self._first_seed, self._seeds = seed, np.random.default_rng(seed)
        self._construction = env.core.settings.construction
        self._masks = masks
        self._plan: Result | None = None

    def __call__(self, observation: Any = None) -> int:
        action = self._planned()
        allowed = np.asarray(self._masks(), bool)
        if allowed[action]:
            return action
        if self._construction.name == "append" and self._plan:  # the plan's first job that is allowed
            for job in filter(allowed.__getitem__, self._plan.sequence):
                return job
        raise InputError(
            f"{self._method} plans a whole sequence, and an added mask forbids its next action, {action}. "
            "It can go round a mask only under construction='append'."
        )

    def _planned(self) -> int:
        env = self._env
        progress = env.core.progress(0, env.problem)  # type: ignore[attr-defined]
        if len(progress.front) + len(progress.back) == env.problem.n_jobs:
            raise InputError("The episode has ended, so there is no action to take: call reset() first.")
        if self._construction.reorders:
            return self._position(progress)
        if not self._follows_plan(progress):
            routed = progress.machines is not None
            prefix = progress.front + [progress.pending] * (progress.pending is not None)
            self._replan(Fixed(prefix, progress.back, self._completed_routing(progress, prefix), routed))
        assert self._plan is not None
        job = self._plan.sequence[len(progress.front)]
        if progress.pending is None:
            return 2 * job if self._construction.two_ended else job
        assert progress.machines is not None and self._plan.machines is not None
        stage = int((progress.machines[job] >= 0).sum())
        return int(self._plan.machines[job, stage] - env.problem.core.shop.stage_starts[stage])

    def _replan(self, fixed: Fixed) -> None:
        seed = self._first_seed if self._plan is None else int(self._seeds.integers(2**31))
        self._plan = solve_fixed(self._env.problem, self._method, fixed, seed=seed, **self._settings)
        if self._plan.interrupted:
            raise KeyboardInterrupt

    def _has_plan(self) -> bool:
        return self._plan is not None and self._plan.problem is self._env.problem

    def _follows_plan(self, progress: Progress) -> bool:
        if self._plan is None or not self._has_plan():
            return False
        sequence, front = self._plan.sequence, progress.front + [progress.pending] * (progress.pending is not None)
        if (
            progress.machines is not None
            and ((progress.machines != self._plan.machines) & (progress.machines >= 0)).any()
        ):
            return False
        return sequence[: len(front)] == front and sequence[len(sequence) - len(progress.back) :] == progress.back

    def _completed_routing(self, progress: Progress, prefix: list[Any]) -> Any:
        """The routing so far. A half-routed job goes on to the machines that finish it first."""
        if progress.machines is None or progress.pending is None:
            return progress.machines
        machines, problem, job = progress.machines.copy(), self._env.problem, progress.pending
        starts = problem.core.shop.stage_starts
        for stage in np.flatnonzero(machines[job] < 0):
            machines[job, stage:] = starts[stage:-1]
            ends = []
            for machine in range(starts[stage], starts[stage + 1]):
                machines[job, stage] = machine
                ends.append(
                    schedule_of(problem, np.array(prefix, np.int32), machines).operations.end[stage - len(starts) + 1]
                )
            machines[job, stage] = starts[stage] + np.argmin(ends)
        return machines

    def _position(self, progress: Progress) -> int:
        """Under `insert`, NEH takes the cheapest position. Others take the one that agrees best with their plan."""
        placed, job = progress.front, progress.pending
        if self._method == "neh":
            return cheapest_position(self._env.problem, placed, job)
        if not self._has_plan():
            self._replan(Fixed(may_route=False))
        assert self._plan is not None
        rank = np.argsort(self._plan.sequence)
        return int(np.argmin(np.cumsum([0, *np.where(rank[placed] < rank[job], -1, 1)])))


class DispatchingPolicy:
    """A plant's policy. It chooses among the options that the environment shows and the masks allow."""

    def __init__(
        self, method: Any, env: Any, masks: Callable[[], Any], seed: int | None, settings: dict[str, Any]
    ) -> None:
        self._method, self._env, self._masks, self._seed, self._settings = method, env, masks, seed, settings
        self._floor: Floor | None = None
        self._begun = 0

    def __call__(self, observation: Any = None) -> int:
        problem = self._env.problem
        plant, floor, pairs, actions = self._env.core.decision(0)
        if not actions:
            raise InputError("The episode has ended, so there is no action to take: call reset() first.")
        if floor.begun < self._begun or floor is not self._floor:  # a new episode, or a restored one
            self._chooser = chooser_for(self._method, problem, self._settings, self._seed)
        self._floor, self._begun = floor, floor.begun
        allowed = np.asarray(self._masks(), bool)
        kept = np.flatnonzero(allowed[actions[: pairs.count]])
        for array in (pairs.jobs, pairs.machines, pairs.setups, pairs.times):
            array[: len(kept)] = array[kept]
        pairs.count, pairs.may_pass = len(kept), pairs.may_pass and allowed[-1]
        option = self._chooser(plant, floor, pairs) if len(kept) else 0
        return int(actions[kept[option]] if option < len(kept) else len(allowed) - 1)


def _masks_of(env: Any) -> Callable[[], Array]:
    """The actions that the environment allows, and also every wrapper round it that has `action_masks` of its own."""
    layers = [env]
    while hasattr(layers[-1], "env"):
        layers.append(layers[-1].env)
    getters = [layer.action_masks for layer in layers if hasattr(layer, "action_masks")]
    return lambda: functools.reduce(np.logical_and, [get() for get in getters])


def make_policy(method: Any, env: Any, *, seed: int | None = None, **settings: Any) -> Callable[[Any], int]:
    """A method as `action = policy(observation)` for one environment, whose state it reads.

    Asked first in mid-episode, it keeps the jobs already placed and plans the rest. `settings` are
    `time_limit`, `iterations` and the method's parameters, as for `solve`. An agent in place of a name is
    checked against the environment, and acts from the observation.
    """
    unwrapped = getattr(env, "unwrapped", env)
    if not isinstance(unwrapped, FlowShopEnv):
        raise InputError(f"make_policy needs one FlowShop environment from gym.make, not {type(unwrapped).__name__}.")
    masks = _masks_of(env)
    if hasattr(method, "as_policy"):
        notice_agents_settings(settings)
        return method.as_policy(unwrapped, masks)  # type: ignore[no-any-return]
    budget = Budget(settings.get("time_limit"), settings.get("iterations"))
    own = {name: value for name, value in settings.items() if name not in ("time_limit", "iterations")}
    known = unwrapped.core.settings.model
    found = get_method(method)
    (found.on_plant if found.on_plant and known.is_plant else found).configure(label_of(method), own)
    notice_needless_budget(label_of(method), found, budget)
    if known.is_plant:
        return DispatchingPolicy(method, unwrapped, masks, seed, settings)
    return PlanningPolicy(method, unwrapped, masks, seed, settings)
