"""`auto`: iterated greedy and some beams have a short trial each, and then share the time by how they did.

This module chooses the searches and runs their threads. `budget_sharing` decides how much each of them gets.
"""

import contextlib
import math
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from flowshop_baselines.searches.beam import Guide, Rounds, Widths, suited_construction
from flowshop_baselines.searches.budget_sharing import Contender, ResumableGreedy, race, take_turns
from flowshop_baselines.searches.edge_assembly import Breeder
from flowshop_baselines.searches.routed_start import construct_with_routing
from flowshop_baselines.searches.tours import is_tour
from flowshop_baselines.solving.run import Run
from flowshop_env import InputError
from flowshop_env.errors import flag, whole
from flowshop_env.sequencing.constructions.episodes import get_construction

#: A further thread searches for this share of the time limit between two looks at the main run's best. Set by hand:
#: looking more often spreads good sequences sooner, but leaves the threads less variety.
SHARE_BETWEEN_LOOKS = 0.1
#: More threads than this are taken for a mistake.
MOST_THREADS = 256


@dataclass(frozen=True)
class Auto:
    """The parameters of `auto`.

    Attributes:
        learned: whether a shipped agent's beam contends too.
        threads: how many threads search. Each after the first runs iterated greedy.
    """

    learned: bool = True
    threads: int = 1

    def __post_init__(self) -> None:
        flag("learned", self.learned)
        whole("threads", self.threads, 1, MOST_THREADS)


def beams_for(run: Run, guides: Iterable[tuple[str, Guide]], widths: Widths) -> list[Contender]:
    """Make a beam search for the hand-made guide, and one for each of `guides`. Each has a run of its own.

    Each of `guides` comes with the name of its construction. One that cannot keep the run's fixed jobs is left out.
    """
    hand_made = (suited_construction(run), Guide())
    beams: list[Contender] = []
    for construction_name, guide in [hand_made, *guides]:
        with contextlib.suppress(InputError):
            beams.append(Rounds(run.branch(), get_construction(construction_name), guide, widths))
    return beams


def _search_beside(run: Run, helper: ResumableGreedy) -> None:
    """Run a further thread's search until it is stopped. At intervals it adopts the run's best, if that is better."""
    seconds_between_looks = SHARE_BETWEEN_LOOKS * (run.budget.time_limit or 1)
    while not helper.run.search.stop:
        helper.run.adopt(run)
        helper.until(run.elapsed + seconds_between_looks)


def contend(
    run: Run,
    contenders: Sequence[Contender],
    greedy: ResumableGreedy | None = None,
    helpers: Sequence[ResumableGreedy] = (),
) -> None:
    """Spend the run's budget on several searches, and leave the best sequence of them all in the run.

    With a budget of iterations they take turns, so that a seed repeats. With only a time limit they race.

    Args:
        run: the run whose budget is shared.
        contenders: searches that work in rounds, each on a branch of the run.
        greedy: iterated greedy on the run itself, if it takes part.
        helpers: iterated greedy on branches of the run. In a race each gets a thread; otherwise they stay idle.
    """
    branches = [other.run for other in contenders] + [helper.run for helper in helpers]

    def stop_branches() -> None:
        """Tell every search on a branch to stop."""
        for branch in branches:
            branch.search.stop = 1

    def race_beside_helpers() -> None:
        """Keep the helpers' threads going for as long as the race lasts, and pass on any exception of theirs."""
        with ThreadPoolExecutor(max(len(helpers), 1)) as threads:
            futures = [threads.submit(_search_beside, run, helper) for helper in helpers]
            try:
                race(run, contenders, greedy, has_helpers=bool(helpers))
            finally:
                stop_branches()
        for future in futures:
            future.result()

    if run.budget.iterations is None:
        run.watch(race_beside_helpers, cancel=stop_branches)
    else:
        for contender in contenders:
            contender.deadline = math.inf  # no round may be narrowed by the clock
        run.watch(lambda: take_turns(run, contenders, greedy), cancel=stop_branches)
    for branch in branches:
        run.adopt(branch)


def auto(run: Run, parameters: Auto, guides: Iterable[tuple[str, Guide]] = ()) -> None:
    """Construct a sequence, and then share the budget between iterated greedy and the beams.

    `guides` are those of the agents that contend. Where the problem is a tour, edge assembly takes the beams' place.
    """
    if run.budget.iterations is not None:
        run.leave_unused("threads", because="with iterations= its searches take turns, so that a seed repeats")
    construct_with_routing(run)

    contenders: list[Contender]
    if is_tour(run):
        breeder = Breeder(run.branch())
        breeder.run.adopt(run)  # it makes its random tours by shuffling a whole sequence
        contenders = [breeder]
    else:
        contenders = beams_for(run, guides, Widths())

    helper_runs = [run.branch() for _ in range(parameters.threads - 1)]
    for helper_run in helper_runs:
        helper_run.adopt(run)
    greedy = ResumableGreedy(run)
    helpers = [ResumableGreedy(helper_run) for helper_run in helper_runs]
    contend(run, contenders, greedy, helpers)
