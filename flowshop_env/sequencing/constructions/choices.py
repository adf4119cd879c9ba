"""The legal actions of one episode, with their guides and features, and the scratch space for working them out.

A *candidate* is a legal action, numbered by its place in `Choices.actions`. Its *guide* is a hand-made estimate of
where it leads, by which searches rank it: lower is better. Its *features* are its row of the observation.
"""

import functools

import numpy as np
from numba import types

from flowshop_env.compiled.block import Block, BlockList, array, type_of
from flowshop_env.compiled.jit import address, inline
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import LANES
from flowshop_env.sequencing.constructions.partial import Episodes, Room
from flowshop_env.sequencing.constructions.registry import Construction
from flowshop_env.sequencing.model import SequenceModel
from flowshop_env.sequencing.shop import Shop
from flowshop_env.sequencing.workspace import INSERTING, LOOKING, Workspace

#: How much `observe` works out: the legal actions, their guides too, or their features as well.
ACTIONS, GUIDES, FEATURES = range(3)
#: The rows of `Choices.tuning`, one for each weight of a guide. `survey` and `both_ends` name them.
N_TERMS = 8
#: The columns of `Choices.tuning`: a change to a weight at the start of an episode, and at its end.
AT_START, AT_END = range(2)
#: The rows of `Choices.profile`, which `survey` names.
N_PROFILE_ROWS = 6

# Both were set by hand. A longer list misses the best candidate less often, and takes more time in proportion.
FOLLOWED_CANDIDATES = 4  # how many candidates get the columns of `followers`
ROLLED_OUT_CANDIDATES = 6  # how many get those of `look_ahead`

_cached_address = functools.cache(address)


class Choices(Block):
    """The candidates of the episode that was last observed. It belongs to one thread."""

    # What the caller asks for.
    detail: int = FEATURES  # or ACTIONS, or GUIDES
    ceiling: float = np.inf  # in a search, the cost to beat; it is infinite only outside a search
    tuning: Array = array(np.float64, N_TERMS, 2)  # changes to the weights of the guide; see `weight_change`
    is_tuned: bool = False  # whether `survey` applies them

    # What `observe` writes.
    actions: Array = array(np.int32, "candidates")
    guides: Array = array(np.float64, 1, "candidates")  # infinite where the cost is sure to reach the ceiling
    features: Array = array(np.float32, "features", "candidates")
    context: int = 0  # tells equal actions of different meanings apart, so that a search can spot duplicates

    # What follows from the model and the construction.
    reorders: bool  # see `Construction`
    has_due_dates: bool
    has_tardiness_limit: bool
    n_variant_features: int  # the columns that the variant itself describes
    n_default_features: int  # the further columns come after these
    push_feature: int  # under `insert`, the row of `features` that holds "push"

    # The addresses of the construction's routines. The last two are 0 where they are not wanted.
    observe: int = 0
    apply: int = 0
    follow: int = 0
    look_further: int = 0

    # What all candidates share; `survey` describes it.
    profile: Array = array(np.float32, N_PROFILE_ROWS, "machines")
    by_cost: float = 0.0  # the weights of the guide
    by_front: float = 0.0
    by_load: float = 0.0
    by_longest: float = 0.0
    by_unevenness: float = 0.0
    by_stagger: float = 0.0
    by_own: float = 0.0
    by_tilt: float = 0.0
    shared_guide: float = 0.0  # the part of the guide that is the same for all candidates
    cost_scale: float = 0.0  # the factor that turns a rise in cost into a feature

    # Rows of jobs, and states. Those with LANES columns serve eight candidates at once.
    jobs: Array = array("time", "job_size", "candidates")  # the job that each candidate places
    job: Array = array("time", "job_size", LANES)  # the job to insert, or an average job
    routed_job: Array = array("time", 1, "job_size")  # a job with its chosen machines
    before: Array = array("time", "state_size", LANES)  # the state before the candidate's job
    after: Array = array("time", "state_size", LANES)  # after it
    later: Array = array("time", "state_size", LANES)  # after further jobs
    work_left: Array = array("time", "state_size", LANES)  # laid out as a tail, with the last machine first
    costs: Array = array(np.float64, 1, 2 * LANES)  # of `after`, and then of `later`
    variant_features: Array = array(np.float32, "variant_features + 1", LANES)  # before they are clipped

    # For looking past a candidate. The three arrays of results follow the order of the shortlist.
    shortlist: Array = array(np.int64, max(FOLLOWED_CANDIDATES, ROLLED_OUT_CANDIDATES))
    follower_fits: Array = array(np.float64, FOLLOWED_CANDIDATES)
    near_outcomes: Array = array(np.float64, ROLLED_OUT_CANDIDATES)
    far_outcomes: Array = array(np.float64, ROLLED_OUT_CANDIDATES)
    spare: BlockList  # one `Episodes` of one episode, for trying actions out

    # For `both_ends`. The last three have a row for each end, and a column for each job that is left.
    time_to_follow: Array = array(np.float64, 1, "machines")
    end_bounds: Array = array(np.float64, "ends", "candidates")
    end_guides: Array = array(np.float64, "ends", "candidates")
    end_idle_times: Array = array(np.float64, "ends", "candidates")

    def __init__(
        self, model: SequenceModel, construction: Construction, room: Room, shop: Shop, work: Workspace, further: bool
    ) -> None:
        """Make the arrays, and compile the routines for the types of `shop` and `work`.

        With `further`, `observe` also writes the construction's further columns.
        """
        default_names = construction.features(model)
        further_names = construction.further if further else ()
        sizes = {
            "candidates": _padded(construction.n_actions(room.n_jobs, room.widest_stage)),
            "features": len(default_names) + len(further_names),
            "variant_features": len(model.variant.features),
            "machines": room.n_machines,
            "job_size": model.job_size(room.n_machines),
            "state_size": model.state_size(room.n_jobs, room.n_machines),
            "ends": 2 if construction.two_ended else 0,
        }
        spare = Episodes(model, construction, room, 1)
        super().__init__(
            sizes=sizes,
            dtypes={"time": room.dtype},
            reorders=construction.reorders,
            has_due_dates="due_dates" in model.needs,
            has_tardiness_limit=model.variant.rules.tardiness_limit,
            n_variant_features=len(model.variant.features),
            n_default_features=len(default_names),
            push_feature=default_names.index("push") if construction.reorders else 0,
            spare=BlockList([spare]),
        )

        argument_types = (type_of(shop), type_of(work), type_of(self), type_of(spare), types.int64)
        self.observe = _cached_address(construction.observe, *argument_types)
        self.apply = _cached_address(construction.apply, *argument_types, types.int64)
        if further:
            self.look_further = _cached_address(construction.look_further, *argument_types)
        if construction.follow and model.is_pairwise:
            self.follow = _cached_address(construction.follow, *argument_types)


def _padded(n_actions: int) -> int:
    """Give the length of a row of candidates, with room for a vector that begins at the last of them.

    It is an odd number of vectors, which keeps the rows of an array in different sets of the processor's cache.
    """
    n_vectors = n_actions // LANES + 2
    if n_vectors % 2 == 0:
        n_vectors += 1
    return n_vectors * LANES


def toolkit(
    model: SequenceModel, construction: Construction, room: Room, shop: Shop, further: bool = False
) -> tuple[Workspace, Choices]:
    """Make all the scratch space that one thread needs to step episodes. `further` asks for the further columns."""
    routines: tuple[str, ...] = LOOKING
    n_positions = 0
    if construction.reorders:  # only insertion keeps a state for each position
        routines += INSERTING
        n_positions = room.n_jobs
    state_size = model.state_size(room.n_jobs, room.n_machines)
    job_size = model.job_size(room.n_machines)
    work = model.workspace(shop, routines, (n_positions, state_size, job_size))
    return work, Choices(model, construction, room, shop, work, further)


@inline
def weight_change(shop: Shop, choices: Choices, term: int, n_left: int) -> float:
    """The change that `choices.tuning` makes to one weight of the guide, with `n_left` jobs still to place.

    It moves in a straight line from its value AT_START to its value AT_END. There is none once no job is left.
    """
    if n_left <= 0:
        return 0.0
    fraction_left = n_left / shop.n_jobs
    return choices.tuning[term, AT_START] * fraction_left + choices.tuning[term, AT_END] * (1 - fraction_left)
