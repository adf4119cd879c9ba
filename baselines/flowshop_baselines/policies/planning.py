"""A method as a policy in a sequence shop. It plans a whole sequence, and plays that through the construction."""

from typing import Any

import numpy as np

from flowshop_baselines.constructive.neh import cheapest_position
from flowshop_baselines.policies.base import Policy, ended_episode_error
from flowshop_baselines.solving.result import Result
from flowshop_baselines.solving.run import Fixed
from flowshop_env import InputError
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.sequence.batch import Progress
from flowshop_env.problems.problem import schedule_of


def _begun(progress: Progress) -> list[int]:
    """The jobs at the front of the sequence, with the one that is being routed."""
    if progress.pending is None:
        return progress.front
    return [*progress.front, progress.pending]


class PlanningPolicy(Policy):
    """It plans again when an episode starts on another instance, or leaves the plan."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._construction = self.env.core.settings.construction
        self._later_seeds = np.random.default_rng(self.seed)
        self._plan: Result | None = None

    def __call__(self, observation: Any = None) -> int:
        action = self._planned_action()
        allowed = self.masks()
        if allowed[action]:
            return action
        if self._construction.name == "append" and self._plan:
            for job in self._plan.sequence:
                if allowed[job]:
                    return job
        raise InputError(
            f"{self.name} plans a whole sequence, and an added mask forbids its next action, {action}. "
            "It can go round a mask only under construction='append'."
        )

    def _planned_action(self) -> int:
        problem = self.env.problem
        progress = self.env.core.progress(0, problem)
        if len(progress.front) + len(progress.back) == problem.n_jobs:
            raise ended_episode_error()
        if self._construction.reorders:
            return self._position(progress)
        plan = self._plan_for_this_problem()
        if plan is None or not _agrees(plan, progress):
            may_route = progress.machines is not None
            plan = self._replan(Fixed(_begun(progress), progress.back, self._completed_routing(progress), may_route))
        job = plan.sequence[len(progress.front)]
        if progress.pending is None:
            return 2 * job if self._construction.two_ended else job  # even actions place a job at the front
        assert plan.machines is not None
        stage = int((progress.machines[job] >= 0).sum())
        return int(plan.machines[job, stage] - problem.core.shop.stage_starts[stage])

    def _plan_for_this_problem(self) -> Result | None:
        if self._plan is not None and self._plan.problem is self.env.problem:
            return self._plan
        return None

    def _replan(self, fixed: Fixed) -> Result:
        """The first plan takes the user's seed, so that it is what `solve` gives."""
        seed = self.seed if self._plan is None else int(self._later_seeds.integers(2**31))
        self._plan = self.solve(seed, fixed)
        return self._plan

    def _completed_routing(self, progress: Progress) -> Array | None:
        """The routing so far. A job that is half routed goes on to the machines that end it first."""
        if progress.machines is None or progress.pending is None:
            return progress.machines
        problem = self.env.problem
        stage_starts = problem.core.shop.stage_starts
        n_stages = len(stage_starts) - 1
        job = progress.pending
        jobs = np.array(_begun(progress), np.int32)
        machines = progress.machines.copy()
        for stage in np.flatnonzero(machines[job] < 0):
            machines[job, stage:] = stage_starts[stage:-1]  # any machines will do for the later stages
            ends = []
            for machine in range(stage_starts[stage], stage_starts[stage + 1]):
                machines[job, stage] = machine
                jobs_operations = schedule_of(problem, jobs, machines).operations[-n_stages:]
                ends.append(jobs_operations["end"][stage])
            machines[job, stage] = stage_starts[stage] + np.argmin(ends)
        return machines

    def _position(self, progress: Progress) -> int:
        """Under `insert`, NEH takes the cheapest position. Others take the one that agrees best with their plan."""
        placed = progress.front
        job = progress.pending
        if self.name == "neh":
            return cheapest_position(self.env.problem, placed, job)
        plan = self._plan_for_this_problem() or self._replan(Fixed(may_route=False))
        ranks = np.argsort(plan.sequence)
        # Moving the job past a placed one mends one disagreement with the plan, or makes one.
        changes = np.where(ranks[placed] < ranks[job], -1, 1)
        return int(np.argmin(np.cumsum([0, *changes])))


def _agrees(plan: Result, progress: Progress) -> bool:
    """Whether all that an episode has done so far is as a plan has it."""
    if progress.machines is not None:
        is_chosen = progress.machines >= 0
        if (is_chosen & (progress.machines != plan.machines)).any():
            return False
    front = _begun(progress)
    back_begins = len(plan.sequence) - len(progress.back)
    return plan.sequence[: len(front)] == front and plan.sequence[back_begins:] == progress.back
