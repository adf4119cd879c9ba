"""`replan` plans the known jobs at each decision, and follows the plan. `hindsight` knows the whole day."""

from dataclasses import dataclass

import numpy as np

from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.dispatching.downtime import quickest_pair
from flowshop_baselines.dispatching.order_annealing import anneal, restart
from flowshop_baselines.dispatching.orders import BEST, Orders
from flowshop_baselines.dispatching.plant_search import construct_plant, search_plant
from flowshop_baselines.dispatching.rules import rule_chooser
from flowshop_baselines.engine.plant_run import Control, PlantRun
from flowshop_env import Problem
from flowshop_env.compiled.jit import inline, kernel
from flowshop_env.compiled.simd import maximum, minimum, row
from flowshop_env.errors import real
from flowshop_env.plant.decisions import Pairs, ask
from flowshop_env.plant.floor import FINISHED, FREE, RUNNING, WAITING, Floor, free_at
from flowshop_env.plant.following import Plan
from flowshop_env.plant.layout import NOBODY, Plant
from flowshop_env.sequencing.model import Model
from flowshop_env.sequencing.shop import TOTAL_TARDINESS

ACCEPTANCE = 0.01
#: What a plan pays for keeping machines busy, and for flow time where that is not the objective. Both make room for the
#: jobs to come.
BY_LOAD, BY_FLOW = 20.0, 0.1
LEAST_MOVES = 6.0
FORESIGHT, WHOLE_UP_TO = 8, 150  # `hindsight` plans so many jobs ahead; a day this short it plans whole


@inline
def _drop_begun(plant: Plant, floor: Floor, orders: Orders) -> None:
    for stage in range(plant.n_stages + 1):
        jobs, kept = row(orders.lists[BEST], stage), 0
        for position in range(orders.lengths[stage]):
            job = jobs[position]
            jobs[kept] = job
            kept += floor.progress[job] != FINISHED if stage == plant.n_stages else floor.machines[job, stage] == NOBODY
        orders.lengths[stage] = kept


@inline
def _add_arrivals(plant: Plant, floor: Floor, orders: Orders, foresight: int) -> None:
    while orders.seen < minimum(floor.arrived + foresight, plant.n_jobs):
        job = floor.arrivals[orders.seen]
        for stage in range(plant.n_stages + 1):
            if plant.visits[job, stage] == stage:
                orders.lists[BEST, stage, orders.lengths[stage]] = job
                orders.lengths[stage] += 1
        orders.seen += 1


@inline
def _start_from_now(plant: Plant, floor: Floor, orders: Orders, repair: float) -> None:
    for position in range(orders.lengths[plant.n_stages]):
        job = orders.lists[BEST, plant.n_stages, position]
        orders.released[job] = maximum(plant.releases[job], floor.now)
    for machine in range(plant.n_machines):
        free = orders.free_from[machine] = free_at(floor, machine) + repair * floor.is_broken[machine]
        orders.left_at[machine] = floor.left_at[machine] if floor.states[machine] == FREE else free
        orders.families[machine] = floor.families[machine]
        if floor.states[machine] == RUNNING:
            orders.released[floor.holders[machine]] = free


@kernel
def _replan(
    plant: Plant,
    floor: Floor,
    pairs: Pairs,
    orders: Orders,
    plan: Plan,
    control: Control,
    work: int,
    least_moves: float,
    foresight: int,
    repair: float,
) -> int:
    """Bring the plan up to date, improve it by decoding about `work` operations, and give its option, or −1."""
    _add_arrivals(plant, floor, orders, foresight)
    _drop_begun(plant, floor, orders)
    _start_from_now(plant, floor, orders, repair)
    orders.best_cost, size = np.inf, 8
    for stage in range(plant.n_stages):
        size += orders.lengths[stage]
    if work < least_moves * size * size:
        return -1
    restart(plant, orders, plan, control, BEST)
    anneal(plant, orders, plan, control, minimum(work // size, 4 * size * size), ACCEPTANCE)
    stage, fallback = pairs.stage, -1
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        orders.last[machine] = NOBODY
    for position in range(orders.lengths[stage]):
        job = orders.lists[BEST, stage, position]
        machine = orders.machines[BEST, stage, job]
        for pair in range(pairs.count if floor.progress[job] == WAITING else 0):
            if pairs.jobs[pair] == job:
                fallback = pair if fallback < 0 else fallback
                if pairs.machines[pair] == machine and orders.last[machine] == NOBODY:
                    return pair
        orders.last[machine] = job
    return pairs.count if pairs.may_pass else quickest_pair(plant, floor, pairs, pairs.jobs[fallback])


@dataclass(frozen=True)
class Replan:
    """Where time allows fewer than `least_moves` for each known operation, a rule decides. By default that is only in a
    shop with setups, where a poor plan makes the queues grow."""

    least_moves: float | None = None

    def __post_init__(self) -> None:
        if self.least_moves is not None:
            real("least_moves", self.least_moves)


class Replanner(Chooser):
    """The time left is spread over the operations left. An iteration decodes 100 operations at each decision."""

    def __init__(self, run: PlantRun, parameters: Replan, foresight: int = 0) -> None:
        plant, breakdowns = run.plant, run.model.options.get("breakdowns")
        self._run, self._size = run, int((plant.visits[:, :-1] == np.arange(plant.n_stages)).sum())
        orders = Orders(plant, False, BY_LOAD, BY_FLOW * (plant.objective == TOTAL_TARDINESS))
        least = LEAST_MOVES * plant.setups.any() if parameters.least_moves is None else parameters.least_moves
        self._blocks, self._settings = (
            (orders, run.plan, run.search),
            (float(least), foresight, float(breakdowns[1]) if breakdowns else 0.0),
        )
        self._kernel = run.compiled(
            _replan, plant, run.floor, self.pairs_for(plant), *self._blocks, 0, *self._settings
        ).func
        self._work, self._seconds, self._decisions = 1e5, 2e-3, 0
        with run.off_the_clock():
            self._rule = rule_chooser(
                "atcs" if plant.objective == TOTAL_TARDINESS else "family" if plant.setups.any() else "spt"
            )
            run.compiled(ask, *self._rule.arguments(plant, run.floor, self.pairs_for(plant)))

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        run, began = self._run, self._run.elapsed
        self._decisions += 1
        to_come = (self._size - floor.begun + 2) * max(1.0, (self._decisions + 20) / (floor.begun + 10))
        seconds = 0.0 if run.interrupted else max(0.97 * run.time_left, 0) / to_come
        work = int(min(100.0 * run.search.budget, seconds * self._work / self._seconds, 1e9))
        try:
            option = self._kernel(plant, floor, pairs, *self._blocks, work, *self._settings)
        except KeyboardInterrupt:  # the day must still be finished
            run.interrupted = True
            return self(plant, floor, pairs)
        if option < 0:
            return self._rule(plant, floor, pairs)
        self._work, self._seconds = 0.99 * self._work + work + 100, 0.99 * self._seconds + run.elapsed - began
        return int(option)


def hindsight(run: PlantRun) -> None:
    """A reference that no dispatcher could match fairly, and no bound: the plant search on the day as it turned out."""
    day = run.problem.core.realised.replace(weights=run.plant.stakes)
    objective = "weighted_tardiness" if run.plant.objective == TOTAL_TARDINESS else "weighted_flow_time"
    with run.off_the_clock():
        problem = Problem(Model.of("plant", objective, {"setups_ahead": False}), day)
        known = PlantRun(problem, run.budget, int(run.generator.integers(2**31)))
    construct_plant(known)
    if day.n_jobs <= WHOLE_UP_TO:
        search_plant(known)
    else:
        Replanner(known, Replan(), FORESIGHT).play(known)
    run.keep(known.best, known.rank[1], 0.0)
    run.interrupted, run.search.iterations = known.interrupted, known.search.iterations
    run.set_clock(known.elapsed)
