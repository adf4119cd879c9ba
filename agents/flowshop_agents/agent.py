"""A trained agent: a solver, and a policy for its environment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flowshop_agents.guide import guide_of
from flowshop_agents.player import Player
from flowshop_agents.scorer import score_rows
from flowshop_baselines import Result
from flowshop_baselines.beam import Rounds, Widths, offer_episode, opening_actions
from flowshop_baselines.run import Budget, Progress, Run
from flowshop_env import InputError, Problem
from flowshop_env.compiled.rng import Array
from flowshop_env.constructions import get_construction
from flowshop_env.constructions.episodes import Room
from flowshop_env.envs.single import FlowShopEnv
from flowshop_env.files import PathLike
from flowshop_env.shops.model import Model


@dataclass(frozen=True, eq=False)
class Agent:
    """Made by `train` or `load_agent`.

    Attributes:
        feature_names: the columns of the observations that it was trained on.
        weights: arrays by name. The built-in scorer is `"scorer"`; `"guide"` is what beam search learnt, if anything.
        training: the settings and the outcome of its training.
        network: the user's own torch module, if it has one in place of the built-in scorer.
    """

    variant: str
    objective: str
    construction: str
    feature_names: tuple[str, ...] = field(repr=False)
    weights: Mapping[str, Array] = field(repr=False)
    training: Mapping[str, Any] = field(default_factory=dict, repr=False)
    network: Any = field(default=None, repr=False)

    def scores(self, observation: Array) -> Array:
        """A score for each row of one observation, or of a batch. Masked actions score −inf."""
        rows = np.asarray(observation)
        if rows.ndim not in (2, 3) or rows.shape[-1] != len(self.feature_names):
            raise InputError(
                f"This agent needs observation='features' from the {self.variant} environment with "
                f"objective={self.objective!r} and construction={self.construction!r}, which has "
                f"{len(self.feature_names)} columns; it got shape {rows.shape}."
            )
        if self.network is None:
            scores = score_rows(self.weights["scorer"], rows)
        else:
            from flowshop_agents.networks import run_network

            scores = run_network(self.network, rows)
        return np.where(rows[..., -1] > 0, scores, -np.inf)

    def __call__(self, observation: Array) -> Any:
        """The greedy action; for a batch of observations, an array of them."""
        actions = self.scores(observation).argmax(axis=-1)
        return actions if actions.ndim else int(actions)

    def solve(
        self,
        problem: Problem,
        *,
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int | None = 0,
        width: int = Widths.width,
        memory: float = Widths.memory,
        polish: bool = True,
        progress: Progress | None = None,
    ) -> Result:
        """One greedy pass; with `time_limit` or `iterations`, then a beam search guided by the agent.

        `seed` only breaks ties while polishing. The other settings are as for the baseline `beam`.
        """
        parameters = Widths(width, memory, polish)
        run = Run(problem, Budget(time_limit, iterations), seed, progress=progress)
        searches = run.budget != Budget()
        self._run(run, parameters if searches else None)
        return run.result("agent-beam" if searches else "agent")

    def _run(self, run: Run, search: Widths | None) -> None:
        self._check(run.model)
        construction = get_construction(self.construction)
        if self.network is not None:
            if search:
                raise InputError("Beam search runs compiled, so it needs the built-in scorer, not your own network.")
            self._play_in_environment(run)
            return
        opening = opening_actions(run, construction)
        with run.off_the_clock():
            player = Player(run.model, construction, Room.of(run.shop), run.shop)
        player.play(self.weights["scorer"][None], [run.shop], opening)
        offer_episode(run, construction, player.episodes, 0)
        if search:
            rounds = Rounds(run, construction, guide_of(self.weights, self.feature_names), search)
            run.watch(lambda: rounds.widen(search.width))

    def _check(self, model: Model, construction: str | None = None) -> None:
        """Raise unless the agent was trained for this."""
        if (model.variant.name, model.objective) != (self.variant, self.objective):
            raise InputError(
                f"This agent was trained for {self.variant} ({self.objective}), not for {model.variant.name} "
                f"({model.objective}). Load or train one for that problem."
            )
        if construction not in (None, self.construction):
            raise InputError(f"This agent needs an environment with construction={self.construction!r}.")

    def save(self, path: PathLike) -> None:
        """Write plain weights and metadata as one JSON file, or as agent.json if the path is a folder."""
        from flowshop_agents.storage import write_agent

        write_agent(self, path)

    def _play_in_environment(self, run: Run) -> None:
        with run.off_the_clock():
            keywords = {"objective": self.objective, "construction": self.construction, **run.model.options}
            env = FlowShopEnv(self.variant, instance=run.instance, **keywords)
        observation, done = env.reset()[0], False
        while not done:
            observation, _, done, _, _ = env.step(self(observation))
        offer_episode(run, env._batch.settings.construction, env._batch.episodes, 0)
