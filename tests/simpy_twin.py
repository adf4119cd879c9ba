"""A line of machines in SimPy, which shares nothing with our simulator."""

import simpy


def simpy_line(instance, key):
    """List the (job, machine, end) of each operation. A machine takes the waiting job with the least key."""
    clock = simpy.Environment()
    ends = []
    machines = [simpy.PriorityResource(clock) for _ in range(instance.n_machines)]

    def life(job):
        yield clock.timeout(instance.release_dates[job])
        for number, machine in enumerate(machines):
            with machine.request(key(job, number, clock.now)) as turn:
                yield turn
                yield clock.timeout(instance.processing[job, number])
            ends.append((job, number, clock.now))

    for job in range(instance.n_jobs):
        clock.process(life(job))
    clock.run()
    return sorted(ends)
