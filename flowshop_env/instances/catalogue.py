"""Built-in instances. All random numbers come from Taillard's integer generator, so they never change."""

import csv
import functools
import itertools
import json
import math
import re
from collections.abc import Callable
from importlib import resources

import numpy as np

from flowshop_env.compiled.rng import Array
from flowshop_env.instances.design import Design, due_date
from flowshop_env.instances.instance import Instance, digest

SETUP_LEVELS = (10, 25, 50, 100, 125)
_MODULUS, _MULTIPLIER = 2**31 - 1, 16807


@functools.cache
def data_table(name: str) -> dict[str, dict[str, str]]:
    """The rows of a file in data/, by name. Lines that start with # give the credit."""
    lines = (resources.files("flowshop_env") / "data" / f"{name}.csv").read_text("utf-8").splitlines()
    return {row["name"]: row for row in csv.DictReader(line for line in lines if not line.startswith("#"))}


def _draws(seed: int, count: int) -> Array:
    """The next states of seed = 16807·seed mod (2³¹ − 1), doubling their number at each pass."""
    states = np.array([seed * _MULTIPLIER % _MODULUS], np.int64)
    while len(states) < count:
        states = np.concatenate([states, states * pow(_MULTIPLIER, len(states), _MODULUS) % _MODULUS])
    return states[:count]


def _uniform(seed: int, shape: tuple[int, ...], low: int, high: int) -> Array:
    return (low + _draws(seed, math.prod(shape)) * (high - low + 1) // _MODULUS).reshape(shape)


def _own_seed(name: str) -> int:
    return 1 + int(digest(list(name.encode())), 16) % (_MODULUS - 1)


def draw_setups(seed: int, n_jobs: int, n_machines: int, level: int) -> Array:
    """Uniform from 1 to `level` − 1, machine by machine and row by row, with a zero diagonal."""
    setups = np.zeros((n_machines, n_jobs, n_jobs), np.int64)
    setups[:, ~np.eye(n_jobs, dtype=bool)] = _uniform(seed, (n_machines, n_jobs * (n_jobs - 1)), 1, level - 1)
    return setups


def taillard(name: str) -> Instance:
    row = data_table("taillard")[name]
    return Instance(_uniform(int(row["seed"]), (int(row["machines"]), int(row["jobs"])), 1, 99).T, name=name)


def _with_setups(base: str, level: int, name: str, seed: int | None = None) -> Instance:
    instance = taillard(base)
    setups = draw_setups(seed or _own_seed(name), instance.n_jobs, instance.n_machines, level)
    return instance.replace(setups=setups, name=name)


def ruiz(name: str) -> Instance:
    """One of Ruiz's instances, such as SDST50_ta001, drawn again from Taillard's seed."""
    level, base = name.removeprefix("SDST").split("_")
    return _with_setups(base, int(level), name, int(data_table("taillard")[base]["seed"]))


def _with_due_dates(base: str, name: str) -> Instance:
    instance = taillard(base)
    done = instance.processing.cumsum(axis=1)
    heads, tails = (done - instance.processing).min(axis=0), (done[:, -1:] - done).min(axis=0)
    bound = max(done.max(), (heads + instance.processing.sum(axis=0) + tails).max())  # Taillard's
    draws = _draws(_own_seed(name), instance.n_jobs) / _MODULUS
    due_dates = [due_date(bound, Design.tardiness_factor, Design.due_range, draw) for draw in draws.tolist()]
    return instance.replace(due_dates=due_dates, name=name)


def _sharma(n_jobs: int, n_machines: int, level: int, name: str) -> Instance:
    setups = draw_setups(_own_seed(name + " setups"), n_jobs, n_machines, level)
    return Instance(_uniform(_own_seed(name), (n_machines, n_jobs), 1, 99).T, setups, name=name)


def _ffsp(n_jobs: int, name: str) -> Instance:
    return Instance(_uniform(_own_seed(name), (12, n_jobs), 2, 9).T, stages=(4, 4, 4), name=name)


def _tao(name: str) -> Instance:
    case = json.loads((resources.files("flowshop_env") / "data" / "tao.json").read_text("utf-8"))[name]
    return Instance(case["processing"], stages=case["stages"], name=name)


@functools.cache
def _sets() -> dict[str, dict[str, Callable[[str], Instance]]]:
    """For each set, its members' names and the functions that build them from the name."""
    partial, bases = functools.partial, list(data_table("taillard"))
    sets: dict[str, dict[str, Callable[[str], Instance]]] = {"taillard": dict.fromkeys(bases, taillard)}
    for level in SETUP_LEVELS:
        sets[f"taillard-setup{level}"] = {f"{base}-setup{level}": partial(_with_setups, base, level) for base in bases}
    sets["taillard-due"] = {f"{base}-due": partial(_with_due_dates, base) for base in bases}
    sets["tao"] = dict.fromkeys(("tao1", "tao2"), _tao)
    design = itertools.product((25, 50, 100), (10, 15, 20, 30), (3, 5, 7, 10), range(10))
    sets["sharma"] = {
        f"sharma{index:03}": partial(_sharma, jobs, machines, level)
        for index, (level, jobs, machines, _) in enumerate(design, 1)
    }
    for jobs in (20, 50, 100):
        sets[f"ffsp{jobs}"] = {f"ffsp{jobs}-{index:03}": partial(_ffsp, jobs) for index in range(1, 101)}
    return sets


@functools.cache
def _builders() -> dict[str, Callable[[str], Instance]]:
    return {name: build for members in _sets().values() for name, build in members.items()}


def all_names() -> list[str]:
    return [*_sets(), *_builders()]


def set_members() -> dict[str, list[str]]:
    return {name: list(members) for name, members in _sets().items()}


def expand(text: str) -> list[str]:
    """The instances that a name, a set or a range such as `ta001-ta010` stands for; none if it is not built in."""
    text = text.strip().lower()
    if text in _builders():
        return [text]
    if text in _sets():
        return list(_sets()[text])
    ends = [(text[: dash.start()], text[dash.end() :]) for dash in re.finditer("-", text)]
    if short := re.fullmatch(r"(ta\d+)-(ta\d+)(-.+)", text):  # ta001-ta010-due
        ends.append((short[1] + short[3], short[2] + short[3]))
    for (first, last), names in itertools.product(ends, set_members().values()):
        if first in names and last in names:
            return names[names.index(first) : names.index(last) + 1]
    return []


def build(name: str) -> Instance:
    return _builders()[name](name)
