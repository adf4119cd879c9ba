"""The *window* is the jobs that one decision plans. Playing a rule ahead picks them, and gives the rule's plan of them.

A job at work is in the window. A waiting job joins when the rule would begin it, until the window is full.
"""

import numpy as np

from flowshop_baselines.dispatching.choosers import CompiledChooser
from flowshop_baselines.dispatching.orders import TRIAL, Orders
from flowshop_env.compiled.block import Block, BlockList, array, call, given, pick
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import maximum
from flowshop_env.plant.decisions import decide, next_decision
from flowshop_env.plant.events import open_floor_from_python
from flowshop_env.plant.floor import FREE, RUNNING, Floor, dequeue, first_waiting, free_at
from flowshop_env.plant.layout import Plant
from flowshop_env.plant.present import copy_present


class Window(Block):
    """How a window is picked, and the room to do so."""

    rule: int  # the address of a chooser's routine
    rule_parameters: Array = given(np.float64, "parameters")
    foresight: int  # how many of the jobs that have not arrived yet are known
    mean_repair: float  # how long a broken machine is expected to stay so
    floors: BlockList  # of one floor, on which the rule plays ahead
    decisions: BlockList  # of one `Pairs` for that floor

    repaired_at: float = 0.0  # when the broken machines of that floor are repaired
    number: int = 0  # how many windows have been picked
    last_windows: Array = array(np.int64, "jobs")  # the number of the last one that the job was in
    n_operations: int = 0  # that the window's jobs have yet to begin
    weight_outside: float = 0.0  # of the waiting jobs that are not in it
    pairs_listed: int = 0  # while it was picked, as a measure of the time that this took


def new_window(plant: Plant, rule: CompiledChooser, foresight: int, mean_repair: float) -> Window:
    """The room for a rule to pick windows on a plant, whose actual times must be the planned ones."""
    ahead = Floor(plant)
    open_floor_from_python(plant, ahead)
    pairs = rule.pairs_for(plant)
    *_, address, parameters = rule.arguments(plant, ahead, pairs)
    return Window(
        sizes={"jobs": plant.n_jobs, "parameters": len(parameters)},
        rule=address,
        rule_parameters=parameters,
        foresight=foresight,
        mean_repair=mean_repair,
        floors=BlockList([ahead]),
        decisions=BlockList([pairs]),
    )


@inline
def _admit(plant: Plant, window: Window, orders: Orders, job: int, stage: int, ready_at: float) -> None:
    """Put a job in the window, from a stage on, unless it is there or has no operation left."""
    if window.last_windows[job] == window.number or plant.operations_from[job, stage] == 0:
        return
    window.last_windows[job] = window.number
    window.n_operations += plant.operations_from[job, stage]
    orders.lists[TRIAL, plant.n_stages, orders.lengths[plant.n_stages]] = job
    orders.lengths[plant.n_stages] += 1
    orders.jobs_ready_at[job] = ready_at


@inline
def _begin_window(plant: Plant, floor: Floor, window: Window, orders: Orders) -> None:
    """Make an empty plan begin from the floor as it stands, and admit the jobs on machines and those foreseen."""
    window.number += 1
    window.n_operations = 0
    window.weight_outside = 0.0
    window.pairs_listed = 0
    for stage in range(plant.n_stages + 1):
        orders.lengths[stage] = 0
    for machine in range(plant.n_machines):
        free = free_at(floor, machine)
        if floor.is_broken[machine]:
            free += window.mean_repair
        orders.machines_free_at[machine] = free
        orders.machines_families[machine] = floor.last_families[machine]
        if floor.machine_states[machine] != FREE:
            ready_at = free if floor.machine_states[machine] == RUNNING else floor.now
            _admit(plant, window, orders, floor.machine_jobs[machine], plant.stage_of[machine] + 1, ready_at)
    for rank in range(floor.arrived, min(floor.arrived + window.foresight, plant.n_jobs)):
        _admit(plant, window, orders, floor.arrivals[rank], 0, floor.arrival_times[rank])


@inline
def close_window(plant: Plant, ahead: Floor, window: Window) -> None:
    """Take the waiting jobs that are not in the window off the floor that is played ahead."""
    window.weight_outside = 0.0
    for stage in range(plant.n_stages):
        job = first_waiting(plant, ahead, stage)
        while job < plant.n_jobs:
            following = ahead.next_in_queue[job]
            if window.last_windows[job] != window.number:
                dequeue(plant, ahead, job)
                window.weight_outside += plant.weights[job]
            job = following


@inline
def _repair_all(plant: Plant, ahead: Floor) -> bool:
    """Repair the broken machines of the floor that is played ahead. Gives whether there were any."""
    were_any = False
    for machine in range(plant.n_machines):
        if ahead.is_broken[machine]:
            ahead.is_broken[machine] = False
            were_any = True
    return were_any


@inline
def go_back_to_present(plant: Plant, floor: Floor, window: Window) -> None:
    """Make the floor that is played ahead stand as the true one does."""
    copy_present(plant, floor, pick(window.floors, 0), window.foresight)
    window.repaired_at = floor.now + window.mean_repair


@helper
def next_decision_ahead(plant: Plant, window: Window) -> int:
    """As `next_decision`, on the floor that is played ahead. Broken machines are repaired at `repaired_at`."""
    ahead = pick(window.floors, 0)
    pairs = pick(window.decisions, 0)
    count = next_decision(plant, ahead, pairs)
    if window.repaired_at < np.inf and (count == 0 or ahead.now >= window.repaired_at):
        ahead.now = maximum(ahead.now, window.repaired_at)
        window.repaired_at = np.inf
        if _repair_all(plant, ahead):
            count = next_decision(plant, ahead, pairs)
    window.pairs_listed += count
    return count


@helper
def pick_window(plant: Plant, floor: Floor, window: Window, orders: Orders, size: int) -> None:
    """Make the TRIAL the rule's plan of a new window, which is full once it has `size` operations.

    It takes O(size × waiting jobs).
    """
    ahead = pick(window.floors, 0)
    pairs = pick(window.decisions, 0)
    go_back_to_present(plant, floor, window)
    _begin_window(plant, floor, window, orders)
    full_at = window.n_operations + size
    is_open = True
    while next_decision_ahead(plant, window) > 0:
        option = int(call(window.rule, (plant, ahead, pairs, window.rule_parameters)))
        if option < pairs.count:
            job = pairs.jobs[option]
            stage = pairs.stage
            _admit(plant, window, orders, job, stage, floor.now)
            orders.lists[TRIAL, stage, orders.lengths[stage]] = job
            orders.lengths[stage] += 1
            orders.machines[TRIAL, stage, job] = pairs.machines[option]
            orders.pins[TRIAL, stage, job] = pairs.machines[option]
        decide(plant, ahead, pairs, option)
        if is_open and window.n_operations >= full_at:
            is_open = False
            close_window(plant, ahead, window)
