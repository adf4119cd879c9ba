"""The methods in a comparison. Each is turned into one form: something that answers a problem under a budget.

A baseline goes by name. Anything with a `solve(problem, time_limit=, iterations=)` method is taken as an agent,
anything with `predict` as a stable-baselines3 model, and any other callable as a solver.
"""

import functools
import hashlib
import importlib
import inspect
import io
import pickle
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flowshop_baselines.dispatching.rules import Rule
from flowshop_baselines.engine.clock import Budget, Progress
from flowshop_baselines.engine.method import DEFAULT_TIME_LIMIT
from flowshop_baselines.methods import get_method, solve
from flowshop_env import InputError, Problem, Schedule
from flowshop_env.envs.single import FlowShopEnv
from flowshop_env.errors import one_of
from flowshop_env.problems.plant_core import PLANT_RECORD


class Entrant:
    """`identity` tells a resumed comparison whether this is still the same method."""

    label: str
    identity: str
    summary = "a function of your own"

    def check(self, problem: Problem) -> None:
        """Raise if the method cannot apply, before anything runs."""

    def describe(self, problem: Problem) -> tuple[str, int]:
        """What it is, in a few words; and its revision."""
        return self.summary, 1

    def answer(self, problem: Problem, budget: Budget, seed: int, progress: Progress | None = None) -> Any:
        """A sequence, or an object with `sequence` and perhaps `machines`, `seconds` and `history`; see
        `solution_of`."""
        raise NotImplementedError


@dataclass
class Baseline(Entrant):
    name: str
    parameters: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        get_method(self.name)
        listed = ", ".join(f"{name}={value}" for name, value in self.parameters.items())
        self.label = self.identity = f"{self.name}({listed})" if listed else self.name

    def check(self, problem: Problem) -> None:
        method = get_method(self.name, problem)
        method.configure(self.name, self.parameters)
        method.check(self.name, problem)

    def describe(self, problem: Problem) -> tuple[str, int]:
        method = get_method(self.name, problem)
        return method.summary, method.revision

    def answer(self, problem: Problem, budget: Budget, seed: int, progress: Progress | None = None) -> Any:
        return solve(problem, self.name, seed=seed, progress=progress, **vars(budget), **self.parameters)


def _digest(arrays: Any) -> str:
    return hashlib.sha256(b"".join(np.asarray(array).tobytes() for array in arrays)).hexdigest()[:16]


class AgentEntrant(Entrant):
    """One greedy pass, or with `searches` a beam search under the budget."""

    def __init__(self, agent: Any, searches: bool = False) -> None:
        self.agent, self.searches = agent, searches
        self.label = "agent-beam" if searches else "agent"
        self.summary = "beam search guided by an agent" if searches else "an agent's greedy pass"
        weights = getattr(agent, "weights", {}).values()
        self.identity = f"{self.label} {_digest(weights)}"

    def check(self, problem: Problem) -> None:
        if hasattr(self.agent, "as_policy"):
            self.agent.check(problem)

    def answer(self, problem: Problem, budget: Budget, seed: int, progress: Progress | None = None) -> Any:
        if not self.searches:
            return self.agent.solve(problem)
        limits = vars(Budget(DEFAULT_TIME_LIMIT) if budget == Budget() else budget)
        return self.agent.solve(problem, progress=progress, **limits)


class ModelEntrant(Entrant):
    """A stable-baselines3 model plays one deterministic episode. It travels in its own saved form.

    Observations pass through its `VecNormalize`; that of a loaded model is given as `normalize`.
    """

    summary = "a stable-baselines3 model"

    def __init__(self, model: Any, normalize: Any = None, **keywords: Any) -> None:
        self._model, self.keywords, self.label = model, keywords, type(model).__name__
        self._kind, self._saved = type(model), io.BytesIO()
        model.save(self._saved)
        weights = [tensor.cpu() for tensor in model.policy.state_dict().values()]
        normalize = normalize or model.get_vec_normalize_env()
        self._normalize = pickle.dumps(normalize if normalize and normalize.norm_obs else None)  # without its env
        if normalize and normalize.norm_obs:
            each = normalize.obs_rms
            weights += [
                array for one in (each.values() if isinstance(each, dict) else [each]) for array in (one.mean, one.var)
            ]
        self.identity = f"{self.label} {_digest(weights)} {keywords}"

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_model": None}

    def _environment(self, problem: Problem) -> FlowShopEnv:
        if self._model is None:
            self._model = self._kind.load(io.BytesIO(self._saved.getvalue()), device="cpu")
        space = self._model.observation_space
        keywords = {"observation": "features" if space.shape else "raw", **problem.core.model.options, **self.keywords}
        env = FlowShopEnv(problem.variant, instance=problem.instance, objective=problem.objective, **keywords)
        if env.observation_space != space:
            raise InputError(
                f"The {self.label} model observes {space}, but {problem.instance.name or 'an instance'} gives "
                f"{env.observation_space}. A stock model fits one size; for another construction, pass "
                "(model, {'construction': ...})."
            )
        return env

    def check(self, problem: Problem) -> None:
        self._environment(problem)

    def answer(self, problem: Problem, budget: Budget, seed: int, progress: Progress | None = None) -> Any:
        env = self._environment(problem)
        takes_masks = "action_masks" in inspect.signature(self._model.predict).parameters
        observation, memory, done = env.reset(seed=seed)[0], None, False
        normalize = pickle.loads(self._normalize)
        while not done:
            masks = {"action_masks": env.action_masks()} if takes_masks else {}
            seen = normalize.normalize_obs(observation) if normalize else observation
            action, memory = self._model.predict(seen, state=memory, deterministic=True, **masks)
            observation, _, done, _, _ = env.step(action)
        return env.schedule()


class CallableEntrant(Entrant):
    """It gets the problem, and whichever of `time_limit`, `iterations` and `seed` it has parameters for.

    A `Rule`, and online any function, gets the waiting jobs' columns instead.
    """

    def __init__(self, function: Any, **keywords: Any) -> None:
        self.is_rule = isinstance(function, Rule)
        self.function, self.keywords = function.function if self.is_rule else function, keywords
        self.label = getattr(self.function, "__name__", type(self.function).__name__)
        try:
            source = inspect.getsource(self.function)
        except (OSError, TypeError):
            source = ""
        self.identity = f"{self.label} {_digest([source])} {keywords}"

    def answer(self, problem: Problem, budget: Budget, seed: int, progress: Progress | None = None) -> Any:
        if self.is_rule or problem.core.model.variant.hides_future:  # given the problem, it could see the future
            return solve(problem, functools.partial(self.function, **self.keywords))
        parameters = inspect.signature(self.function).parameters
        takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
        offered = {"seed": seed, **{name: value for name, value in vars(budget).items() if value is not None}}
        given = {name: value for name, value in offered.items() if takes_any or name in parameters}
        return self.function(problem, **{**given, **self.keywords})


def solution_of(problem: Problem, given: Any) -> dict[str, Any]:
    """An answer as plain lists. On a plant it may be a timetable, or have one, or have `orders`."""
    schedule = given if hasattr(given, "operations") else getattr(given, "schedule", None)
    if problem.core.model.is_plant and hasattr(schedule, "operations"):
        return {"operations": {name: schedule.operations[name].tolist() for name in PLANT_RECORD}}  # type: ignore[union-attr]
    if problem.core.model.is_plant and hasattr(given, "orders"):
        return {"orders": [np.asarray(order).tolist() for order in given.orders]}
    sequence, machines = getattr(given, "sequence", given), getattr(given, "machines", None)
    return {
        "sequence": np.asarray(sequence).tolist(),
        "machines": None if machines is None else np.asarray(machines).tolist(),
    }


def schedule_from(problem: Problem, operations: Any = None, **solution: Any) -> Schedule:
    """The schedule of a `solution_of`. A plant's times are kept as they are, and its value comes from them."""
    if operations is None:
        return problem.schedule(**solution)
    return Schedule(problem, *problem.core.of_records({name: np.array(operations[name]) for name in PLANT_RECORD}))


def import_callable(path: str) -> Any:
    """`module:callable`. The current folder is searched too."""
    module, _, name = path.partition(":")
    if "" not in sys.path:
        sys.path.append("")
    try:
        function = getattr(importlib.import_module(module), name)
    except Exception as error:  # importing runs the user's code
        raise InputError(f"Cannot load the method {path!r}: {type(error).__name__}: {error}") from None
    if not callable(function):
        raise InputError(f"{path} is not callable.")
    return function


def as_entrant(method: Any) -> Entrant:
    """A method, or a pair of a method and its settings. An agent's one setting is `{"beam": True}`."""
    method, settings = method if isinstance(method, tuple) and len(method) == 2 else (method, {})
    if isinstance(method, Entrant):
        return method
    if isinstance(method, str) and ":" in method:
        entrant = CallableEntrant(import_callable(method), **settings)
        entrant.label = method
        return entrant
    if isinstance(method, str):
        return Baseline(method, dict(settings))
    if hasattr(method, "solve"):
        for name in settings:
            one_of("agent setting", name, ["beam"])
        return AgentEntrant(method, bool(settings.get("beam")))
    if hasattr(method, "predict") and hasattr(method, "policy"):
        return ModelEntrant(method, **settings)
    if callable(method):
        return CallableEntrant(method, **settings)
    raise InputError(f"{method!r} is no method. Give a method's name, an agent, a model or a callable.")


def as_entrants(methods: Any) -> dict[str, Entrant]:
    """By label. A mapping gives its own labels; in a list, equal labels are numbered."""
    if isinstance(methods, Mapping):
        entrants = {str(label): as_entrant(method) for label, method in methods.items()}
    else:
        entrants = {}
        for entrant in map(as_entrant, [methods] if isinstance(methods, str) else methods):
            labels = (entrant.label + f" ({count})" * (count > 1) for count in range(1, len(entrants) + 2))
            entrants[next(label for label in labels if label not in entrants)] = entrant
    if not entrants:
        raise InputError("There are no methods to compare.")
    return entrants
