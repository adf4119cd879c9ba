"""An environment whose actions are dispatching rules."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium import spaces

from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.methods import get_method, label_of
from flowshop_baselines.solving.method import DispatchingMethod, Request
from flowshop_env import InputError, Problem
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.arguments import outside_space_error
from flowshop_env.envs.plant.v1.batch import ShortlistBatch
from flowshop_env.envs.single import FlowShopEnv
from flowshop_env.instances.notices import notice_once
from flowshop_env.models.model import Model
from flowshop_env.plant.decisions import NO_OPTION, Pairs, proceed
from flowshop_env.plant.features import BOUND, N_FEATURES, NAMES, describe_from_python
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant

#: The observation has these columns of the decision, the mean of these over all pairs, and these of each rule's choice.
SHOP_COLUMNS = ("queue_length", "few_stages_left", "few_machines", "crowding", "coming_soon")
MEAN_COLUMNS = ("time", "setup", "near_slack", "far_slack", "next_backlog")
CHOICE_COLUMNS = ("is_pass", "priority", "setup", "excess_time", "near_slack", "end_elsewhere")
_AVERAGED_PLACES = [NAMES.index(name) for name in (*SHOP_COLUMNS, *MEAN_COLUMNS)]
_CHOICE_PLACES = [NAMES.index(name) for name in CHOICE_COLUMNS]


class _Rules(NamedTuple):
    """The rules, ready to be asked on one floor."""

    floor: Floor
    pairs: Pairs
    askers: list[Callable[[], int]]


def _check_environment(env: Any) -> None:
    inner = getattr(env, "unwrapped", env)
    if not isinstance(inner, FlowShopEnv) or not isinstance(inner.core, ShortlistBatch):
        raise InputError("ChooseRule wraps one FlowShop/Online-v1 or FlowShop/Plant-v1 environment from gym.make.")
    if env.action_space != inner.action_space:
        raise InputError("Another wrapper has changed the actions. Put ChooseRule on first.")
    if inner.core.settings.hooks.mask:
        raise InputError("ChooseRule cannot obey a mask, since its rules also take pairs that have no row.")
    if inner.core.settings.hooks.extra_features or inner.core.is_raw:
        notice_once("ChooseRule has an observation of its own, so extra_features and observation have no effect on it.")


def _check_rule(rule: Any, model: Model) -> None:
    if hasattr(rule, "as_chooser"):
        return
    if isinstance(rule, tuple):
        raise InputError(f"Give a rule's parameters in its text, as in 'atcs(k=3)', and not as {rule!r}.")
    method = get_method(rule, model)
    if not isinstance(method, DispatchingMethod) or method.is_search:
        raise InputError(f"ChooseRule takes dispatching rules and agents, and {label_of(rule)} is a search.")


def _chooser_of(rule: Any, problem: Problem) -> Chooser:
    if hasattr(rule, "as_chooser"):
        rule.check(problem)
        chooser: Chooser = rule.as_chooser()
        return chooser
    chooser = get_method(rule, problem.core.model).chooser(label_of(rule), Request(problem), {})
    return chooser


def _asker(chooser: Chooser, plant: Plant, floor: Floor, pairs: Pairs) -> Callable[[], int]:
    """A function that gives a chooser's option. One that never passes gets pairs of its own, without that."""
    if chooser.passes:
        return chooser.bound_to(plant, floor, pairs)
    own_pairs = chooser.pairs_for(plant)

    def ask() -> int:
        proceed(plant, floor, own_pairs, NO_OPTION)
        return chooser(plant, floor, own_pairs)

    return ask


class ChooseRule(gymnasium.Wrapper[Any, Any, Any, Any], gymnasium.utils.RecordConstructorArgs):
    """Lets a learner pick the rule that makes each decision. Always picking one rule gives just what `solve` gives.

    Rules see the whole queue, and wait where they would in `solve`, unless the environment has `passing=False`. After
    a pick, the wrapper goes on by itself for as long as all rules agree, and adds up the rewards. The observation is a
    short vector that sums up the decision and what each rule would do; `feature_names` names its items.

    Args:
        env: `FlowShop/Online-v1` or `FlowShop/Plant-v1`, from `gym.make`.
        rules: a list of rules' names or texts, rules of your own, and agents. Action i is the i-th.

    Raises:
        InputError: for another environment, for one with a `mask`, or if a method is no rule.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], rules: Iterable[Any]) -> None:
        _check_environment(env)
        self.rules = list(rules) if isinstance(rules, Iterable) and not isinstance(rules, str) else []
        if not self.rules:
            raise InputError(f"ChooseRule needs a list of rules, such as ['spt', 'atcs'], not {rules!r}.")
        gymnasium.utils.RecordConstructorArgs.__init__(self, rules=self.rules)
        super().__init__(env)
        shop: Any = env.unwrapped
        self._shop = shop
        for rule in self.rules:
            _check_rule(rule, shop.core.settings.model)
        self.feature_names = (
            *SHOP_COLUMNS,
            *(f"mean_{name}" for name in MEAN_COLUMNS),
            *(f"rule_{index}_{name}" for index in range(len(self.rules)) for name in CHOICE_COLUMNS),
        )
        self.action_space = spaces.Discrete(len(self.rules))
        self.observation_space = spaces.Box(-BOUND, BOUND, (len(self.feature_names),), np.float32)
        self._ready: _Rules | None = None
        self._has_started = False

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the rules that are ready, since those hold addresses."""
        return vars(self) | {"_ready": None}

    def action_masks(self) -> Array:
        """Say that every rule may be picked."""
        return np.ones(len(self.rules), bool)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Start an episode, and give its first observation and info."""
        _, info = self.env.reset(seed=seed, options=options)
        self._has_started = True
        return self._observation(self._choices()), self._with_own_mask(info)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Let a rule decide, and go on to the next decision on which the rules disagree."""
        if not self.action_space.contains(action):
            raise outside_space_error(action, len(self.rules))
        choices = self._choices() if self._has_started else []
        if not choices:
            raise gymnasium.error.ResetNeeded("There is no running episode: call reset() before step().")
        option = choices[int(action)]
        total_reward = 0.0
        while True:
            inner_action = self._shop.core.admit(0, self._rules_here().pairs, option)
            _, reward, done, truncated, info = self.env.step(inner_action)
            total_reward += float(reward)
            choices = self._choices()
            if truncated or len(set(choices)) != 1:
                return self._observation(choices), total_reward, done, truncated, self._with_own_mask(info)
            option = choices[0]

    def _with_own_mask(self, info: dict[str, Any]) -> dict[str, Any]:
        return info | {"action_mask": np.ones(len(self.rules), np.int8)}

    def _rules_here(self) -> _Rules:
        """The rules for the environment's floor, which a reset or a restore replaces."""
        problem = self._shop.problem
        floor = self._shop.core.ledger.floors[0]
        if self._ready is None or self._ready.floor is not floor:
            plant = problem.core.plant
            pairs = Pairs.of(plant, N_FEATURES, allows_passing=self._shop.core.settings.passing)
            askers = [_asker(_chooser_of(rule, problem), plant, floor, pairs) for rule in self.rules]
            self._ready = _Rules(floor, pairs, askers)
        return self._ready

    def _choices(self) -> list[int]:
        """Each rule's option at the present decision. There are none once the episode is over."""
        floor, pairs, askers = self._rules_here()
        if proceed(self._shop.problem.core.plant, floor, pairs, NO_OPTION) == 0:
            return []
        return [ask() for ask in askers]

    def _observation(self, choices: list[int]) -> Array:
        if not choices:
            return np.zeros(len(self.feature_names), np.float32)
        floor, pairs, _ = self._rules_here()
        describe_from_python(self._shop.problem.core.plant, floor, pairs)
        means = pairs.features[_AVERAGED_PLACES, : pairs.count].mean(axis=1)
        of_choices = pairs.features[:, choices][_CHOICE_PLACES]  # (columns, rules)
        return np.concatenate([means, of_choices.T.ravel()])
