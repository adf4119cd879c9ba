"""The random moves of the plant's annealing. Each changes the TRIAL of some `Orders`.

A move picks a job and a partner at one stage. It puts the job before or after the partner, or swaps them, at that stage
or at several. Where machines are pinned, it may give the job another machine instead.

The chances and reaches below were set by hand. No script tunes them.
"""

import numpy as np

from flowshop_baselines.dispatching.orders import CURRENT, TRIAL, Orders
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.loops import move_to, position_of
from flowshop_env.compiled.rng import Array, below, between, uniform
from flowshop_env.compiled.simd import maximum, minimum, row
from flowshop_env.plant.layout import NOBODY, Plant

BEFORE, SWAP, AFTER = -1, 0, 1  # where a job goes, as seen from its partner

# The partner.
SAME_FAMILY_CHANCE = 0.4  # that it is sought in the job's family, where there are families
FAMILY_TRIES = 30  # draws in search of such a one
OTHER_TRIES = 3  # draws in search of any job but the job itself
NEARBY_CHANCE = 0.7  # that a partner of any family is sought nearby
# The kind of move. One draw decides: below the first it changes the machine, and above the second it swaps.
NEW_MACHINE_BELOW = 0.15
SWAP_ABOVE = 0.7
# The stages. One draw decides: below the first all, below the second this one and the later ones, else this one.
ALL_STAGES_BELOW = 0.35
LATER_STAGES_BELOW = 0.65
JOIN_CHANCE = 0.8  # that the job also takes its partner's machine, where machines are pinned
RUN_CHANCE = 0.4  # that the jobs of its family which follow it on its machine are gathered too
MOST_FOLLOWERS = 12


@inline
def _draw_partner(plant: Plant, orders: Orders, rng: Array, stage: int, position: int) -> int:
    """The position of a partner for the job at a position. If no draw suits, the last one stands.

    That may be the job's own position, or a job of another family than the one sought.
    """
    jobs = row(orders.lists[TRIAL], stage)
    length = orders.lengths[stage]
    # With a setup for each pair of jobs, every job is a family of its own, so none has a partner in it.
    has_families = len(plant.setups) > 0 and plant.setups.shape[1] < plant.n_jobs
    wants_family = has_families and uniform(rng) < SAME_FAMILY_CHANCE
    other = position
    for _ in range(FAMILY_TRIES if wants_family else OTHER_TRIES):
        reach = length
        if uniform(rng) < NEARBY_CHANCE and not wants_family:
            reach = 2 + int(uniform(rng) ** 3 * length * 0.5)  # mostly a few places, and at most half the list
        other = between(rng, maximum(0, position - reach), minimum(length - 1, position + reach))
        is_same_family = plant.families[jobs[other]] == plant.families[jobs[position]]
        if other != position and (is_same_family or not wants_family):
            break
    return other


@inline
def _gather_run(plant: Plant, orders: Orders, stage: int, position: int, partner: int, most_followers: int) -> int:
    """Fill `orders.moved_jobs` with a job and the jobs of its family that follow it on its machine; give the count.

    The run ends before the partner, if that is among them.
    """
    jobs = row(orders.lists[TRIAL], stage)
    machines = row(orders.machines[CURRENT], stage)
    job = jobs[position]
    orders.moved_jobs[0] = job
    count = 1
    for later in range(position + 1, orders.lengths[stage]):
        if count > most_followers:
            break
        follower = jobs[later]
        if machines[follower] == machines[job]:
            if plant.families[follower] != plant.families[job] or follower == partner:
                break
            orders.moved_jobs[count] = follower
            count += 1
    return count


@helper
def place_by_partner(plant: Plant, orders: Orders, stage: int, job: int, partner: int, side: int, joins: bool) -> None:
    """In one stage's list, put a job BEFORE or AFTER its partner, or SWAP them. Nothing happens unless it has both.

    With `joins`, at a pinned stage, the job takes its partner's machine if it is eligible. In a swap, the partner
    likewise takes the job's.
    """
    jobs = row(orders.lists[TRIAL], stage)
    length = orders.lengths[stage]
    origin = position_of(jobs, length, job)
    target = position_of(jobs, length, partner)
    if origin == length or target == length:
        return
    if side == SWAP:
        jobs[origin] = partner
        jobs[target] = job
    else:
        if origin < target:  # the partner moves up as the job leaves its place
            target -= 1
        move_to(jobs, origin, target + 1 if side == AFTER else target)
    if joins and stage < orders.pinned_stages:
        own_machine = orders.machines[TRIAL, stage, job]
        partners_machine = orders.machines[TRIAL, stage, partner]
        if plant.planned_times[job, partners_machine] < np.inf:
            orders.pins[TRIAL, stage, job] = partners_machine
            orders.machines[TRIAL, stage, job] = partners_machine
        if side == SWAP and plant.planned_times[partner, own_machine] < np.inf:
            orders.pins[TRIAL, stage, partner] = own_machine


@helper
def make_random_move(plant: Plant, orders: Orders, rng: Array) -> None:
    """Change the TRIAL by one move. Where stages take jobs by arrival, only a list that still counts is changed.

    That is the list of all jobs if the simulator decodes, and otherwise that of a random job's first stage.
    """
    all_jobs = plant.n_stages  # the number of the list with every job
    any_job = orders.lists[TRIAL, all_jobs, below(rng, orders.lengths[all_jobs])]
    if not orders.by_arrival:
        stage = below(rng, plant.n_stages)
    elif orders.needs_simulator:
        stage = all_jobs
    else:
        stage = plant.next_visit[any_job, 0]
    if orders.lengths[stage] == 0:
        return
    is_pinned = stage < orders.pinned_stages
    position = below(rng, orders.lengths[stage])
    job = orders.lists[TRIAL, stage, position]
    partner = orders.lists[TRIAL, stage, _draw_partner(plant, orders, rng, stage, position)]

    kind = uniform(rng)
    if is_pinned and kind < NEW_MACHINE_BELOW:  # a machine that is not eligible frees the job instead
        machine = between(rng, plant.stage_starts[stage], plant.stage_starts[stage + 1] - 1)
        orders.pins[TRIAL, stage, job] = machine if plant.planned_times[job, machine] < np.inf else NOBODY
        return

    scope = uniform(rng)
    first_list = stage
    last_list = stage
    if not orders.by_arrival and scope < ALL_STAGES_BELOW:
        first_list = 0
        last_list = all_jobs
    elif not orders.by_arrival and scope < LATER_STAGES_BELOW:
        last_list = plant.n_stages - 1
    joins = uniform(rng) < JOIN_CHANCE
    side = SWAP
    if kind <= SWAP_ABOVE:
        side = AFTER if below(rng, 2) == 1 else BEFORE
    moves_run = side != SWAP and is_pinned and len(plant.setups) > 0 and uniform(rng) < RUN_CHANCE
    most_followers = between(rng, 1, MOST_FOLLOWERS)

    count = _gather_run(plant, orders, stage, position, partner, most_followers if moves_run else 0)
    # Each follower goes behind the one before it. Nothing is placed beside the picked job itself, so the first follower
    # stays where it is, and the rest of the run gathers behind that one.
    for index in range(count):
        if partner != job:
            for changed in range(first_list, last_list + 1):
                place_by_partner(plant, orders, changed, orders.moved_jobs[index], partner, side, joins)
        partner = orders.moved_jobs[index]
        side = AFTER
