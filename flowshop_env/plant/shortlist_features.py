"""The rows of a `-v1` observation: the columns of `features`, then those that are defined here, and then `legal`.

The factors and offsets were set by hand. They are part of the `-v1` observations, so they stay.
"""

import math

import numpy as np

from flowshop_env.compiled.columns import FEATURE_BOUND, Columns, columns
from flowshop_env.compiled.jit import helper, inline
from flowshop_env.compiled.loops import copy
from flowshop_env.compiled.rng import Array
from flowshop_env.compiled.simd import Strip, row, shifted
from flowshop_env.plant import features
from flowshop_env.plant.decisions import Pairs, next_return
from flowshop_env.plant.features import (
    N_FEATURES,
    N_PAIR_COLUMNS,
    Scene,
    count_families,
    measure_backlogs,
    pair_columns,
    scene_columns,
    scene_of,
    squashed,
)
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import PLANNED, Plant
from flowshop_env.plant.shortlist import Shortlist, terms_of
from flowshop_env.plant.timing import next_downtime, next_uptime


@inline
def _time_until(floor: Floor, scene: Scene, moment: float) -> float:
    """How far ahead a moment lies, from 0 for now or the past to FEATURE_BOUND for never."""
    if moment == np.inf:
        return FEATURE_BOUND
    return squashed((moment - floor.now) * scene.scale) if moment > floor.now else 0.0


@columns
def _further_pair_columns(
    plant: Plant, floor: Floor, pairs: Pairs, shortlist: Shortlist, scene: Scene, best_index: float, pair: int
) -> Columns:
    """The pair's index and its terms, as `shortlist` defines them, and its machine's planned downtime."""
    index = shortlist.indices[pair] + best_index - shortlist.indices[shortlist.options[0]]
    terms = terms_of(plant, floor, pairs, shortlist, pair)
    goes_down = np.inf
    comes_back = floor.now
    if plant.has_downtime:
        goes_down = next_downtime(plant, PLANNED, pairs.machines[pair], floor.now)
        comes_back = next_uptime(plant, PLANNED, pairs.machines[pair], floor.now)
    return {
        "index": squashed(index * 0.5),
        "index_lead": squashed(index - best_index),
        "slack_term": squashed(terms.slack * 0.5),
        "setup_term": squashed(terms.setup),
        "machine_term": squashed(terms.machine),
        "until_down": _time_until(floor, scene, goes_down),
        "until_up": _time_until(floor, scene, comes_back),
    }


@columns
def _further_scene_columns(plant: Plant, floor: Floor, pairs: Pairs, scene: Scene, best_index: float) -> Columns:
    """The further columns that are the same in all rows."""
    first_back = next_return(plant, floor, pairs.stage)
    return {
        "best_index": squashed(best_index * 0.5),
        "backlog": squashed(pairs.backlogs[pairs.stage] * scene.scale * 0.5),
        "until_first_up": _time_until(floor, scene, first_back) if first_back < np.inf else 0.0,
        "legal": 1.0,
    }


#: All columns but the last, `legal`.
NAMES: tuple[str, ...] = (*features.NAMES, *_further_pair_columns.names, *_further_scene_columns.names[:-1])
WIDTH = len(NAMES) + 1
_FURTHER_SCENE = N_FEATURES + len(_further_pair_columns.names)  # the first of those columns
_IS_PASS = NAMES.index("is_pass")


@inline
def _copy_scene(source: Strip, target: Strip) -> None:
    copy(shifted(source, N_PAIR_COLUMNS), shifted(target, N_PAIR_COLUMNS), N_FEATURES - N_PAIR_COLUMNS)
    copy(shifted(source, _FURTHER_SCENE), shifted(target, _FURTHER_SCENE), WIDTH - _FURTHER_SCENE)


@helper
def describe_shortlist(
    plant: Plant, floor: Floor, pairs: Pairs, shortlist: Shortlist, shows_waiting: bool, out: Array, first_row: int
) -> None:
    """Write a row for each pair of a shortlist into a table of zeros, and perhaps one for waiting after all places.

    What a column compares a pair with, it takes from all pairs, shown or not.
    """
    measure_backlogs(plant, floor, pairs)
    count_families(plant, pairs)
    scene = scene_of(plant, floor, pairs)
    # With weights in units of their mean, the index does not depend on their unit either.
    best_index = shortlist.indices[shortlist.options[0]] + math.log(scene.mean_weight)
    top = row(out, first_row)
    scene_columns(top, N_PAIR_COLUMNS, plant, floor, pairs, scene, False)
    _further_scene_columns(top, _FURTHER_SCENE, plant, floor, pairs, scene, best_index)
    for place in range(shortlist.count):
        pair = shortlist.options[place]
        target = row(out, first_row + place)
        pair_columns(target, 0, plant, floor, pairs, scene, pair)
        _further_pair_columns(target, N_FEATURES, plant, floor, pairs, shortlist, scene, best_index, pair)
        _copy_scene(top, target)
    if shows_waiting:
        target = row(out, first_row + len(shortlist.options))
        _copy_scene(top, target)
        target[_IS_PASS] = 1.0
