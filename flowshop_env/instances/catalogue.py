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

#: Setups of a level are drawn from 1 to that level − 1.
SETUP_LEVELS = (10, 25, 50, 100, 125)
# The constants of the generator in Taillard (1993).
_MODULUS = 2**31 - 1
_MULTIPLIER = 16807
#: A range with its suffix written once, as in ta001-ta010-due.
_RANGE_WITH_SUFFIX = re.compile(r"(?P<first>ta\d+)-(?P<last>ta\d+)(?P<suffix>-.+)")

#: Builds an instance, given its name.
_Builder = Callable[[str], Instance]


@functools.cache
def data_table(name: str) -> dict[str, dict[str, str]]:
    """Return the rows of a CSV file in data/, by their names. Its lines that start with # credit the sources."""
    lines = (resources.files("flowshop_env") / "data" / f"{name}.csv").read_text("utf-8").splitlines()
    return {row["name"]: row for row in csv.DictReader(line for line in lines if not line.startswith("#"))}


def _draws(seed: int, count: int) -> Array:
    """Return the next `count` states of seed = 16807·seed mod (2³¹ − 1).

    Multiplying a state by 16807ᵏ jumps k states ahead, so each pass doubles the number that are known.
    """
    states = np.array([seed * _MULTIPLIER % _MODULUS], np.int64)
    while len(states) < count:
        jump = pow(_MULTIPLIER, len(states), _MODULUS)
        states = np.concatenate([states, states * jump % _MODULUS])
    return states[:count]


def _uniform(seed: int, shape: tuple[int, ...], low: int, high: int) -> Array:
    """Draw whole numbers from `low` to `high` inclusive, as Taillard's generator does."""
    states = _draws(seed, math.prod(shape)).reshape(shape)
    return low + states * (high - low + 1) // _MODULUS


def _own_seed(name: str) -> int:
    """Derive a seed from a name, for the instances that we draw ourselves."""
    return 1 + int(digest(list(name.encode())), 16) % (_MODULUS - 1)


def draw_setups(seed: int, n_jobs: int, n_machines: int, level: int) -> Array:
    """Draw setups from 1 to `level` − 1, machine by machine and row by row, with a zero diagonal."""
    setups = np.zeros((n_machines, n_jobs, n_jobs), np.int64)
    off_diagonal = ~np.eye(n_jobs, dtype=bool)
    setups[:, off_diagonal] = _uniform(seed, (n_machines, n_jobs * (n_jobs - 1)), 1, level - 1)
    return setups


def taillard(name: str) -> Instance:
    """Draw one of Taillard's instances, such as ta001, from its published seed."""
    row = data_table("taillard")[name]
    shape = (int(row["machines"]), int(row["jobs"]))
    return Instance(_uniform(int(row["seed"]), shape, 1, 99).T, name=name)


def _with_setups(base: str, level: int, name: str, seed: int | None = None) -> Instance:
    """Add setups to Taillard's instance `base`. Without a `seed`, they follow from the new `name`."""
    instance = taillard(base)
    setups = draw_setups(seed or _own_seed(name), instance.n_jobs, instance.n_machines, level)
    return instance.replace(setups=setups, name=name)


def ruiz(name: str) -> Instance:
    """Draw one of Ruiz's instances, such as SDST50_ta001, from Taillard's seed."""
    level, base = name.removeprefix("SDST").split("_")
    return _with_setups(base, int(level), name, int(data_table("taillard")[base]["seed"]))


def _taillard_bound(times: Array) -> int:
    """Return Taillard's bound on the makespan: the longest job, or a machine's work with its least head and tail."""
    ends = times.cumsum(axis=1)  # (jobs, machines), if no job ever waits
    least_heads = (ends - times).min(axis=0)
    least_tails = (ends[:, -1:] - ends).min(axis=0)
    machine_bounds = least_heads + times.sum(axis=0) + least_tails
    return max(ends.max(), machine_bounds.max())


def _with_due_dates(base: str, name: str) -> Instance:
    """Add due dates to Taillard's instance `base`, spread around a share of its lower bound."""
    instance = taillard(base)
    bound = _taillard_bound(instance.processing)
    draws = _draws(_own_seed(name), instance.n_jobs) / _MODULUS
    due_dates = [due_date(bound, Design.tardiness_factor, Design.due_range, draw) for draw in draws.tolist()]
    return instance.replace(due_dates=due_dates, name=name)


def _sharma(n_jobs: int, n_machines: int, level: int, name: str) -> Instance:
    """Draw an instance of Sharma's design, with times from 1 to 99 and setups of a level."""
    setups = draw_setups(_own_seed(name + " setups"), n_jobs, n_machines, level)
    return Instance(_uniform(_own_seed(name), (n_machines, n_jobs), 1, 99).T, setups, name=name)


def _ffsp(n_jobs: int, name: str) -> Instance:
    """Draw a flexible flow shop of three stages with four unrelated machines each, and times from 2 to 9."""
    stages = (4, 4, 4)
    times = _uniform(_own_seed(name), (sum(stages), n_jobs), 2, 9).T
    return Instance(times, stages=stages, name=name)


def _tao(name: str) -> Instance:
    """Read one of the two cases of Tao, Liu and Zeng (2014)."""
    case = json.loads((resources.files("flowshop_env") / "data" / "tao.json").read_text("utf-8"))[name]
    return Instance(case["processing"], stages=case["stages"], name=name)


def _sharma_set() -> dict[str, _Builder]:
    """Return the builders of ten instances for each setup level, number of jobs and number of machines."""
    levels = (25, 50, 100)
    job_counts = (10, 15, 20, 30)
    machine_counts = (3, 5, 7, 10)
    design = itertools.product(levels, job_counts, machine_counts, range(10))
    return {
        f"sharma{number:03}": functools.partial(_sharma, n_jobs, n_machines, level)
        for number, (level, n_jobs, n_machines, _) in enumerate(design, start=1)
    }


@functools.cache
def _sets() -> dict[str, dict[str, _Builder]]:
    """Return, for each set, the builder of each member by its name."""
    partial = functools.partial
    bases = list(data_table("taillard"))
    sets: dict[str, dict[str, _Builder]] = {"taillard": dict.fromkeys(bases, taillard)}
    for level in SETUP_LEVELS:
        sets[f"taillard-setup{level}"] = {f"{base}-setup{level}": partial(_with_setups, base, level) for base in bases}
    sets["taillard-due"] = {f"{base}-due": partial(_with_due_dates, base) for base in bases}
    sets["tao"] = dict.fromkeys(("tao1", "tao2"), _tao)
    sets["sharma"] = _sharma_set()
    for jobs in (20, 50, 100):
        sets[f"ffsp{jobs}"] = {f"ffsp{jobs}-{index:03}": partial(_ffsp, jobs) for index in range(1, 101)}
    return sets


@functools.cache
def _builders() -> dict[str, _Builder]:
    """Return the builder of every built-in instance by its name."""
    return {name: build for members in _sets().values() for name, build in members.items()}


def all_names() -> list[str]:
    """Return the names of all sets, and then of all instances."""
    return [*_sets(), *_builders()]


def set_members() -> dict[str, list[str]]:
    """Return the names of each set's instances."""
    return {name: list(members) for name, members in _sets().items()}


def expand(text: str) -> list[str]:
    """Return the instances that a name, a set or a range such as `ta001-ta010` stands for, or none if it is unknown."""
    text = text.strip().lower()
    if text in _builders():
        return [text]
    if text in _sets():
        return list(_sets()[text])
    for (first, last), names in itertools.product(_possible_ends(text), set_members().values()):
        if first in names and last in names:
            return names[names.index(first) : names.index(last) + 1]
    return []


def _possible_ends(text: str) -> list[tuple[str, str]]:
    """Return every way to read a text as a first and a last name. There are several, since names have dashes too."""
    ends = [(text[:index], text[index + 1 :]) for index, letter in enumerate(text) if letter == "-"]
    if match := _RANGE_WITH_SUFFIX.fullmatch(text):
        ends.append((match["first"] + match["suffix"], match["last"] + match["suffix"]))
    return ends


def build(name: str) -> Instance:
    """Build the instance with one of the names that `expand` returns."""
    return _builders()[name](name)
