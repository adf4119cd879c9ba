"""A second step of look-ahead: for the few most promising jobs, how well the best job after them would fit."""

import numpy as np

from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.simd import LANES, Strip, column, lane_numbers, lanes, least, like, minimum, single, where
from flowshop_env.constructions.episodes import Choices
from flowshop_env.constructions.features import clipped, fill
from flowshop_env.shops.model import Model
from flowshop_env.shops.shop import Shop, copy
from flowshop_env.shops.workspace import Workspace, look, place

SHORTLIST = 4


def follower_names(model: Model) -> tuple[str, ...]:
    """They are worth their time only where the fit of two consecutive jobs decides much of the cost."""
    return ("shortlisted", "follower_lead") * (model.objective in model.variant.pairwise)


@inline
def _best_fit(shop: Shop, work: Workspace, choices: Choices, candidate: int, count: int) -> float:
    """The least rise in the guide's mean terms over the other jobs, from the state in `choices.before`."""
    before, after = lanes(choices.before, 0), lanes(choices.after, 0)
    discount = single(work.weights[2] / work.weights[1] if work.weights[1] > 0 else 1.0)
    best = like(np.inf, single(before[0]))
    for first in range(0, count, LANES):
        job, number = lanes(choices.jobs, first), lane_numbers() + first
        look(shop, work, before, after, job, lanes(choices.costs, 0))
        rise = loads = like(0, job[0])
        for machine in range(shop.n_machines):
            rise, loads = rise + after[machine] - before[machine], loads + job[machine]
        fit = where(number == candidate, best, single(rise) - single(loads) * discount)
        best = minimum(best, where(number < count, fit, best))
    return least(best) / (shop.unit * shop.n_machines)


@helper
def write_followers(shop: Shop, work: Workspace, choices: Choices, state: Strip, count: int) -> None:
    """The last two features, once the guides are known. O(jobs × machines). A search looks further by itself."""
    is_listed, lead = len(choices.features) - 2, len(choices.features) - 1
    fill(choices, is_listed, 0, count, 0.0)
    fill(choices, lead, 0, count, 0.0)
    if count < 2 or choices.ceiling < np.inf:
        return
    size, total, features = minimum(SHORTLIST, count), 0.0, choices.features
    for _ in range(size):
        chosen = -1
        for candidate in range(count):
            if features[is_listed, candidate] == 0 and (
                chosen < 0 or choices.guides[0, candidate] < choices.guides[0, chosen]
            ):
                chosen = candidate
        place(shop, work, state, column(choices.later, 0), column(choices.jobs, chosen))
        copy(column(choices.later, 0), lanes(choices.before, 0), shop.state_size)
        features[is_listed, chosen], features[lead, chosen] = 1, _best_fit(shop, work, choices, chosen, count)
        total += features[lead, chosen]
    for candidate in range(count):
        features[lead, candidate] = clipped(
            4 * (total / size - features[lead, candidate]) * features[is_listed, candidate]
        )
