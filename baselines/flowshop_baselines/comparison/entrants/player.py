"""A `Player`: one policy, or a pool of them from several training seeds."""

from collections.abc import Callable, Sequence
from typing import Any

import gymnasium

from flowshop_baselines.comparison.entrants.agent import AgentEntrant
from flowshop_baselines.comparison.entrants.base import Entrant
from flowshop_baselines.comparison.entrants.episode import keywords_for, play_episode
from flowshop_baselines.comparison.entrants.saved_model import SavedModel
from flowshop_baselines.comparison.player import Player, is_model
from flowshop_baselines.methods import make_policy
from flowshop_baselines.solving.clock import Budget, Progress
from flowshop_env import InputError, Problem
from flowshop_env.envs.making import newest_version
from flowshop_env.envs.single import FlowShopEnv
from flowshop_env.instances.notices import notice_once
from flowshop_env.usercode.identity import identity_of

_LABEL = "player"


class PolicyEntrant(Entrant):
    """One of a player's policies, with the player's keywords and wrapper."""

    label = _LABEL
    summary = "a policy of your own"

    def __init__(self, player: Player, index: int) -> None:
        policy = player.policies[index]
        self._policy = SavedModel(policy, player.normalizers[index]) if is_model(policy) else policy
        self._wrap = player.wrap
        self._keywords = player.keywords

    def identity(self) -> str:
        policy = self._policy
        if isinstance(policy, SavedModel):
            policy = [policy.load(), *policy.normalizing_parts()]
        elif hasattr(policy, "as_policy"):
            policy = AgentEntrant(policy).identity()
        return f"{_LABEL} {identity_of([policy, self._wrap, sorted(self._keywords.items())])}"

    def _environment(self, problem: Problem) -> Any:
        keywords = {"version": newest_version(problem.variant), **self._keywords}
        env = FlowShopEnv(**keywords_for(problem, keywords, "The Player"))
        wrapped = env if self._wrap is None else self._wrap(env)
        if not isinstance(wrapped, gymnasium.Env) or wrapped.unwrapped is not env:
            raise InputError("A Player's wrap must give back the environment that it gets, inside your wrappers.")
        return wrapped

    def _policy_in(self, env: Any) -> Callable[[Any], Any]:
        if isinstance(self._policy, SavedModel):
            _check_model(self._policy, env, self._keywords)
            return self._policy.policy_in(env)
        if hasattr(self._policy, "as_policy"):
            return make_policy(self._policy, env)
        policy: Callable[[Any], Any] = self._policy
        return policy

    def check(self, problem: Problem) -> None:
        self._policy_in(self._environment(problem))

    def answer(self, problem: Problem, budget: Budget, seed: int, progress: Progress | None = None) -> Any:
        env = self._environment(problem)
        return play_episode(env, self._policy_in(env), seed)


def _check_model(saved: SavedModel, env: Any, keywords: dict[str, Any]) -> None:
    """Raise unless a model observes and acts as an environment expects, and tell of other rules of play."""
    model = saved.load()
    for space in ("observation_space", "action_space"):
        if getattr(model, space) != getattr(env, space):
            raise InputError(
                f"The {saved.name} model has the {space.replace('_', ' ')} {getattr(model, space)}, but the Player's "
                f"environment has {getattr(env, space)}. Give the Player the keywords and the wrapper that the model "
                "was trained with, and version=0 if that was on a -v0 environment."
            )
    for name, trained, played in saved.other_rules_of_play(env, keywords):
        notice_once(
            f"The {saved.name} model's own environment has {name}={trained!r}, but here it plays with "
            f"{played!r}. To keep its own, give the Player {name}={trained!r}."
        )


class PoolEntrant(Entrant):
    """Several policies that count as one method. Each of them makes runs of its own."""

    label = _LABEL

    def __init__(self, members: Sequence[Entrant]) -> None:
        self.members = members
        self.summary = f"{len(members)} policies of your own, pooled"

    def identity(self) -> str:
        return " ".join(member.identity() for member in self.members)

    def check(self, problem: Problem) -> None:
        for member in self.members:
            member.check(problem)


def entrant_of_player(player: Player) -> Entrant:
    """The entrant that stands for a player."""
    members = [PolicyEntrant(player, index) for index in range(len(player.policies))]
    return members[0] if len(members) == 1 else PoolEntrant(members)
