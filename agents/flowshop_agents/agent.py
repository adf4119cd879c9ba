"""A trained agent: a solver, and a policy for its environment."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from flowshop_agents.documents import AGENT_FILE, VERSION, pack, write_document
from flowshop_agents.networks.scorer import score_rows
from flowshop_agents.playing import chooser_of, draw_samples, play
from flowshop_baselines import Result
from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.engine.clock import Budget, Progress, check_problem
from flowshop_baselines.engine.plant_run import start_run
from flowshop_baselines.searches.beam import Widths
from flowshop_env import InputError, Problem
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.engines import column_names
from flowshop_env.envs.hooks import Hooks
from flowshop_env.envs.single import FlowShopEnv
from flowshop_env.errors import whole
from flowshop_env.files import PathLike
from flowshop_env.sequencing.model import Model


@dataclass(frozen=True, eq=False)
class Agent:
    """Made by `train` or `load_agent`.

    Attributes:
        feature_names: the columns that it reads.
        weights: arrays by name. The built-in scorer is `"scorer"`; `"guide"` is what beam search learnt, if anything.
        training: the settings and the outcome of its training.
        network: the user's own torch module, if it has one in place of the built-in scorer.
        hook_names: the `reward`, `mask` and `extra_features` that it was trained with.
        hooks: those functions, as far as they have been given again.
    """

    variant: str
    objective: str
    construction: str
    feature_names: tuple[str, ...] = field(repr=False)
    weights: Mapping[str, Array] = field(repr=False)
    training: Mapping[str, Any] = field(default_factory=dict, repr=False)
    network: Any = field(default=None, repr=False)
    hook_names: Mapping[str, Any] = field(default_factory=dict, repr=False)
    hooks: Hooks = field(default_factory=Hooks, repr=False)

    @property
    def passes(self) -> bool:
        """False for a dispatcher that was trained with `passing=False`, and so never leaves a machine idle."""
        return bool(self.training.get("settings", {}).get("environment", {}).get("passing", True))

    def as_chooser(self) -> Chooser:
        """For `Dispatcher`."""
        return chooser_of(self)

    def columns(self) -> tuple[str, ...]:
        """The built-in columns that it reads beyond the default ones. Pass them to an environment as `columns=`."""
        default, further = column_names(Model.of(self.variant, self.objective), self.construction)
        built_in = [name for name in self.feature_names[:-1] if name not in self.hook_names.get("extra_features", ())]
        if tuple(built_in[: len(default)]) != default or not set(built_in[len(default) :]) <= set(further):
            raise InputError("It was trained on other features than this version of its environment has.")
        return tuple(built_in[len(default) :])

    def scores(self, observation: Array) -> Array:
        """A score for each row of one observation, or of a batch. Masked actions score −inf."""
        rows = np.asarray(observation)
        if rows.ndim not in (2, 3) or rows.shape[-1] != len(self.feature_names):
            more = f", columns={self.columns()}" * bool(self.columns())
            more += f", extra_features for {self.hook_names.get('extra_features')}" * (
                "extra_features" in self.hook_names
            )
            raise InputError(
                f"This agent needs observation='features' from the {self.variant} environment with "
                f"objective={self.objective!r}{more} and construction={self.construction!r}, which has "
                f"{len(self.feature_names)} columns; it got shape {rows.shape}. make_policy picks columns by name."
            )
        if self.network is None:
            scores = score_rows(self.weights["scorer"], rows)
        else:
            from flowshop_agents.networks.modules import run_network

            scores = run_network(self.network, rows)
        scores = np.where(rows[..., -1] > 0, scores, -np.inf)
        if not self.passes:
            scores[..., -1] = np.minimum(scores[..., -1], -1e30)
        return scores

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
        samples: int | None = None,
        width: int = Widths.width,
        memory: float = Widths.memory,
        polish: bool = True,
        progress: Progress | None = None,
    ) -> Result:
        """One greedy pass; with `time_limit` or `iterations`, then a beam search guided by the agent.

        With `samples`, it gives the best of that many episodes drawn by the policy's chances, from `seed`. The other
        settings are as for the baseline `beam`.
        """
        parameters, budget = Widths(width, memory, polish), Budget(time_limit, iterations)
        self.check(problem)
        if samples is not None and budget != Budget():
            raise InputError("Give samples, or a budget for beam search, not both.")
        if samples is not None and problem.core.model.variant.hides_future:
            raise InputError("The best of several tries at one day would be hindsight; online there is one pass.")
        run = start_run(problem, budget, seed, progress)
        if samples is not None:
            draw_samples(self, run, whole("samples", samples, 1))
            return run.result("agent-samples")
        play(self, run, parameters if budget != Budget() else None)
        return run.result("agent-beam" if budget != Budget() else "agent")

    def check(self, problem: Problem) -> None:
        """Raise unless the agent can solve this problem."""
        check_problem(problem)
        self._check_model(problem.core.model)
        lacking = [name for name in self.hook_names.get("extra_features", ()) if name not in self.hooks.extra_features]
        asked = [f"extra_features= with {', '.join(lacking)}"] * bool(lacking)
        asked += [f"mask= ({self.hook_names.get('mask')})"] * ("mask" in self.hook_names and not self.hooks.mask)
        if asked:
            raise InputError(f"This agent was trained with hooks. Pass them to load_agent again: {'; '.join(asked)}.")

    def _check_model(self, model: Model) -> None:
        if (model.variant.name, model.objective) != (self.variant, self.objective):
            raise InputError(
                f"This agent was trained for {self.variant} ({self.objective}), not for {model.variant.name} "
                f"({model.objective}). Load or train one for that problem."
            )

    def as_policy(self, env: FlowShopEnv, masks: Callable[[], Array]) -> Callable[[Array], Any]:
        """For `make_policy`: the agent, picking its columns by name from an environment's, and obeying `masks`."""
        self._check_model(env.core.settings.model)
        if env.core.settings.construction_name != self.construction:
            raise InputError(f"This agent needs an environment with construction={self.construction!r}.")
        for name in self.feature_names:
            if name not in env.feature_names:
                keyword = "columns=agent.columns()" if name in self.columns() else "the same extra_features="
                raise InputError(f"This agent reads the column {name!r}. Make the environment with {keyword}.")
        if "mask" in self.hook_names and not env.core.settings.hooks.mask:
            raise InputError(
                f"This agent was trained with mask={self.hook_names['mask']}; give that to the environment."
            )
        picked = [env.feature_names.index(name) for name in self.feature_names]

        def policy(observation: Array) -> Any:
            rows = np.asarray(observation)
            scores = self.scores(rows[..., picked] if rows.shape[-1:] == (len(env.feature_names),) else rows)
            return np.where(masks(), scores, -np.inf).argmax(axis=-1).tolist()

        return policy

    def save(self, path: PathLike) -> None:
        """Write plain weights and metadata as one JSON file, or as agent.json if the path is a folder."""
        content = {name: getattr(self, name) for name in ("variant", "objective", "construction", "feature_names")}
        content |= {
            "own_network": self.network is not None,
            "training": dict(self.training),
            "weights": pack(self.weights),
        }
        content |= {"hooks": dict(self.hook_names)} if self.hook_names else {}
        version = VERSION if self.hook_names or self.columns() else 1
        write_document(Path(path, AGENT_FILE) if os.path.isdir(path) else path, "agent", content, version)
