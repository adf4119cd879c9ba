"""The moves of the plant's annealing, by hand and against a twin on Python lists."""

import itertools

import numpy as np
import pytest
from drawn_numbers import Draws, state_for

from flowshop_baselines.dispatching.order_moves import AFTER, BEFORE, SWAP, make_random_move, place_by_partner
from flowshop_baselines.dispatching.orders import BEST, CURRENT, TRIAL, Orders
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import Instance, generate, make_problem
from flowshop_env.compiled.jit import kernel


@kernel
def move(plant, orders, rng):
    make_random_move(plant, orders, rng)


@kernel
def place(plant, orders, job, partner, side, joins):
    place_by_partner(plant, orders, 0, job, partner, side, joins)


def orders_in_sequence(instance, pinned_stages, by_arrival=False, needs_simulator=False):
    """The plant, and the orders of its jobs in the sequence 0, 1, 2, …, with no pins yet."""
    run = PlantRun(make_problem("plant", instance), Budget())
    run.offer_sequence(np.arange(instance.n_jobs))
    orders = Orders(run.plant, needs_simulator, 0, 0)
    orders.load(run.best, run.origin())
    orders.pinned_stages = pinned_stages
    orders.by_arrival = by_arrival
    for table in (orders.lists, orders.machines):
        table[[CURRENT, TRIAL]] = table[BEST]
    return run.plant, orders


def trial_lists(orders):
    return [orders.lists[TRIAL, stage, :length].tolist() for stage, length in enumerate(orders.lengths)]


@pytest.mark.parametrize(
    ("job", "partner", "side", "expected"),
    [
        (0, 2, BEFORE, [1, 0, 2, 3]),
        (0, 2, AFTER, [1, 2, 0, 3]),
        (3, 1, BEFORE, [0, 3, 1, 2]),
        (3, 1, AFTER, [0, 1, 3, 2]),
        (3, 0, SWAP, [3, 1, 2, 0]),
    ],
)
def test_a_job_goes_beside_its_partner_or_takes_its_place(job, partner, side, expected):
    plant, orders = orders_in_sequence(Instance(np.ones((4, 1))), pinned_stages=0)
    place(plant, orders, job, partner, side, False)
    assert trial_lists(orders)[0] == expected


@pytest.mark.parametrize(
    ("side", "eligible", "pins"),
    [
        (AFTER, [[1, 1], [1, 1]], [1, -1]),
        (SWAP, [[1, 1], [1, 1]], [1, 0]),
        (SWAP, [[1, 0], [1, 1]], [-1, 0]),
        (SWAP, [[1, 1], [0, 1]], [1, -1]),
    ],
)
def test_a_job_joins_its_partners_machine_only_if_that_is_eligible(side, eligible, pins):
    plant, orders = orders_in_sequence(Instance(np.ones((2, 2)), stages=[2], eligible=eligible), pinned_stages=1)
    place(plant, orders, 0, 1, side, True)
    assert orders.pins[TRIAL, 0].tolist() == pins


class Twin:
    """One random move, as the module's docstring and constants describe it."""

    def __init__(self, instance, orders, seed):
        self.draws = Draws(seed)
        self.orders = orders
        self.lists = trial_lists(orders)
        self.machines = orders.machines[TRIAL].tolist()
        self.pins = orders.pins[TRIAL].tolist()
        self.stages = instance.stages
        self.eligible = np.ones(instance.processing.shape) if instance.eligible is None else instance.eligible
        self.has_setups = instance.setups is not None or instance.families is not None
        self.has_families = instance.families is not None
        self.families = instance.families if self.has_families else range(instance.n_jobs)

    def partner(self, jobs, job):
        wants_family = self.has_families and self.draws.chance(0.4)
        for _ in range(30 if wants_family else 3):
            candidates = jobs
            if self.draws.chance(0.7) and not wants_family:
                reach = 2 + int(self.draws.uniform() ** 3 * len(jobs) / 2)
                candidates = [other for place, other in enumerate(jobs) if abs(place - jobs.index(job)) <= reach]
            partner = self.draws.choice(candidates)
            if partner != job and (not wants_family or self.families[partner] == self.families[job]):
                break
        return partner

    def followers(self, stage, job, partner):
        jobs = self.lists[stage]
        machines = self.machines[stage]
        found = []
        for other in jobs[jobs.index(job) + 1 :]:
            if machines[other] == machines[job]:
                if other == partner or self.families[other] != self.families[job]:
                    break
                found.append(other)
        return found

    def place(self, stage, job, partner, side, joins):
        jobs = self.lists[stage]
        if job not in jobs or partner not in jobs:
            return
        if side == "swap":
            jobs[:] = [{job: partner, partner: job}.get(other, other) for other in jobs]
        else:
            jobs.remove(job)
            jobs.insert(jobs.index(partner) + ["before", "after"].index(side), job)
        if joins and stage < self.orders.pinned_stages:
            own = self.machines[stage][job]
            partners = self.machines[stage][partner]
            if self.eligible[job, partners]:
                self.pins[stage][job] = partners
                self.machines[stage][job] = partners
            if side == "swap" and self.eligible[partner, own]:
                self.pins[stage][partner] = own

    def stage(self):
        n_stages = len(self.stages)
        any_job = self.draws.choice(self.lists[-1])
        if not self.orders.by_arrival:
            return self.draws.choice(range(n_stages))
        if self.orders.needs_simulator:
            return n_stages
        return next(stage for stage, jobs in enumerate(self.lists) if any_job in jobs)

    def changed_lists(self, stage):
        scope = self.draws.uniform()
        if self.orders.by_arrival or scope >= 0.65:
            return [stage]
        return range(len(self.lists)) if scope < 0.35 else range(stage, len(self.stages))

    def move(self):
        stage = self.stage()
        if not self.lists[stage]:
            return
        is_pinned = stage < self.orders.pinned_stages
        job = self.draws.choice(self.lists[stage])
        partner = self.partner(self.lists[stage], job)
        kind = self.draws.uniform()
        if is_pinned and kind < 0.15:
            machine = sum(self.stages[:stage]) + self.draws.choice(range(self.stages[stage]))
            self.pins[stage][job] = machine if self.eligible[job, machine] else -1
            return
        changed = self.changed_lists(stage)
        joins = self.draws.chance(0.8)
        side = "swap" if kind > 0.7 else self.draws.choice(["before", "after"])
        moves_run = side != "swap" and is_pinned and self.has_setups and self.draws.chance(0.4)
        most_followers = self.draws.choice(range(1, 13))
        run = self.followers(stage, job, partner)[:most_followers] if moves_run else []
        steps = [] if partner == job else [(job, partner, side)]
        steps += [(later, earlier, "after") for earlier, later in itertools.pairwise(run)]
        for step in steps:
            for each in changed:
                self.place(each, *step, joins)


def in_runs_of_one_family(instance):
    return instance.replace(
        families=np.arange(instance.n_jobs) // 32, family_setups=np.ones((instance.n_machines, 2, 2))
    )


PLANTS = {
    "plain": generate("plant", 30, stages=[2, 3, 1], constraints=["unrelated"], seed=0),
    "families": generate("plant", 30, stages=[2, 3, 2], constraints=["family_setups", "eligible", "skips"], seed=0),
    "setups between jobs": generate("plant", 9, stages=[2, 2], constraints=["setups"], seed=0),
    "long runs": in_runs_of_one_family(generate("plant", 34, stages=[1, 2], constraints=[], seed=0)),
    "an unused stage": Instance(np.ones((2, 2)), stages=[1, 1], eligible=[[0, 1], [0, 1]]),
}


@pytest.mark.parametrize("name", PLANTS)
@pytest.mark.parametrize(
    ("pinned_stages", "by_arrival", "needs_simulator"),
    [(0, False, False), (2, False, False), (1, True, False), (0, True, True)],
)
def test_random_moves_equal_the_twin(name, pinned_stages, by_arrival, needs_simulator):
    plant, orders = orders_in_sequence(PLANTS[name], pinned_stages, by_arrival, needs_simulator)
    for seed in range(300):
        for table in (orders.lists, orders.machines, orders.pins):
            table[TRIAL] = table[CURRENT]
        twin = Twin(PLANTS[name], orders, seed)
        twin.move()
        move(plant, orders, state_for(seed))
        assert trial_lists(orders) == twin.lists, seed
        assert orders.pins[TRIAL].tolist() == twin.pins, seed
        assert orders.machines[TRIAL].tolist() == twin.machines, seed
