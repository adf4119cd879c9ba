"""Anytime beam search: rounds of growing width over any construction, within a memory limit.

The baseline `beam` ranks nodes by a hand-made guide alone. `agent-beam` is the same search with a scorer.
"""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_baselines.constructive.bich import bich
from flowshop_baselines.constructive.starts import construct
from flowshop_baselines.searches.beam_layer import Beam, advance, plant
from flowshop_baselines.searches.prices import has_prices, pair_waste, prices
from flowshop_baselines.solving.descent import polish
from flowshop_baselines.solving.run import Run
from flowshop_baselines.solving.search import offer
from flowshop_env import InputError
from flowshop_env.compiled.block import arrays_of
from flowshop_env.compiled.rng import Array
from flowshop_env.errors import flag, one_of, positive, whole
from flowshop_env.models.objectives import MAKESPAN
from flowshop_env.problems.problem import schedule_of
from flowshop_env.sequencing.constructions.episodes import (
    CONSTRUCTIONS,
    FEATURES,
    GUIDES,
    Construction,
    Episodes,
    Room,
    get_construction,
    toolkit,
)

GROWTH = 4
RESERVE = 0.03  # the share of a time limit that rounds leave unplanned, since one that is cut short gives nothing
_NO_CEILING_YET = 1e300


@dataclass(frozen=True)
class Widths:
    """After one greedy pass, each iteration is a round: `width` nodes wide, then 4 times wider. Under a time limit
    the last is sized to fit. `memory` is in megabytes. With `polish`, where all moves can be weighed in
    O(jobs² × machines), a round's best sequences then get an insertion local search."""

    width: int = 4
    memory: float = 256.0
    polish: bool = True

    def __post_init__(self) -> None:
        whole("width", self.width, 1)
        positive("memory", self.memory)
        flag("polish", self.polish)


@dataclass(frozen=True)
class BeamSearch(Widths):
    """None takes the construction that suits the problem."""

    construction: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.construction is not None:
            one_of("construction", self.construction, CONSTRUCTIONS)


@dataclass(frozen=True)
class Guide:
    """A scorer routine (see `beam_layer.Beam`), its weights, and what else an agent has learnt about ranking nodes."""

    scorer: Any = None
    weights: Array | None = None
    trust: float = 0.0
    tuning: Array | float = 0.0
    tolls: Array | float = 0.0


def suited_construction(run: Run) -> str:
    if not CONSTRUCTIONS["both_ends"].obstacle(run.model):
        return "both_ends"
    if run.has_routes:
        return "route"
    if "stages" in run.model.needs and run.model.code == MAKESPAN and run.is_free.all():
        return "insert"  # on identical machines a front says little: every job fits, and the long ones would be left
    return "append"


def opening_actions(run: Run, construction: Construction) -> Array:
    """The actions that place the fixed jobs."""
    if (construction.reorders and len(run.prefix)) or (len(run.suffix) and not construction.two_ended):
        raise InputError(f"The {construction.name!r} construction cannot keep these jobs fixed.")
    if construction.routes and not run.fixed.may_route:
        raise InputError("This method chooses machines, so it needs an environment with construction='route'.")
    if construction.two_ended:
        return np.concatenate([2 * run.prefix, 2 * run.suffix[::-1] + 1])
    if construction.routes and len(run.prefix):
        machines = schedule_of(run.problem, run.prefix, run.fixed.machines).machines
        assert machines is not None
        return np.column_stack([run.prefix, machines[run.prefix] - run.shop.stage_starts[:-1]]).ravel().astype(np.int32)
    return run.prefix


def offer_episode(run: Run, construction: Construction, episodes: Episodes, episode: int) -> None:
    """Offer a finished episode's sequence, with its routing if it chose one."""
    if construction.routes:
        if episodes.costs[episode] >= run.search.best_cost:
            return
        routes = episodes.routes[episode, : run.shop.n_jobs * run.shop.n_stages]
        run.set_routing(routes.reshape(run.shop.n_jobs, -1).astype(np.int64))
    run.offer(episodes.order[episode])


class Rounds:
    def __init__(self, run: Run, construction: Construction, guide: Guide, widths: Widths) -> None:
        self.run, self.construction, self.guide, self.room = run, construction, guide, Room.of(run.shop)
        self.opening = opening_actions(run, construction)
        self.polishes = widths.polish and bool(run.shop.joinable)
        self.layers = int(run.is_free.sum()) * (1 + run.shop.n_stages * construction.routes)
        self.pace = np.zeros(self.layers)  # seconds per node in each layer, as last seen
        self.deadline = (1 - RESERVE) * (run.budget.time_limit or math.inf)
        self.width, self.is_exhausted = widths.width, False
        is_tardy = "due_dates" in run.model.goal.needs and not construction.reorders and not construction.routes
        self.by_due = float(is_tardy)
        self.prices = np.zeros((0, 0))
        self.is_priced = construction.name == "append" and has_prices(run)
        if self.is_priced:
            run.bind(pair_waste, run.shop.jobs, self.prices)
        with run.off_the_clock():
            self.work, self.choices = toolkit(run.model, construction, self.room, run.shop)
            self.choices.detail = FEATURES if guide.scorer else GUIDES
            self.choices.tuning[:], self.choices.is_tuned = guide.tuning, bool(np.any(guide.tuning))
            beam, nodes, children = self._allocate(1)
        run.bind(advance, self.choices, beam, nodes, children, 0, 0, 0)
        run.bind(plant, self.choices, nodes, self.opening)
        run.bind(offer, run.search.trial)
        run.bind(polish, run.search.trial)
        if (
            run.model.variant.rules.tardiness_limit
        ):  # no guide foresees a missed limit, so begin with a feasible sequence
            bich(run)
        arrays = arrays_of(nodes) + arrays_of(children)
        self.widest = max(1, int(widths.memory * 2**20) // (sum(array.nbytes for array in arrays) + 144))

    def _allocate(self, width: int) -> tuple[Beam, Episodes, Episodes]:
        run, guide = self.run, self.guide
        nodes, children = (
            Episodes(run.model, self.construction, self.room, width, run.shop.n_stages) for _ in range(2)
        )
        beam = Beam(self.choices, width, guide.scorer, guide.weights, guide.trust, self.prices)
        beam.tolls[:], beam.by_due = guide.tolls, self.by_due
        return beam, nodes, children

    def play(self, width: int, hurry: bool = True) -> bool:
        """Run one round, narrowing it if time runs short. Gives whether a wider one could find more."""
        run, shop = self.run, self.run.shop
        beam, nodes, children = self._allocate(width)
        self.choices.ceiling = min(run.search.best_cost - shop.tolerance, _NO_CEILING_YET)
        plant(shop, self.work, run.search, self.choices, nodes, self.opening)
        forecast = np.append(np.cumsum(self.pace[::-1])[::-1], 0).tolist()
        count, spent, foreseen = 1, 1e-9, 1e-9
        for layer in range(self.layers):
            allowed = width
            if hurry and forecast[layer + 1] > 0:
                ahead = (self.deadline - run.elapsed) * (0.9 if self.polishes else 1)
                ahead -= count * (forecast[layer] - forecast[layer + 1]) * spent / foreseen
                allowed = int(max(1, min(width, ahead / (forecast[layer + 1] * spent / foreseen))))
            began, n_nodes = time.perf_counter(), count
            count = advance(shop, self.work, run.search, self.choices, beam, nodes, children, layer, n_nodes, allowed)
            seconds = time.perf_counter() - began
            if 4 * n_nodes >= allowed:
                spent, foreseen = 0.9 * spent + seconds, 0.9 * foreseen + n_nodes * self.pace[layer]
            self.pace[layer] = seconds / max(n_nodes, count)
            nodes, children = children, nodes
            if count == 0:
                return bool(beam.is_full)
        offer_episode(run, self.construction, nodes, int(nodes.costs[:count].argmin()))
        if self.polishes:
            for node in np.argsort(nodes.costs[:count])[: 1 + math.isqrt(count)]:
                polish(shop, run.work, run.search, nodes.order[node])
            walker = run.search.best.copy()
            for _ in range(count):  # sideways moves take each descent somewhere new
                polish(shop, run.work, run.search, walker)
                if run.search.stop:
                    break
        return bool(beam.is_full)

    def next_round(self, width: int) -> None:
        if self.is_priced and not self.prices.size and self.run.search.best_cost < np.inf:
            self.prices = prices(self.run)
        width = min(width, self.widest)
        self.is_exhausted = not self.play(width) or width == self.widest
        self.width = GROWTH * width

    def until(self, deadline: float, in_one: bool = False) -> None:
        """Rounds of growing width, the last sized to end by a time on the run's clock; or just that one."""
        run, self.deadline, is_last = self.run, deadline, False
        while not run.search.stop and not self.is_exhausted and not is_last and (left := deadline - run.elapsed) > 0:
            seconds_per_node = self.pace.sum()
            is_last = seconds_per_node * self.width * 3 > left or (
                in_one and seconds_per_node * self.width * 100 > left
            )
            # It may also shrink: making and freeing a wide round's arrays cannot be cut short.
            self.next_round(max(1, int(1.5 * left / seconds_per_node)) if is_last else self.width)
            run.search.iterations += 1
            is_last = (is_last and deadline - run.elapsed < 0.3 * left) or run.search.iterations >= run.search.budget

    def widen(self) -> None:
        if self.run.search.budget:
            self.until(self.deadline)


def beam(run: Run, parameters: BeamSearch) -> None:
    """It begins with the usual construction, so it is never behind that."""
    construction = get_construction(parameters.construction or suited_construction(run), run.model)
    if not run.shop.joinable:
        run.leave_unused("polish", because="this objective has no quick way to weigh all moves")
    rounds = Rounds(run, construction, Guide(), parameters)
    rounds.play(1, hurry=False)
    other = run.branch()
    construct(other)
    run.adopt(other)
    run.watch(rounds.widen)
