"""Anytime beam search: rounds of growing width over any construction, within a memory limit.

A node is a partial sequence, and a layer holds the nodes after the same number of actions. A round goes through all
the layers, and keeps at most `width` nodes in each. The baseline `beam` ranks nodes by a hand-made guide alone.
`agent-beam` is the same search with a scorer.
"""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowshop_baselines.constructive.bich import bich
from flowshop_baselines.constructive.starts import construct
from flowshop_baselines.searches.beam_layer import BEAM_BYTES_PER_NODE, Beam, advance, start_root
from flowshop_baselines.searches.beam_pacing import LEAST_FILL, UNUSED_SHARE, Forecast, is_last_round, last_round_width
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

# These three were set by hand.
GROWTH = 4  # each round is this many times wider; more wastes less on early rounds, but improves the answer less often
RESERVE = 0.03  # the share of a time limit that rounds leave unplanned, since one that is cut short gives nothing
SHARE_BEFORE_POLISH = 0.9  # where a round ends with local search, its layers plan for this share of the time left

_NO_CEILING_YET = 1e300  # finite, since an infinite ceiling tells a construction that it is outside a search
_BYTES_PER_MEGABYTE = 2**20


@dataclass(frozen=True)
class Widths:
    """The settings of any beam search. After one greedy pass, each iteration is a round.

    Attributes:
        width: the nodes per layer in the first round. Each round is 4 times wider than the one before, and under a
            time limit the last is sized to fit.
        memory: the megabytes that a round may take.
        polish: whether a round's best sequences get an insertion local search. They only do where all moves can be
            weighed in O(jobs² × machines).
    """

    width: int = 4
    memory: float = 256.0
    polish: bool = True

    def __post_init__(self) -> None:
        whole("width", self.width, 1)
        positive("memory", self.memory)
        flag("polish", self.polish)


@dataclass(frozen=True)
class BeamSearch(Widths):
    """The parameters of `beam`. Without a `construction`, it takes the one that suits the problem."""

    construction: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.construction is not None:
            one_of("construction", self.construction, CONSTRUCTIONS)


@dataclass(frozen=True)
class Guide:
    """What an agent has learnt about ranking nodes. With the defaults, the hand-made guide alone ranks them.

    Attributes:
        scorer: a routine that scores a node's actions. `beam_layer.Beam` says how the scores enter a rank.
        weights: the table that the scorer reads.
        trust: the weight of the scores in a rank.
        tuning: changes to the weights of the hand-made guide, as `Choices.tuning` holds them.
        tolls: the weight of each of an action's features in a rank.
    """

    scorer: Any = None
    weights: Array | None = None
    trust: float = 0.0
    tuning: Array | float = 0.0
    tolls: Array | float = 0.0


def suited_construction(run: Run) -> str:
    """Name the construction over which the hand-made beam searches by default."""
    if not CONSTRUCTIONS["both_ends"].obstacle(run.model):
        return "both_ends"
    if run.has_routes:
        return "route"
    if "stages" in run.model.needs and run.model.code == MAKESPAN and run.is_free.all():
        return "insert"  # on identical machines a front says little: every job fits, and the long ones would be left
    return "append"


def opening_actions(run: Run, construction: Construction) -> Array:
    """Give the actions that place the run's fixed jobs, or raise `InputError` if the construction cannot keep them."""
    would_move_prefix = construction.reorders and len(run.prefix) > 0
    cannot_place_suffix = not construction.two_ended and len(run.suffix) > 0
    if would_move_prefix or cannot_place_suffix:
        raise InputError(f"The {construction.name!r} construction cannot keep these jobs fixed.")
    if construction.routes and not run.fixed.may_route:
        raise InputError("This method chooses machines, so it needs an environment with construction='route'.")

    if construction.two_ended:  # the action 2 × job places a job at the front, and the next action at the back
        at_front = 2 * run.prefix
        at_back = 2 * run.suffix[::-1] + 1
        return np.concatenate([at_front, at_back])
    if construction.routes and len(run.prefix):  # each job is followed by its machine in each stage
        machines = schedule_of(run.problem, run.prefix, run.fixed.machines).machines
        assert machines is not None
        machines_within_stages = machines[run.prefix] - run.shop.stage_starts[:-1]
        return np.column_stack([run.prefix, machines_within_stages]).ravel().astype(np.int32)
    return run.prefix


def offer_episode(run: Run, construction: Construction, episodes: Episodes, episode: int) -> None:
    """Offer a finished episode's sequence, with its routing if it chose one."""
    if construction.routes:
        if episodes.costs[episode] >= run.search.best_cost:
            return
        routes = episodes.routes[episode, : run.shop.n_jobs * run.shop.n_stages]
        run.set_routing(routes.reshape(run.shop.n_jobs, -1).astype(np.int64))
    run.offer(episodes.order[episode])


def _count_layers(run: Run, construction: Construction) -> int:
    """Count the actions of a round: one for each free job, and one for each of its stages if machines are chosen."""
    n_free_jobs = int(run.is_free.sum())
    if construction.routes:
        return n_free_jobs * (1 + run.shop.n_stages)
    return n_free_jobs


class Rounds:
    """A beam search on one run. It offers the run the best sequence of each round.

    Attributes:
        width: the width of the next round.
        widest: the largest width that fits in the memory limit.
        is_exhausted: whether the last round dropped no node or was the widest, so that no further one is run.
        deadline: the time on the run's clock by which a round should end.
        pace: the seconds per node in each layer, as last measured, or 0.
        prices: what `prices.prices` gives. It is empty where prices do not apply, and until the run has a sequence.
    """

    def __init__(self, run: Run, construction: Construction, guide: Guide, widths: Widths) -> None:
        self.run = run
        self.construction = construction
        self.guide = guide
        self.room = Room.of(run.shop)
        self.opening = opening_actions(run, construction)
        self.n_layers = _count_layers(run, construction)
        self.polishes = widths.polish and bool(run.shop.joinable)
        self.is_priced = construction.name == "append" and has_prices(run)
        self.prices = np.zeros((0, 0))

        self.width = widths.width
        self.is_exhausted = False
        self.deadline = (1 - RESERVE) * (run.budget.time_limit or math.inf)
        self.pace = np.zeros(self.n_layers)

        with run.off_the_clock():
            self.work, self.choices = toolkit(run.model, construction, self.room, run.shop)
            self.choices.detail = FEATURES if guide.scorer else GUIDES
            self.choices.tuning[:] = guide.tuning
            self.choices.is_tuned = bool(np.any(guide.tuning))
            beam, nodes, children = self._allocate(width=1)
        self._compile_kernels(beam, nodes, children)
        episode_bytes = sum(array.nbytes for array in arrays_of(nodes) + arrays_of(children))
        bytes_per_node = episode_bytes + BEAM_BYTES_PER_NODE
        self.widest = max(1, int(widths.memory * _BYTES_PER_MEGABYTE) // bytes_per_node)

        if run.model.variant.rules.tardiness_limit:
            bich(run)  # no guide foresees a missed limit, so begin with a feasible sequence

    def _compile_kernels(self, beam: Beam, nodes: Episodes, children: Episodes) -> None:
        """Compile every kernel that a round calls, off the clock. Only the types of the arguments matter."""
        run = self.run
        if self.is_priced:
            run.bind(pair_waste, run.shop.jobs, self.prices)
        run.bind(advance, self.choices, beam, nodes, children, 0, 0, 0)
        run.bind(start_root, self.choices, nodes, self.opening)
        run.bind(offer, run.search.trial)
        run.bind(polish, run.search.trial)

    def _allocate(self, width: int) -> tuple[Beam, Episodes, Episodes]:
        """Make the arrays of a round: those for ranking, a layer of nodes, and a layer for their children."""
        run = self.run
        guide = self.guide
        construction = self.construction
        nodes = Episodes(run.model, construction, self.room, width, run.shop.n_stages)
        children = Episodes(run.model, construction, self.room, width, run.shop.n_stages)
        beam = Beam(self.choices, width, guide.scorer, guide.weights, guide.trust, self.prices)
        beam.tolls[:] = guide.tolls
        is_tardiness = "due_dates" in run.model.goal.needs
        beam.adds_due_dates = is_tardiness and not construction.reorders and not construction.routes
        return beam, nodes, children

    def play(self, width: int, hurry: bool = True) -> bool:
        """Run one round, and tell whether a wider one could find more.

        With `hurry`, the round narrows as far as it must to end by the deadline. It offers nothing if it is stopped,
        or if it comes to a layer in which no node can beat the run's best.
        """
        run = self.run
        beam, nodes, children = self._allocate(width)
        self.choices.ceiling = min(run.search.best_cost - run.shop.tolerance, _NO_CEILING_YET)
        blocks = (run.shop, self.work, run.search, self.choices)
        start_root(*blocks, nodes, self.opening)
        forecast = Forecast(self.pace)
        n_nodes = 1
        for layer in range(self.n_layers):
            allowed_width = width
            if hurry and forecast.knows_pace_after(layer):
                affordable_width = forecast.affordable_width(layer, n_nodes, self._seconds_for_layers())
                allowed_width = int(max(1, min(width, affordable_width)))

            began = time.perf_counter()
            n_children = advance(*blocks, beam, nodes, children, layer, n_nodes, allowed_width)
            seconds = time.perf_counter() - began
            if n_nodes >= LEAST_FILL * allowed_width:
                forecast.correct(spent=seconds, foreseen=n_nodes * self.pace[layer])
            self.pace[layer] = seconds / max(n_nodes, n_children)

            if n_children == 0:
                return beam.has_overflowed
            nodes, children = children, nodes
            n_nodes = n_children

        offer_episode(run, self.construction, nodes, int(nodes.costs[:n_nodes].argmin()))
        if self.polishes:
            self._polish(nodes, n_nodes)
        return beam.has_overflowed

    def _seconds_for_layers(self) -> float:
        """Give the time until the deadline, less what is kept for polishing."""
        seconds_left = self.deadline - self.run.elapsed
        if self.polishes:
            return seconds_left * SHARE_BEFORE_POLISH
        return seconds_left

    def _polish(self, nodes: Episodes, n_nodes: int) -> None:
        """Run a local search from each of the best 1 + √n of n finished nodes, and then n times from the run's best."""
        run = self.run
        n_polished = 1 + math.isqrt(n_nodes)
        for node in np.argsort(nodes.costs[:n_nodes])[:n_polished]:
            polish(run.shop, run.work, run.search, nodes.order[node])
        sequence = run.search.best.copy()
        for _ in range(n_nodes):  # moves between equal costs take each descent somewhere new
            polish(run.shop, run.work, run.search, sequence)
            if run.search.stop:
                break

    def next_round(self, width: int) -> None:
        """Run one round of this width, or of the widest that fits in memory, and plan a wider one."""
        has_sequence = self.run.search.best_cost < np.inf
        if self.is_priced and self.prices.size == 0 and has_sequence:
            self.prices = prices(self.run)
        width = min(width, self.widest)
        could_find_more = self.play(width)
        self.is_exhausted = not could_find_more or width == self.widest
        self.width = GROWTH * width

    def until(self, deadline: float, in_one: bool = False) -> None:
        """Run rounds of growing width, the last sized to end by a time on the run's clock. Each is an iteration.

        With `in_one`, that last round comes much sooner, and so gets nearly all of the time.
        """
        run = self.run
        self.deadline = deadline
        while not run.search.stop and not self.is_exhausted:
            seconds_left = deadline - run.elapsed
            if seconds_left <= 0:
                return
            seconds_per_node = self.pace.sum()
            is_last = is_last_round(seconds_per_node, self.width, seconds_left, in_one)
            width = last_round_width(seconds_per_node, seconds_left) if is_last else self.width
            self.next_round(width)
            run.search.iterations += 1
            if is_last and deadline - run.elapsed < UNUSED_SHARE * seconds_left:
                return
            if run.search.iterations >= run.search.budget:
                return

    def widen(self) -> None:
        """Spend the run's whole budget on rounds of growing width."""
        if self.run.search.budget:
            self.until(self.deadline)


def beam(run: Run, parameters: BeamSearch) -> None:
    """Run a greedy pass and the usual construction, so as never to be behind either, and then ever wider rounds."""
    construction = get_construction(parameters.construction or suited_construction(run), run.model)
    if not run.shop.joinable:
        run.leave_unused("polish", because="this objective has no quick way to weigh all moves")
    rounds = Rounds(run, construction, Guide(), parameters)
    rounds.play(1, hurry=False)
    branch = run.branch()
    construct(branch)
    run.adopt(branch)
    run.watch(rounds.widen)
