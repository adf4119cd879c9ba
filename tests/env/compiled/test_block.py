"""Blocks that are built from their declarations."""

import copy
import pickle

import numpy as np
import pytest

from flowshop_env.compiled.block import ANY, Block, BlockList, array, given, pick, resized, type_of
from flowshop_env.compiled.jit import kernel
from flowshop_env.compiled.rng import Array


class Tray(Block):
    count: int
    weight: float = 2
    is_full: bool = False
    holders: Array = array(np.int64, "places", fill=-1)
    times: Array = array("time", "places + 1", 3)
    spans: Array = given(np.float64, ANY, 2)


class Cart(Tray):
    trays: BlockList
    speed: float = 1.5


def tray_keywords(**changes):
    keywords = {"sizes": {"places": 2}, "dtypes": {"time": np.int32}, "count": 7, "spans": np.ones((4, 2))}
    return {name: value for name, value in (keywords | changes).items() if value is not None}


def make_tray(**changes):
    return Tray(**tray_keywords(**changes))


@kernel
def load_last_tray(cart):
    tray = pick(cart.trays, 1)
    if not tray.is_full:
        tray.is_full = True
        tray.count += len(tray.spans)
        tray.weight *= cart.speed
        tray.times[2, 1] = tray.holders[1]


def test_numbers_have_their_declared_types():
    tray = make_tray(count=np.int32(7))
    assert [repr(number) for number in (tray.count, tray.weight, tray.is_full)] == ["7", "2.0", "False"]


def test_arrays_have_their_declared_shapes_and_fills():
    tray = make_tray()
    assert tray.holders.tolist() == [-1, -1]
    assert tray.times.tolist() == [[0, 0, 0]] * 3


@pytest.mark.parametrize("dtype", [np.int32, np.float64])
def test_a_type_may_be_chosen_for_each_block(dtype):
    assert make_tray(dtypes={"time": dtype}).times.dtype == dtype


def test_a_passed_array_is_shared():
    holders = np.array([5, 6])
    assert make_tray(holders=holders).holders is holders


def test_a_kernel_reads_and_writes_own_and_inherited_fields():
    tray = make_tray()
    load_last_tray(Cart(**tray_keywords(), trays=BlockList([make_tray(), tray])))
    assert tray.is_full is True
    assert tray.count == 7 + 4
    assert tray.weight == 2 * 1.5
    assert tray.times[2].tolist() == [0, -1, 0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"colour": 1}, "has no field 'colour'"),
        ({"count": None}, "needs a value for its field 'count'"),
        ({"spans": None}, "needs a value for its field 'spans'"),
        ({"sizes": None}, "needs the size 'places'"),
        ({"dtypes": None}, "needs the type 'time'"),
        ({"count": 1.5}, "must be of type int"),
        ({"spans": [[1.0, 2.0]]}, "must be an array"),
        ({"spans": np.ones((4, 2), np.float32)}, "must hold float64"),
        ({"spans": np.ones((4, 3))}, "must have the shape"),
        ({"spans": np.ones(2)}, "must have the shape"),
        ({"holders": np.array([1, 2, 3])}, "must have the shape"),
        ({"spans": np.ones((2, 4)).T}, "C-contiguous"),
    ],
)
def test_a_field_that_does_not_fit_is_refused(changes, cause):
    with pytest.raises(TypeError, match=cause):
        make_tray(**changes)


def test_an_array_cannot_be_replaced():
    with pytest.raises(AttributeError, match="filled, not assigned"):
        make_tray().holders = np.zeros(2, np.int64)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda block: pickle.loads(pickle.dumps(block))])
def test_a_copy_has_the_same_values_and_its_own_memory(duplicate):
    tray = make_tray()
    tray.weight = 4.5
    other = duplicate(tray)
    tray.weight = 0
    tray.holders[0] = 9
    assert other.weight == 4.5
    assert other.holders.tolist() == [-1, -1]
    assert type_of(other) == type_of(tray)


def test_a_resized_block_shares_its_other_arrays():
    tray = make_tray()
    longer = resized(tray, holders=np.arange(5))
    assert longer.holders.tolist() == [0, 1, 2, 3, 4]
    assert longer.times is tray.times
    assert longer.count == 7


def test_resizing_cannot_change_a_type():
    with pytest.raises(TypeError, match="must keep the type"):
        resized(make_tray(), holders=np.zeros(5))
