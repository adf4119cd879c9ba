"""Plain Python twins of the constructive methods. They share no code with the kernels."""

import twin


def insertion(variant, objective, instance, order):
    """NEH's step: insert each job of `order` at the first of its cheapest positions."""
    sequence = []
    for job in order:
        options = [sequence[:position] + [job] + sequence[position:] for position in range(len(sequence) + 1)]
        sequence = min(options, key=lambda jobs: twin.evaluate(variant, objective, instance, jobs))
    return sequence


def profile_fitting(times, mu, lam):
    """The sequence of Ribas & Companys (2015) for a blocking shop. `times` is a list of each job's times."""
    n_jobs = len(times)
    n_machines = len(times[0])

    def rank_as_first(job):
        weighted = sum((n_machines - 1 - machine) * time for machine, time in enumerate(times[job]))
        front_delay = 2 * weighted / (n_machines - 1)
        return lam * front_delay + (1 - lam) * sum(times[job]), times[job][0]

    def rank_as_next(job):
        old_front, new_front = twin.blocking_departures(times, [*sequence, job])[-2:]
        lost_time = sum(new_front) - sum(old_front) - sum(times[job])
        rise = new_front[-1] - old_front[-1]
        return mu * lost_time + (1 - mu) * rise, new_front[-1]

    sequence = [min(range(n_jobs), key=rank_as_first)]
    while len(sequence) < n_jobs:
        unplaced = [job for job in range(n_jobs) if job not in sequence]
        sequence.append(min(unplaced, key=rank_as_next))
    return sequence


def _front_after(front, job_times):
    """When each machine of a permutation shop is free after one more job."""
    ends = [front[0] + job_times[0]]
    for machine in range(1, len(front)):
        ends.append(max(ends[-1], front[machine]) + job_times[machine])
    return ends


def liu_reeves(times, n_sequences):
    """The sequences of Liu & Reeves (2001), each from another first job. `times` has the shape (jobs, machines)."""
    n_jobs, n_machines = times.shape
    empty_front = [0] * n_machines

    def rank(front, job, unplaced):
        n_placed = n_jobs - len(unplaced)
        ends = _front_after(front, times[job])
        idle_time = 0
        for machine in range(1, n_machines):
            weight = n_machines / (machine + 1 + n_placed * (n_machines - machine - 1) / (n_jobs - 2))
            idle_time += weight * max(ends[machine - 1] - front[machine], 0)
        others = [other for other in unplaced if other != job]
        average_ends = _front_after(ends, times[others].mean(axis=0))
        return (n_jobs - n_placed - 2) * idle_time + ends[-1] + average_ends[-1], idle_time

    def sequence_from(first_job):
        sequence = [first_job]
        front = _front_after(empty_front, times[first_job])
        unplaced = [job for job in range(n_jobs) if job != first_job]
        while len(unplaced) > 1:
            chosen = min(unplaced, key=lambda job: rank(front, job, unplaced))
            unplaced.remove(chosen)
            sequence.append(chosen)
            front = _front_after(front, times[chosen])
        return sequence + unplaced

    first_jobs = sorted(range(n_jobs), key=lambda job: rank(empty_front, job, range(n_jobs)))
    return [sequence_from(job) for job in first_jobs[:n_sequences]]
