"""The batched core behind the single, the Gymnasium vector and the stable-baselines3 environments."""

import copy
import functools
import logging
import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.utils import seeding

from flowshop_env.compiled.block import Block
from flowshop_env.compiled.jit import inline
from flowshop_env.compiled.rng import Array, stream
from flowshop_env.compiled.simd import row
from flowshop_env.envs.hooks import State
from flowshop_env.envs.settings import REWARDS, Settings
from flowshop_env.errors import InputError, one_of, whole
from flowshop_env.formats.loading import as_instance
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.notices import notice_once
from flowshop_env.problems.problem import Problem
from flowshop_env.schedules.schedule import Schedule
from flowshop_env.sequencing.constructions.episodes import FEATURE_BOUND


def observation_of(observations: Any, env: int) -> Any:
    """One environment's share of a batch of observations."""
    if isinstance(observations, dict):
        return {name: array[env] for name, array in observations.items()}
    return observations[env]


def checked_options(options: Any) -> dict[str, Any]:
    """Give a copy of the options of a reset, which may be None."""
    if options is None:
        return {}
    if not isinstance(options, Mapping):
        raise InputError(f"The options of reset must be a dict, such as {{'instance': 'ta001'}}, not {options!r}.")
    return dict(options)


DELTA, SHAPED, SPARSE = map(REWARDS.index, ("delta", "shaped", "sparse"))
#: In place of an action: start a new episode, or only write the observation.
RESTART, SHOW = -1, -2
#: Threads share counters: of those that have arrived, of the environments finished, and of those claimed by each.
ARRIVED, FINISHED, CLAIMED = range(3)
ALONE = np.zeros(0, np.int64)
LATEST = 1e23  # past any time that an instance within the limits can reach
_REPAIRS_SAMPLE, _REPAIRS_SHARE = 1000, 0.25


class Ledger(Block):
    """What kernels and adapters tell each other. Each array has a row per environment; an engine adds its own."""

    reward: int
    rngs: Array
    actions: Array
    masks: Array
    rewards: Array
    repaired: Array
    done: Array  # whether the last step ended an episode
    potentials: Array  # behind the shaped reward, as are `scales`
    scales: Array
    values: Array  # of the last finished episode, as are the next two
    violations: Array
    sequences: Array  # padded with −1

    def __init__(self, settings: Settings, rngs: Array, n_jobs: int, **own: Any) -> None:
        size = len(rngs)
        super().__init__(
            reward=REWARDS.index(settings.reward),
            rngs=rngs,
            actions=np.zeros(size, np.int64),
            masks=np.zeros((size, settings.n_actions), np.int8),
            sequences=np.full((size, n_jobs), -1, np.int64),
            **{name: np.zeros(size, bool) for name in ("repaired", "done")},
            **{name: np.zeros(size) for name in ("potentials", "scales", "rewards", "values", "violations")},
            **own,
        )


@inline
def legal_action(ledger: Ledger, env: int, action: int) -> int:
    """The action itself, or else the next legal one, wrapping round."""
    mask, size = row(ledger.masks, env), ledger.masks.shape[1]
    ledger.repaired[env] = mask[action] == 0
    while mask[action] == 0:
        action = action + 1 if action + 1 < size else 0
    return action


class Batch:
    """`env.core`: what the adapters, the baselines and the agents need of an environment. It is outside the promise of
    stability. Environment i, seeded with s + i, behaves exactly as a single environment with that seed.

    An engine supplies the methods that raise NotImplementedError here.
    """

    ledger: Ledger
    steppers: list[Callable[[bool, Array, Array], None]]  # each thread's call `(restart, out, counters)` of a kernel
    restarts_itself = False  # whether that call can also restart the environments that end
    is_whole: bool  # whether every value is a whole number

    feature_bound = FEATURE_BOUND

    def __init__(self, settings: Any, size: int, num_threads: int = 1) -> None:
        self.settings = settings
        self.size = whole("num_envs", size, 1)
        self.num_threads = self._usable_threads(whole("num_threads", num_threads, 1))
        self.n_actions = settings.n_actions
        self.is_raw = settings.observation == "raw"
        written = settings.default_columns + settings.further_columns * bool(settings.columns)
        self._kept = [written.index(name) for name in settings.default_columns + settings.columns]
        self.shape = (self.n_actions, len(written) + 1)  # of what a kernel writes
        #: Whether a kernel's rows are the observation as they are.
        self.is_plain = not self.is_raw and not settings.hooks and self._kept == list(range(len(written)))
        self.reuses_buffers = False
        self.action_space: spaces.Discrete = spaces.Discrete(self.n_actions)
        self.observation_space = self._raw_space() if self.is_raw else self._feature_space()
        self.generators: list[Any] = [np.random.default_rng()] * self.size
        self._before: State | None = None
        self._counted = self._repairs = 0
        self._allocate(self.generators[0].integers(0, 2**63, (self.size, 1)).astype(np.uint64))
        self._set_up()

    def _usable_threads(self, num_threads: int) -> int:
        """Say how many of the threads that were asked for can have work."""
        if num_threads > self.size:
            notice_once(f"num_threads={num_threads} is more than num_envs={self.size}, so some threads are not used.")
        return min(num_threads, self.size)

    def _allocate(self, rngs: Array) -> None:
        """Make the ledger and the episodes."""
        raise NotImplementedError

    def _connect(self) -> None:
        """Build `steppers`, which belong to this process."""
        raise NotImplementedError

    def _book(self, envs: Array, chosen: int | Instance | None, is_reset: bool) -> None:
        """Say which instance some environments restart on: an index into the pool, an instance, or the next drawn."""
        raise NotImplementedError

    def _raw_space(self) -> spaces.Space[Any]:
        raise NotImplementedError

    def _raw(self) -> dict[str, Array]:
        raise NotImplementedError

    def _state(self) -> dict[str, Array]:
        """New arrays for hooks."""
        raise NotImplementedError

    def problem(self, env: int) -> Problem:
        raise NotImplementedError

    def schedule(self, env: int, problem: Problem) -> Schedule:
        """Of the work placed so far."""
        raise NotImplementedError

    def origin(self) -> Any:
        """Environment 0's instance, in a form that later episodes leave alone."""
        raise NotImplementedError

    def install(self, origin: Any) -> None:
        raise NotImplementedError

    def changing(self) -> list[Array]:
        """The arrays that steps of environment 0 write to."""
        raise NotImplementedError

    def _feature_space(self) -> spaces.Space[Any]:
        extra, names = self.settings.hooks.extra_features, self.settings.feature_names
        bounds = np.array(
            [[np.finfo(np.float32).max if name in extra else self.feature_bound for name in names]], np.float32
        )
        return spaces.Box(-bounds.repeat(self.n_actions, 0), bounds.repeat(self.n_actions, 0), dtype=np.float32)

    def _set_up(self) -> None:
        self._threads: tuple[int, ThreadPoolExecutor] | None = None
        self._buffers: dict[str, Array] = {}
        self._connect()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("steppers", "_threads", "_buffers")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._set_up()

    def close(self) -> None:
        if self._threads and self._threads[0] == os.getpid():
            self._threads[1].shutdown()
        self._threads = None

    def seed(self, env: int, generator: np.random.Generator) -> None:
        self.generators[env] = generator
        self.ledger.rngs[env] = stream(generator)

    def seed_all(self, seeds: Any, chosen: Array | None = None) -> None:
        """One seed for the first environment, counting up, or a seed or None for each."""
        if seeds is None:
            return
        each = list(seeds) if np.ndim(seeds) else [whole("seed", seeds, 0) + env for env in range(self.size)]
        if len(each) != self.size:
            raise InputError(f"A list of seeds needs one for each of the {self.size} environments, not {len(each)}.")
        for env, seed in enumerate(each):
            if seed is not None and (chosen is None or chosen[env]):
                self.seed(env, seeding.np_random(whole("seed", seed, 0))[0])

    def reset(self, options: dict[str, Any] | None = None, chosen_envs: Array | None = None) -> Any:
        """Restart all environments, or those where a mask is true."""
        options = checked_options(options)
        for key in options:
            one_of("reset option", key, ["instance"])
        chosen, pool = options.get("instance"), self.settings.pool
        if isinstance(chosen, int | np.integer):
            if not pool:
                raise InputError("An instance's index needs an environment that was made with a list of instances.")
            chosen = whole("The instance's index", chosen, 0, len(pool) - 1)
        elif chosen is not None:
            chosen = as_instance(chosen)
        restarting = np.ones(self.size, bool) if chosen_envs is None else chosen_envs
        self._book(np.flatnonzero(restarting), chosen, bool(restarting.all()))
        self.ledger.actions[:] = np.where(restarting, RESTART, SHOW)
        return self.run()

    def step(self, actions: Any, restarting: Array) -> Any:
        """Step every environment but those that restart. Gives the observations; the rest is in the ledger."""
        ledger = self.ledger
        self._check(actions, restarting)
        ledger.actions[:] = actions
        if restarting.any():
            self._book(np.flatnonzero(restarting), None, False)
            ledger.actions[restarting] = RESTART
        observations = self.run()
        self._count_repairs_of_step()
        return observations

    def step_and_restart(self, actions: Any, cut: Array) -> tuple[Any, Callable[[int], Any], Callable[[], Array]]:
        """Step every environment, and restart at once those that end or are `cut` short.

        Also gives each one's last observation, and all last masks.
        """
        ledger = self.ledger
        self._check(actions, np.zeros(self.size, bool))
        ledger.actions[:] = actions
        if self.is_plain and self.restarts_itself and not cut.any():
            observations = self.run(restart=True)
            self._count_repairs_of_step()
            return observations, lambda env: np.zeros(self.shape, np.float32), lambda: np.zeros_like(ledger.masks)
        last = observations = self.run()
        self._count_repairs_of_step()
        ended, masks = ledger.done | cut, ledger.masks.copy()
        if ended.any():
            last = copy.deepcopy(last) if self.reuses_buffers else last
            outcome = [(array, array.copy()) for array in (ledger.rewards, ledger.done, ledger.repaired)]
            self._book(np.flatnonzero(ended), None, False)
            ledger.actions[:] = np.where(ended, RESTART, SHOW)
            observations = self.run()
            for array, values in outcome:
                array[:] = values
        return observations, functools.partial(observation_of, last), lambda: masks

    def fixed_info(self, env: int, info: dict[str, Any]) -> dict[str, Any]:
        """Turn an environment's usual info into one that has the same keys and shapes at every step."""
        sequence = self.ledger.sequences[env]
        return {
            "action_mask": info["action_mask"],
            "repaired": info.get("repaired", False),
            "objective": float(info.get("objective", 0)),
            "feasible": info.get("feasible", False),
            "sequence": sequence.copy() if "sequence" in info else np.full_like(sequence, -1),
        }

    def _check(self, actions: Any, ignored: Array) -> None:
        actions = np.asarray(actions)
        if actions.shape != (self.size,) or actions.dtype.kind not in "iu":
            raise InputError(
                f"Actions must be {self.size} whole numbers, not {actions.dtype} of shape {actions.shape}."
            )
        if actions.min() < 0 or actions.max() >= self.n_actions:
            raise self.outside(int(actions[(actions < 0) | (actions >= self.n_actions)][0]))
        if self.settings.invalid_action == "raise":
            for env in np.flatnonzero((self.ledger.masks[np.arange(self.size), actions] == 0) & ~ignored):
                raise InputError(f"Action {actions[env]} is masked in environment {env}; see action_masks().")

    def outside(self, action: Any) -> InputError:
        return InputError(
            f"Action {action!r} is outside the action space, the whole numbers 0 to {self.n_actions - 1}."
        )

    def _count_repairs_of_step(self) -> None:
        if self._counted >= 0:
            self.count_repairs(self.size, int(np.count_nonzero(self.ledger.repaired)))

    def count_repairs(self, steps: int, repairs: int) -> None:
        """Warn once if a learner seems to ignore the masks."""
        if self._counted >= 0:
            self._counted, self._repairs = self._counted + steps, self._repairs + repairs
        if self._counted >= _REPAIRS_SAMPLE and self._repairs > _REPAIRS_SHARE * self._counted:
            logging.getLogger("flowshop_env").warning(
                "%.0f%% of the actions so far were masked, and were repaired to the next legal one. Give your learner "
                "action_masks(), or pass invalid_action='raise' to find where.",
                100 * self._repairs / self._counted,
            )
            self._counted = -1

    def buffer(self, name: str, shape: tuple[int, ...], dtype: type = np.float32) -> Array:
        """An array for a kernel to fill: a new one, unless buffers are reused."""
        if not self.reuses_buffers:
            return np.empty(shape, dtype)
        if name not in self._buffers:
            self._buffers[name] = np.empty(shape, dtype)
        return self._buffers[name]

    def run(self, restart: bool = False) -> Any:
        """Carry out `ledger.actions`, and give the observations."""
        out = self.buffer("features", (0 if self.is_raw else self.size * self.n_actions, self.shape[1]))
        pending, counters = [], ALONE
        if len(self.steppers) > 1:
            if not self._threads or self._threads[0] != os.getpid():  # threads do not survive a fork
                self._threads = os.getpid(), ThreadPoolExecutor(self.num_threads - 1)
            counters = np.zeros(CLAIMED + self.num_threads, np.int64)  # new, so that a late thread finds no work
            pending = [self._threads[1].submit(stepper, restart, out, counters) for stepper in self.steppers[1:]]
        try:
            self.steppers[0](restart, out, counters)
        finally:
            for future in pending if pending and counters[FINISHED] < self.size else ():
                future.result()
        rows = out.reshape(-1, *self.shape)
        return rows if self.is_plain else self._finish(rows)

    def _finish(self, rows: Array) -> Any:
        """Apply the hooks, and keep the columns that were asked for."""
        hooks, ledger, extra = self.settings.hooks, self.ledger, []
        if hooks:
            state = State(**self._state(), legal=ledger.masks != 0, done=ledger.done.copy())
            before, self._before, stepped = self._before, state, ledger.actions >= 0
            if hooks.mask:
                ledger.masks[:] = hooks.allowed(state)
            if hooks.reward and stepped.any():
                ledger.rewards[:] = hooks.rewards(before, state, stepped)
            extra = hooks.columns(state, ledger.masks != 0)
        if self.is_raw:
            return self._raw() | {"action_mask": ledger.masks.copy()}
        table = np.concatenate(
            [rows[..., self._kept], *(one[..., None] for one in extra), rows[..., -1:]], axis=2, dtype=np.float32
        )
        table[ledger.masks == 0] = 0
        return table
