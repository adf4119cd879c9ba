"""A trained agent: a solver, and a policy for its environment."""

import functools
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from flowshop_agents.documents import AGENT_FILE, FIRST_VERSION, NEWEST_VERSION, pack, write_document
from flowshop_agents.engine import engine_of
from flowshop_agents.networks.columns import LEGAL, pick_columns
from flowshop_agents.networks.scorer import score_rows
from flowshop_agents.playing.environments import draw_samples
from flowshop_agents.playing.plant import chooser_of
from flowshop_agents.playing.sequence import notice_unused_widths
from flowshop_baselines import Result
from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.engines import start_run
from flowshop_baselines.searches.beam import Widths
from flowshop_baselines.solving.clock import Budget, Progress, check_problem
from flowshop_env import InputError, Problem
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.hooks import Hooks
from flowshop_env.envs.making import column_names, newest_version
from flowshop_env.envs.single import FlowShopEnv
from flowshop_env.errors import whole
from flowshop_env.files import PathLike
from flowshop_env.models.model import Model

#: The score of passing, for an agent that never passes. It is below any real score, but above a masked action's.
_LAST_RESORT = -1e30


@dataclass(frozen=True, eq=False)
class Agent:
    """A network that scores each action, with what it was trained for. `train` and `load_agent` make one.

    Attributes:
        feature_names: the columns that it reads, in the order of its weights. The last is `legal`.
        weights: arrays by name. The built-in scorer is `"scorer"`; `"guide"` is what beam search learnt, if anything.
        training: the settings and the outcome of its training.
        network: the user's own torch module, if it has one in place of the built-in scorer.
        hook_names: the names of the `reward`, `mask` and `extra_features` that it was trained with.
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
        environment = self.training.get("settings", {}).get("environment", {})
        return bool(environment.get("passing", True))

    @property
    def _extra_names(self) -> tuple[str, ...]:
        """The columns that it reads from the user's `extra_features`."""
        return tuple(self.hook_names.get("extra_features", ()))

    @functools.cached_property
    def _observed_names(self) -> list[tuple[str, ...]]:
        """For each version of its environment, the columns with this agent's `columns()` and extra features."""
        model = Model.of(self.variant, self.objective)
        versions = range(newest_version(self.variant) + 1)
        defaults = [column_names(model, self.construction, version)[0] for version in versions]
        return [(*default, *self.columns(), *self._extra_names, LEGAL) for default in defaults]

    def columns(self) -> tuple[str, ...]:
        """The built-in columns that it reads beyond the default ones. Pass them to an environment as `columns=`."""
        default, further = column_names(Model.of(self.variant, self.objective), self.construction)
        known = {*default, *further, *self._extra_names}
        unknown = [name for name in self.feature_names[:-1] if name not in known]
        if unknown:
            raise InputError(
                f"It was trained on other features than this version of its environment has: {', '.join(unknown)}. "
                "Upgrade flowshop-env, or train it again."
            )
        return tuple(name for name in self.feature_names if name in further and name not in self._extra_names)

    def scores(self, observation: Array) -> Array:
        """Give a score for each row of one observation, or of a batch. Masked actions score −inf."""
        rows = np.asarray(observation)
        for names in self._observed_names:
            if rows.ndim in (2, 3) and rows.shape[-1] == len(names):
                return self._score_own_columns(pick_columns(rows, names, self.feature_names))
        raise self._wrong_observation(rows.shape)

    def _score_own_columns(self, rows: Array) -> Array:
        """Score rows whose columns are exactly `feature_names`."""
        if self.network is None:
            scores = score_rows(self.weights["scorer"], rows)
        else:
            from flowshop_agents.networks.modules import run_network

            scores = run_network(self.network, rows)
        is_legal = rows[..., -1] > 0
        scores = np.where(is_legal, scores, -np.inf)
        if not self.passes:
            scores[..., -1] = np.minimum(scores[..., -1], _LAST_RESORT)  # the last action passes
        return scores

    def _wrong_observation(self, shape: tuple[int, ...]) -> InputError:
        keywords = f"objective={self.objective!r}"
        if self.columns():
            keywords += f", columns={self.columns()}"
        if self._extra_names:
            keywords += f", extra_features for {list(self._extra_names)}"
        widths = " or ".join(str(len(names)) for names in self._observed_names)
        return InputError(
            f"This agent needs observation='features' from the {self.variant} environment with {keywords} and "
            f"construction={self.construction!r}, which has {widths} columns; it got shape {shape}. "
            "make_policy picks columns by name."
        )

    def __call__(self, observation: Array) -> Any:
        """Give the greedy action; for a batch of observations, an array of them."""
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
        """Make one greedy pass. With `time_limit` or `iterations`, go on with a search that the agent guides.

        Args:
            seed: fixes the random numbers of a search or of samples. The greedy pass draws none.
            samples: in place of a search, give the best of this many episodes, drawn by the policy's chances.
            width, memory, polish: the settings of the beam search, as for the baseline `beam`.
            progress: called now and then with the seconds used and the best feasible value.
        """
        widths = Widths(width, memory, polish)
        budget = Budget(time_limit, iterations)
        searches = budget != Budget()
        self.check(problem)
        if samples is not None:
            _check_samples(samples, problem, searches)
        run = start_run(problem, budget, seed, progress)
        if searches:
            engine_of(problem.core.model).play(self, run, widths)
            result = run.result("agent-beam")
            result.validate()
            return result

        notice_unused_widths(widths, "it is a setting of the beam search, which needs time_limit or iterations")
        if samples is not None:
            draw_samples(self, run, int(samples))
            return run.result("agent-samples")
        engine_of(problem.core.model).play(self, run)
        return run.result("agent")

    def check(self, problem: Problem) -> None:
        """Raise unless the agent can solve this problem."""
        check_problem(problem)
        self._check_model(problem.core.model)
        self._check_hooks()
        self.columns()  # raises for a column that nothing writes

    def _check_model(self, model: Model) -> None:
        if (model.variant.name, model.objective) != (self.variant, self.objective):
            raise InputError(
                f"This agent was trained for {self.variant} ({self.objective}), not for {model.variant.name} "
                f"({model.objective}). Load or train one for that problem."
            )

    def _check_hooks(self) -> None:
        """Raise unless the extra features and the mask of its training have been given again."""
        wanted = []
        lacking = [name for name in self._extra_names if name not in self.hooks.extra_features]
        if lacking:
            wanted.append(f"extra_features= with {', '.join(lacking)}")
        if "mask" in self.hook_names and not self.hooks.mask:
            wanted.append(f"mask= ({self.hook_names['mask']})")
        if wanted:
            raise InputError(f"This agent was trained with hooks. Pass them to load_agent again: {'; '.join(wanted)}.")

    def _check_environment(self, env: FlowShopEnv) -> None:
        settings = env.core.settings
        self._check_model(settings.model)
        if settings.construction_name != self.construction:
            raise InputError(f"This agent needs an environment with construction={self.construction!r}.")
        lacking = [name for name in self.feature_names if name not in env.feature_names]
        if lacking:
            keyword = "columns=agent.columns()" if lacking[0] in self.columns() else "the same extra_features="
            raise InputError(f"This agent reads the column {lacking[0]!r}. Make the environment with {keyword}.")
        if "mask" in self.hook_names and not settings.hooks.mask:
            raise InputError(
                f"This agent was trained with mask={self.hook_names['mask']}; give that to the environment."
            )

    def as_chooser(self) -> Chooser:
        """Give the agent in the form that `Dispatcher` takes."""
        return chooser_of(self)

    def as_policy(self, env: FlowShopEnv, masks: Callable[[], Array]) -> Callable[[Array], Any]:
        """Give the policy of `make_policy`: it picks its columns by name from the environment's, and obeys `masks`."""
        self._check_environment(env)

        def policy(observation: Array) -> Any:
            rows = np.asarray(observation)
            if rows.ndim in (2, 3) and rows.shape[-1] == len(env.feature_names):
                scores = self._score_own_columns(pick_columns(rows, env.feature_names, self.feature_names))
            else:
                scores = self.scores(rows)
            return np.where(masks() & env.core.offered_by_solve(0), scores, -np.inf).argmax(axis=-1).tolist()

        return policy

    def save(self, path: PathLike) -> None:
        """Write plain weights and metadata as one JSON file, or as agent.json if the path is a folder."""
        content = {
            "variant": self.variant,
            "objective": self.objective,
            "construction": self.construction,
            "feature_names": self.feature_names,
            "own_network": self.network is not None,
            "training": dict(self.training),
            "weights": pack(self.weights),
        }
        if self.hook_names:
            content["hooks"] = dict(self.hook_names)
        version = NEWEST_VERSION if self.hook_names or self.columns() else FIRST_VERSION
        file = Path(path, AGENT_FILE) if os.path.isdir(path) else path
        write_document(file, "agent", content, version)


def _check_samples(samples: Any, problem: Problem, searches: bool) -> None:
    if searches:
        raise InputError("Give samples, or a budget for beam search, not both.")
    engine_of(problem.core.model).check_sampling()
    whole("samples", samples, 1)
