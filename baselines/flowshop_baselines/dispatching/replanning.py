"""`replan` plans the known jobs at each decision, and follows the plan. `hindsight` knows the whole day."""

from dataclasses import dataclass

import numpy as np

from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.dispatching.downtime import quickest_pair
from flowshop_baselines.dispatching.order_annealing import anneal, restart
from flowshop_baselines.dispatching.orders import BEST, Orders
from flowshop_baselines.dispatching.plant_search import construct_plant, search_plant
from flowshop_baselines.dispatching.rules import rule_chooser
from flowshop_baselines.solving.plant_run import Control, PlantRun
from flowshop_env import Problem
from flowshop_env.compiled.block import Block
from flowshop_env.compiled.jit import inline, kernel
from flowshop_env.compiled.simd import maximum, minimum, row
from flowshop_env.errors import real
from flowshop_env.models.model import Model
from flowshop_env.models.objectives import TOTAL_TARDINESS
from flowshop_env.plant.decisions import NO_OPTION, Pairs, ask
from flowshop_env.plant.floor import FINISHED, FREE, RUNNING, WAITING, Floor, free_at
from flowshop_env.plant.following import Plan
from flowshop_env.plant.layout import NOBODY, Plant, visited_stages

# The numbers in this file were set by hand. No script tunes them.
ACCEPTANCE = 0.01  # of the moves that cost
#: What a plan pays for keeping machines busy, and for flow time where that is not the objective. Both make room for the
#: jobs to come.
LOAD_WEIGHT = 20.0
FLOW_WEIGHT = 0.1
LEAST_MOVES = 6.0  # the default of `least_moves` in a shop with setups
MOVE_OVERHEAD = 8  # a move takes as long as decoding so many more operations would
MOST_MOVES_PER_SQUARE = 4  # at one decision, per squared operation of the plan
WORK_PER_ITERATION = 100  # operations decoded at each decision
TIME_SHARE = 0.97  # of the time left, what is spent on planning; the rest is for the simulator
MEMORY = 0.99  # how slowly the estimate of the decoding speed forgets earlier decisions
FORESIGHT = 8  # `hindsight` plans so many jobs ahead
WHOLE_UP_TO = 150  # a day with at most so many jobs it plans whole


@dataclass(frozen=True)
class Replan:
    """The parameter of `replan`.

    Attributes:
        least_moves: where time allows fewer moves than this for each known operation, a rule decides. By default that
            happens only in a shop with setups, where a poor plan makes the queues grow.
    """

    least_moves: float | None = None

    def __post_init__(self) -> None:
        if self.least_moves is not None:
            real("least_moves", self.least_moves)


class Effort(Block):
    """How one decision is planned."""

    work: int = 0  # how many operations may be decoded
    least_moves: float
    foresight: int  # how many of the jobs that have not arrived yet are known
    mean_repair: float  # how long a broken machine is expected to stay so


@inline
def _add_arrivals(plant: Plant, floor: Floor, orders: Orders, foresight: int) -> None:
    """Put the jobs that have become known last in the BEST's lists."""
    while orders.jobs_seen < minimum(floor.arrived + foresight, plant.n_jobs):
        job = floor.arrivals[orders.jobs_seen]
        for stage in range(plant.n_stages + 1):
            if plant.next_visit[job, stage] == stage:  # that holds for the list of all jobs too
                orders.lists[BEST, stage, orders.lengths[stage]] = job
                orders.lengths[stage] += 1
        orders.jobs_seen += 1


@inline
def _drop_begun(plant: Plant, floor: Floor, orders: Orders) -> None:
    """Take the operations that have begun out of the stages' lists, and finished jobs out of the list of all jobs."""
    for stage in range(plant.n_stages + 1):
        jobs = row(orders.lists[BEST], stage)
        kept = 0
        for position in range(orders.lengths[stage]):
            job = jobs[position]
            if stage == plant.n_stages:
                is_to_come = floor.job_states[job] != FINISHED
            else:
                is_to_come = floor.machines[job, stage] == NOBODY
            if is_to_come:
                jobs[kept] = job
                kept += 1
        orders.lengths[stage] = kept


@inline
def _start_from_now(plant: Plant, floor: Floor, orders: Orders, mean_repair: float) -> None:
    """Make the plan begin from the floor as it stands."""
    for position in range(orders.lengths[plant.n_stages]):
        job = orders.lists[BEST, plant.n_stages, position]
        orders.jobs_ready_at[job] = maximum(plant.releases[job], floor.now)
    for machine in range(plant.n_machines):
        free = free_at(floor, machine)
        if floor.is_broken[machine]:
            free += mean_repair
        orders.machines_free_at[machine] = free
        orders.machines_left_at[machine] = floor.left_at[machine] if floor.machine_states[machine] == FREE else free
        orders.machines_families[machine] = floor.last_families[machine]
        if floor.machine_states[machine] == RUNNING:
            orders.jobs_ready_at[floor.machine_jobs[machine]] = free


@inline
def _planned_option(plant: Plant, floor: Floor, pairs: Pairs, orders: Orders) -> int:
    """The first pair in the BEST whose job is its machine's next. Without one, the stage passes.

    If it may not, the plan's first job that is in any pair takes the machine that ends it first.
    """
    stage = pairs.stage
    earlier_job = orders.last_families  # borrowed as scratch space: the plan's last job so far on each machine
    for machine in range(plant.stage_starts[stage], plant.stage_starts[stage + 1]):
        earlier_job[machine] = NOBODY
    first_listed = NOBODY
    for position in range(orders.lengths[stage]):
        job = orders.lists[BEST, stage, position]
        machine = orders.machines[BEST, stage, job]
        if floor.job_states[job] == WAITING:
            for pair in range(pairs.count):
                if pairs.jobs[pair] != job:
                    continue
                if pairs.machines[pair] == machine and earlier_job[machine] == NOBODY:
                    return pair
                if first_listed == NOBODY:
                    first_listed = job
        earlier_job[machine] = job
    return pairs.count if pairs.may_pass else quickest_pair(plant, floor, pairs, first_listed)


@kernel
def _replan(
    plant: Plant, floor: Floor, pairs: Pairs, orders: Orders, plan: Plan, control: Control, effort: Effort
) -> int:
    """Bring the plan up to date, improve it, and give its option; or NO_OPTION if the effort allows too few moves."""
    _add_arrivals(plant, floor, orders, effort.foresight)
    _drop_begun(plant, floor, orders)
    _start_from_now(plant, floor, orders, effort.mean_repair)
    size = MOVE_OVERHEAD  # the work of one move
    for stage in range(plant.n_stages):
        size += orders.lengths[stage]
    if effort.work < effort.least_moves * size * size:
        return NO_OPTION
    orders.best_cost = np.inf
    restart(plant, orders, plan, control)
    moves = minimum(effort.work // size, MOST_MOVES_PER_SQUARE * size * size)
    anneal(plant, orders, plan, control, moves, ACCEPTANCE)
    return _planned_option(plant, floor, pairs, orders)


class Pace:
    """Spreads the time left evenly over the decisions to come, at the speed that decoding has lately had."""

    def __init__(self, n_operations: int) -> None:
        self._n_operations = n_operations
        self._decisions = 0
        self._work = 1e5  # the first guess is 50 million operations a second
        self._seconds = 2e-3

    def work_for_next(self, seconds_left: float, operations_begun: int) -> float:
        """How many operations the next decision has time to decode."""
        self._decisions += 1
        # Passes make for more decisions than operations. The first guess is 20 for 10, and the day then corrects it.
        decisions_per_operation = max(1.0, (self._decisions + 20) / (operations_begun + 10))
        decisions_to_come = (self._n_operations - operations_begun + 2) * decisions_per_operation
        seconds = max(TIME_SHARE * seconds_left, 0) / decisions_to_come
        return seconds * self._work / self._seconds

    def record(self, work: int, seconds: float) -> None:
        """Learn from how long a decision took. Even one without moves does about an iteration's work.

        `work` is the number of operations that it was allowed to decode. A small plan uses fewer.
        """
        self._work = MEMORY * self._work + work + WORK_PER_ITERATION
        self._seconds = MEMORY * self._seconds + seconds


def _fallback_rule(plant: Plant) -> str:
    if plant.objective == TOTAL_TARDINESS:
        return "atcs"
    return "family" if plant.setups.any() else "spt"


class Replanner(Chooser):
    """Anneals a plan of the known jobs at each decision. The plan takes buffers to have no limit."""

    def __init__(self, run: PlantRun, parameters: Replan, foresight: int = 0) -> None:
        plant = run.plant
        least_moves = parameters.least_moves
        if least_moves is None:
            least_moves = LEAST_MOVES if plant.setups.any() else 0.0
        _, mean_repair = run.model.options.get("breakdowns") or (None, 0.0)
        flow_weight = FLOW_WEIGHT if plant.objective == TOTAL_TARDINESS else 0.0
        orders = Orders(plant, needs_simulator=False, load_weight=LOAD_WEIGHT, flow_weight=flow_weight)
        self._run = run
        self._pace = Pace(int(visited_stages(plant).sum()))
        self._effort = Effort(least_moves=least_moves, foresight=foresight, mean_repair=mean_repair)
        self._blocks = (orders, run.plan, run.search, self._effort)
        with run.off_the_clock():
            pairs = self.pairs_for(plant)
            self._kernel = run.compiled(_replan, plant, run.floor, pairs, *self._blocks).func
            self._rule = rule_chooser(_fallback_rule(plant))
            run.compiled(ask, *self._rule.arguments(plant, run.floor, pairs))

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        run = self._run
        began = run.elapsed
        by_time = self._pace.work_for_next(0.0 if run.interrupted else run.time_left, floor.begun)
        self._effort.work = int(min(by_time, WORK_PER_ITERATION * run.search.budget, 1e9))
        try:
            option = self._kernel(plant, floor, pairs, *self._blocks)
        except KeyboardInterrupt:  # the day must still be finished
            run.interrupted = True
            return self(plant, floor, pairs)
        if option == NO_OPTION:
            return self._rule(plant, floor, pairs)
        self._pace.record(self._effort.work, run.elapsed - began)
        return int(option)


def hindsight(run: PlantRun) -> None:
    """Search the day as it turned out, with its arrivals, actual times and failures known ahead.

    A dispatcher cannot know those. The result is no lower bound, since the search may miss the optimum. A long day is
    replanned at each decision, and then only the next `FORESIGHT` arrivals are known.
    """
    day = run.problem.core.realised.replace(weights=run.plant.cost_weights)
    objective = "weighted_tardiness" if run.plant.objective == TOTAL_TARDINESS else "weighted_flow_time"
    with run.off_the_clock():
        problem = Problem(Model.of("plant", objective, {"setups_ahead": False}), day)
        known = PlantRun(problem, run.budget, run.draw_seed())
    construct_plant(known)
    if day.n_jobs <= WHOLE_UP_TO:
        search_plant(known)
    else:
        Replanner(known, Replan(), FORESIGHT).play(known)
    run.offer_records(known.best, known.rank)
    run.interrupted = known.interrupted
    run.search.iterations = known.search.iterations
    run.set_clock(known.elapsed)
