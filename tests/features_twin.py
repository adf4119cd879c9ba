"""A plain Python twin of the feature columns and the rewards of `Plant-v0` and `Online-v0`.

The numbers in the formulas are part of those ids, whose observations never change.
"""

import math
from statistics import fmean

import plant_twin


def squashed(value):
    return 4 * value / (abs(value) + 4)


def logarithm(value):
    return min(max(math.log(max(value, 0) + 0.001), -4), 4)


def mean_time(instance, job, stage):
    """Over the machines that are eligible. It is 0 at a stage that the job skips."""
    times = [instance.processing[job, machine] for machine in plant_twin.machines_for(instance, job, stage)]
    return fmean(times) if times else 0


def family_of(instance, job):
    """With a setup for each pair of jobs, every job is a family. With no setups, all jobs are one family."""
    if job is None:
        return -1
    if instance.setups is not None:
        return job
    return 0 if instance.family_setups is None else instance.families[job]


def mean_setup(instance, is_online):
    """Between different families. Online, setups between jobs would tell of the jobs to come."""
    table = instance.family_setups
    if table is None and not is_online:
        table = instance.setups
    if table is None or len(table[0]) == 1:
        return 0
    families = range(len(table[0]))
    return fmean(
        setups[before, after] for setups in table for before in families for after in families if before != after
    )


class View:
    """What a dispatcher sees of a floor, at whatever moment the floor has reached."""

    def __init__(self, decisions, objective, max_tardiness=None, penalty=10, warm_up=0):
        self.decisions = decisions
        self.floor = decisions.floor
        self.instance = self.floor.instance
        instance = self.instance
        self.objective = objective
        self.max_tardiness = max_tardiness
        self.penalty = penalty
        self.counted = self.floor.by_release[warm_up:]
        self.routes = [plant_twin.route(instance, job) for job in self.floor.jobs]
        self.means = [[mean_time(instance, job, stage) for stage in self.floor.stages] for job in self.floor.jobs]
        self.weights = [plant_twin.weight(instance, objective, job) for job in self.floor.jobs]
        self.mean_setup = mean_setup(instance, decisions.is_online)

    def unit(self):
        """The mean operation of the jobs that have arrived, or 1 if that is 0."""
        return fmean(self.means[job][stage] for job in self.floor.arrived for stage in self.routes[job]) or 1

    def mean_weight(self):
        return fmean(self.weights[job] for job in self.floor.arrived) or 1

    def work_from(self, job, stage):
        return sum(self.means[job][stage:])

    def ratio(self, job, time):
        return time / max(self.weights[job], 1e-12)

    def time_with_setup(self, job, machine):
        return self.floor.setup(job, machine) + self.instance.processing[job, machine]

    def backlog(self, stage):
        """The work that waits for a stage or runs there, per machine."""
        floor = self.floor
        machines = plant_twin.machines_in(self.instance, stage)
        waiting = sum(self.means[job][stage] for job in floor.queue(stage))
        running = sum(floor.expected_free(machine) - floor.now for machine in machines)
        return (waiting + running) / len(machines)

    def expected_end(self, job, machine):
        """If the job were the machine's next."""
        floor = self.floor
        enter = floor.expected_free(machine)
        left = floor.left_at(machine) if floor.is_free(machine) else enter
        time = self.instance.processing[job, machine]
        return floor.start_and_end(floor.downtime[machine], left, enter, floor.setup(job, machine), time)[1]

    def working_machines(self, job, stage):
        eligible = plant_twin.machines_for(self.instance, job, stage)
        return [machine for machine in eligible if not self.floor.is_broken(machine)]

    def rows(self):
        """The columns by name for each legal (job, machine), and under None those for passing."""
        pairs = self.decisions.pairs(self.decisions.stage)
        listed = {job for job, _ in pairs}
        shared = self.shared_columns(pairs)
        rows = {}
        for job, machine in pairs:
            rows[job, machine] = {
                **self.own_columns(job, machine, listed),
                **self.onward_columns(job, machine),
                **self.due_columns(job, machine, listed),
                **self.family_columns(job, machine, listed),
                **self.choice_columns(job, machine),
                **shared,
                "is_pass": 0,
            }
        if self.decisions.may_pass():
            rows[None] = dict.fromkeys(rows[pairs[0]], 0) | shared | {"is_pass": 1}
        return rows

    def own_columns(self, job, machine, listed):
        floor = self.floor
        stage = self.decisions.stage
        unit = self.unit()
        time = self.time_with_setup(job, machine)
        n_later_stages = len(floor.stages[stage + 1 :])
        most_work = max(self.work_from(other, stage) for other in listed)
        return {
            "priority": -logarithm(self.ratio(job, time) * self.mean_weight() / unit),
            "time": squashed(time / unit - 1),
            "setup": squashed(3 * floor.setup(job, machine) / unit),
            "delay": squashed(2 * (self.expected_end(job, machine) - floor.now - time) / unit),
            "excess_time": squashed(4 * (self.instance.processing[job, machine] - self.means[job][stage]) / unit),
            "weight": logarithm(self.weights[job] / self.mean_weight()),
            "work_after": squashed(self.work_from(job, stage + 1) / unit - n_later_stages),
            "work_lead": squashed((self.work_from(job, stage) - most_work) / unit),
            "waited": squashed((floor.now - floor.waiting_since[job]) / unit / 4),
        }

    def _visit_ahead(self, job, steps):
        """The job's time at a later visit, that time's excess over 1, and the backlog there; all in units."""
        to_visit = self.floor.to_visit[job]
        if steps >= len(to_visit):
            return 0, 0, 0
        stage = to_visit[steps]
        time = self.means[job][stage] / self.unit()
        return time, time - 1, self.backlog(stage) / self.unit()

    def onward_columns(self, job, machine):
        unit = self.unit()
        time = self.time_with_setup(job, machine) / unit
        next_time, next_excess, next_backlog = self._visit_ahead(job, 1)
        _, later_excess, later_backlog = self._visit_ahead(job, 2)
        relay = next_time * min(max((next_backlog - 2) / 8, -0.25), 1)
        idle_next = 0
        if len(self.floor.to_visit[job]) > 1:
            idle_next = max((self.expected_end(job, machine) - self.floor.now) / unit - next_backlog, 0)
        return {
            "next_time": squashed(next_excess),
            "later_time": squashed(later_excess),
            "next_backlog": squashed(next_backlog / 2),
            "later_backlog": squashed(later_backlog / 2),
            "next_fit": squashed(next_excess * squashed(2 * (next_backlog - time) - 1)),
            "later_fit": squashed(later_excess * squashed(later_backlog - time - 1.5)),
            "relay_priority": -2 * logarithm(self.ratio(job, time + relay + 0.6) * self.mean_weight()),
            "starving": squashed(2 * idle_next),
        }

    def due_columns(self, job, machine, listed):
        if "tardiness" not in self.objective and self.max_tardiness is None:
            return dict.fromkeys(["near_slack", "far_slack", "net_slack", "slack_ratio", "due_lead"], 0)
        stage = self.decisions.stage
        unit = self.unit()
        due_dates = self.instance.due_dates
        slack = (due_dates[job] - self.expected_end(job, machine) - self.work_from(job, stage + 1)) / unit
        backlogs = sum(self.backlog(later) for later in self.floor.to_visit[job][1:]) / unit
        return {
            "near_slack": squashed(slack),
            "far_slack": squashed(slack / 8),
            "net_slack": squashed((slack - backlogs / 2) / 4),
            "slack_ratio": squashed(max(slack, 0) / (self.work_from(job, stage) / unit + 0.5)),
            "due_lead": squashed((due_dates[job] - min(due_dates[other] for other in listed)) / unit / 4),
        }

    def family_columns(self, job, machine, listed):
        instance = self.instance
        if instance.setups is None and instance.family_setups is None:
            return dict.fromkeys(["family_waiting", "family_priority", "family_elsewhere", "family_next"], 0)
        family = family_of(instance, job)

        def prepared_in(stage):
            machines = self.working_machines(job, stage)
            return {other for other in machines if family_of(instance, self.floor.last_job(other)) == family}

        stage, *later_stages = self.floor.to_visit[job]
        members = [other for other in listed if family_of(instance, other) == family]
        urgency = sum(self.weights[other] / (self.means[other][stage] + self.mean_setup + 1e-9) for other in members)
        prepared_next = prepared_in(later_stages[0]) if later_stages else set()
        return {
            "family_waiting": squashed(len(members) - 1),
            "family_priority": squashed(urgency * self.unit() / self.mean_weight()),
            "family_elsewhere": squashed(2 * len(prepared_in(stage) - {machine})),
            "family_next": squashed(2 * len(prepared_next)),
        }

    def choice_columns(self, job, machine):
        others = [other for other in self.working_machines(job, self.decisions.stage) if other != machine]
        if not others:
            return {"end_elsewhere": 0, "time_elsewhere": 0, "only_machine": 1}
        soonest = min(self.expected_end(job, other) for other in others)
        shortest = min(self.time_with_setup(job, other) for other in others)
        return {
            "end_elsewhere": squashed(2 * (soonest - self.expected_end(job, machine)) / self.unit()),
            "time_elsewhere": squashed(3 * (shortest - self.time_with_setup(job, machine)) / self.unit()),
            "only_machine": 0,
        }

    def shared_columns(self, pairs):
        floor = self.floor
        stage = self.decisions.stage
        n_machines = len(plant_twin.machines_in(self.instance, stage))
        n_in_shop = len(floor.arrived) - len(floor.completions)
        columns = {
            "queue_length": squashed(len(floor.queue(stage)) / n_machines / 2 - 1),
            "few_stages_left": 2 / len(floor.stages[stage:]) - 1,
            "is_first_stage": 1 if stage == 0 else 0,
            "few_machines": 2 / n_machines - 1,
            "crowding": squashed(n_in_shop / len(floor.machines) / 2 - 1),
            "coming_soon": 0,
            "coming_lead": 0,
            "legal": 1,
        }
        coming = [operation for operation in floor.running() if floor.to_visit[operation.job][:1] == [stage]]
        if coming:
            first = min(coming, key=lambda operation: floor.expected_free(operation.machine))
            wait = floor.expected_free(first.machine) - floor.now
            quickest = min(self.ratio(job, self.time_with_setup(job, machine)) for job, machine in pairs)
            coming_ratio = self.ratio(first.job, self.means[first.job][stage])
            columns["coming_soon"] = 2 / (1 + 3 * wait / self.unit())
            columns["coming_lead"] = logarithm((quickest + 1e-9) / (coming_ratio + 1e-9))
        return columns

    def violation(self):
        """How far the latest finished job is past the limit on tardiness."""
        if self.max_tardiness is None:
            return 0
        lateness = [end - self.instance.due_dates[job] for job, end in self.floor.completions.items()]
        return max(max(lateness, default=0) - self.max_tardiness, 0)

    def _work_left(self):
        """For each job in the shop."""
        floor = self.floor
        left = {job: self.work_from(job, floor.to_visit[job][0]) for job in floor.waiting_since}
        for operation in floor.running():
            to_run = floor.expected_free(operation.machine) - floor.now
            left[operation.job] = to_run + self.work_from(operation.job, operation.stage + 1)
        return left

    def _cost_after(self, work_left):
        floor = self.floor
        charge = self.penalty * self.violation()
        if self.objective == "makespan":
            return floor.now + sum(work_left.values()) / len(floor.machines) + charge
        ends = floor.completions | {job: floor.now + work for job, work in work_left.items()}
        counted = [job for job in ends if job in self.counted]
        return sum(plant_twin.job_cost(self.instance, self.objective, job, ends[job]) for job in counted) + charge

    def cost(self):
        """The cost if all jobs in the shop ended now."""
        return self._cost_after(dict.fromkeys(self._work_left(), 0))

    def estimate(self):
        """The cost if no job in the shop had to wait again. For the makespan, if all machines shared the work."""
        return self._cost_after(self._work_left())

    def reward_unit(self):
        """What the shaped reward is divided by, as of the first decision."""
        return self.unit() / len(self.floor.machines) if self.objective == "makespan" else self.unit()
