"""What a day (one run of the simulator) has cost so far. The environments' rewards are differences of this."""

from flowshop_env.compiled.jit import helper
from flowshop_env.models.objectives import MAKESPAN, USERS_OBJECTIVE
from flowshop_env.plant.floor import RUNNING, Floor, first_waiting, free_at
from flowshop_env.plant.layout import Plant
from flowshop_env.plant.scoring import assess, value_with_job


@helper
def cost_so_far(plant: Plant, floor: Floor, looks_ahead: bool) -> float:
    """The objective's value if all jobs in the shop finished now. O(jobs).

    With `looks_ahead`, each job finishes after its own work left instead, and the makespan is now plus all the work
    left per machine. A user's objective counts the finished jobs only.
    """
    if floor.finished == plant.n_jobs or plant.objective == USERS_OBJECTIVE:
        value, _ = assess(plant, floor.completions)
        return value
    if plant.objective == MAKESPAN and not looks_ahead:
        return floor.now
    value = floor.value
    all_work_left = 0.0
    for stage in range(plant.n_stages):
        job = first_waiting(plant, floor, stage)
        while job < plant.n_jobs:
            work_left = plant.work_from[job, stage] if looks_ahead else 0.0
            value = value_with_job(plant, value, job, floor.now + work_left)
            all_work_left += work_left
            job = floor.next_in_queue[job]
    for machine in range(plant.n_machines):
        if floor.machine_states[machine] == RUNNING:
            job = floor.machine_jobs[machine]
            work_left = 0.0
            if looks_ahead:
                work_left = free_at(floor, machine) - floor.now + plant.work_from[job, plant.stage_of[machine] + 1]
            value = value_with_job(plant, value, job, floor.now + work_left)
            all_work_left += work_left
    if plant.objective == MAKESPAN:
        return floor.now + all_work_left / plant.n_machines
    return value
