"""A method as a policy in a plant, online or not."""

from typing import Any

import numpy as np

from flowshop_baselines.dispatching.choosers import Chooser, Follower
from flowshop_baselines.policies.base import Policy, ended_episode_error
from flowshop_baselines.solving.method import Request
from flowshop_baselines.solving.run import Fixed
from flowshop_env import InputError
from flowshop_env.compiled.rng import Array
from flowshop_env.instances.notices import notice_once
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.floor import Floor


def _keep_only(pairs: Pairs, kept: Array) -> None:
    """Drop all pairs but those with some indices."""
    for column in (pairs.jobs, pairs.machines, pairs.setups, pairs.times):
        column[: len(kept)] = column[kept]
    pairs.count = len(kept)


def _is_first_decision(floor: Floor) -> bool:
    """Whether no operation has begun, and no stage has passed."""
    return floor.begun == 0 and floor.now == floor.arrival_times[0] and not floor.has_passed.any()


class DispatchingPolicy(Policy):
    """It chooses among the options that the environment shows and the masks allow.

    Where the environment lists the whole queue, it first chooses as it would in `solve`, and keeps that if it is legal.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._floor: Floor | None = None  # at the last call, as is the number of operations that had begun on it
        self._begun = 0

    def __call__(self, observation: Any = None) -> int:
        problem = self.env.problem  # raises before the first reset
        plant, floor, pairs, actions = self.env.core.decision(0)
        if not actions:
            raise ended_episode_error()
        is_new_or_restored = floor.begun < self._begun or floor is not self._floor
        if is_new_or_restored:
            self._chooser = self._new_chooser(problem, floor)
        self._floor = floor
        self._begun = floor.begun

        allowed = np.append(self.masks(), False)  # the last item is that of NO_ACTION
        passing = self.env.core.n_actions - 1
        if self.env.core.lists_whole_queue and not allowed[actions].all():
            action = actions[self._chooser(plant, floor, pairs)]
            if allowed[action]:
                return int(action)

        kept = np.flatnonzero(allowed[actions[: pairs.count]])
        if len(kept) == 0:
            return passing
        _keep_only(pairs, kept)
        pairs.may_pass = pairs.may_pass and bool(allowed[passing])
        option = self._chooser(plant, floor, pairs)
        return int(actions[kept[option]]) if option < len(kept) else passing

    def _new_chooser(self, problem: Any, floor: Floor) -> Chooser:
        """A method that dispatches is its own chooser. One that plans solves the problem now, and is then followed."""
        chooser = self.method.chooser(self.name, Request(problem, self.budget, self.seed), self.parameters)
        if chooser is not None:
            return chooser  # type: ignore[no-any-return]
        if problem.core.model.variant.hides_future:
            raise InputError(f"{self.name} cannot dispatch online, where the future is hidden.")
        if _is_first_decision(floor):
            return Follower(self.solve(self.seed).schedule)
        if self.method.plans_the_rest:
            return Follower(self.solve(self.seed, Fixed(floor=floor)).schedule)
        notice_once(
            f"{self.name} plans a plant from time 0, and in mid-episode follows that plan as far as it can. "
            "'auto' plans the rest from the floor as it stands."
        )
        return Follower(self.solve(self.seed).schedule)
