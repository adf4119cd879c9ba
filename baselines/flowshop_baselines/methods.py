"""Finding a method by name, and running it as a solver or as a policy."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from flowshop_baselines.dispatching.rules import RULES
from flowshop_baselines.dispatching.tuned_rule import TunedRule, has_parameters
from flowshop_baselines.engines import ENGINES, engine_of
from flowshop_baselines.policies.masks import masks_of
from flowshop_baselines.solving.clock import Budget, Progress, check_problem
from flowshop_baselines.solving.method import Method, Request, notice_unused
from flowshop_baselines.solving.plugins import plugin_names
from flowshop_baselines.solving.result import Result
from flowshop_baselines.solving.run import Fixed
from flowshop_env import InputError, Problem
from flowshop_env.envs.single import FlowShopEnv
from flowshop_env.errors import one_of
from flowshop_env.models.model import Model


def _first_meanings() -> dict[str, Method]:
    meanings: dict[str, Method] = {}
    for engine in ENGINES.values():
        for name, method in engine.methods.items():
            meanings.setdefault(name, method)
    return meanings


#: The baselines by name. Where a name means something else on each engine, this has its first meaning.
METHODS = _first_meanings()


def method_names() -> list[str]:
    """The names of the baselines and of the shipped agents."""
    return [*METHODS, *plugin_names()]


def check_method(method: Any) -> None:
    """Raise an `InputError` unless this is a method's name on some engine, a rule's text, or a function."""
    if isinstance(method, str) and method == "tuned":
        raise InputError("'tuned' is a method of compare only. Elsewhere, give the rule that tune_rule returns.")
    if has_parameters(method):
        name = method.partition("(")[0].strip()
        if name not in RULES and name in (*method_names(), "tuned"):
            raise InputError(
                f"Only a dispatching rule takes parameters in brackets, and {name} is none. Give them as keywords of "
                f"solve, with --parameter, or in compare as ({name!r}, {{...}})."
            )
        TunedRule(method)
    elif not callable(method):
        one_of("method", method, method_names())


def label_of(method: Any) -> str:
    """What messages and results call a method's name or a user's rule."""
    if isinstance(method, str):
        return str(method)
    return getattr(method, "name", None) or getattr(method, "__name__", "rule")


def applies_to(method: Any) -> str:
    """In words, the problems that a method's name or a user's rule is for."""
    if callable(method):
        return " and ".join(name for name, engine in ENGINES.items() if engine.own_rule(method))
    meanings = {name: found for name, engine in ENGINES.items() if (found := engine.find(method))}
    scopes = [found.scope.text for found in meanings.values() if found.scope]
    if scopes:
        return scopes[0]
    if len(meanings) == len(ENGINES):
        return "all"
    return " and ".join(meanings)


def get_method(method: Any, model: Model) -> Method:
    """What a name, or a user's rule, means for a model. It is an `InputError` if the model's engine lacks it."""
    engine = engine_of(model)
    found = None
    if has_parameters(method):
        check_method(method)
    if callable(method):
        found = engine.own_rule(method)
    elif isinstance(method, str):
        found = engine.find(method)
    if found is None:
        check_method(method)
        raise engine.refusal(label_of(method), model, applies_to(method))
    return found


def methods_for(model: Model) -> dict[str, Method]:
    """The baselines that apply to a model, by name. Some of them need an instance with due dates."""
    return {name: method for name, method in engine_of(model).methods.items() if method.covers(model)}


def solve_quietly(method: Any, request: Request, **parameters: Any) -> Result:
    """As `solve`, for callers that give every method one budget: a method that makes one pass gives no notice of it."""
    check_problem(request.problem)
    return get_method(method, request.problem.core.model).solve(label_of(method), request, parameters)


def solve(
    problem: Problem,
    method: Any = "ig",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    start: ArrayLike | None = None,
    prefix: ArrayLike = (),
    progress: Progress | None = None,
    **parameters: Any,
) -> Result:
    """Run a method on a problem, and give the best solution that it finds. On Ctrl-C a search gives its best so far.

    Args:
        method: a name; or on a plant, a rule from `tune_rule`, or a dispatching rule of your own.
        time_limit, iterations: a search stops at whichever comes first. With neither, it runs for a second (`cpsat`
            for a minute, `gasa` by its own rule). A construction or a rule needs neither.
        seed: with `iterations` alone, the same seed repeats a run exactly.
        start: a whole sequence for a search to start from.
        prefix: jobs that must come first, in this order.
        progress: called now and then with the seconds used and the best feasible value, or NaN.
        parameters: the method's own; see docs/baselines.md.

    Raises:
        InputError: if the method does not apply to the problem, or an argument has a bad value.
    """
    check_problem(problem)
    found = get_method(method, problem.core.model)
    budget = Budget(time_limit, iterations)
    found.notice_needless_budget(label_of(method), budget)
    return found.solve(label_of(method), Request(problem, budget, seed, Fixed(prefix), start, progress), parameters)


def notice_agents_settings(settings: dict[str, Any]) -> None:
    """Say that an agent which dispatches or acts as a policy takes no settings."""
    notice_unused("An agent", settings, "it takes its best-scored action")


def make_policy(method: Any, env: Any, *, seed: int | None = None, **settings: Any) -> Callable[[Any], int]:
    """A method as `action = policy(observation)` for one environment, whose state it reads.

    Asked first in mid-episode, it keeps the jobs already placed and plans the rest.

    Args:
        method: as for `solve`, or an agent. An agent is checked against the environment, and acts from the observation.
        env: from `gym.make`, with any wrappers. The policy obeys their `action_masks` too.
        settings: `time_limit`, `iterations` and the method's parameters, as for `solve`.

    Raises:
        InputError: if the method does not apply to the environment, or a setting has a bad value.
    """
    unwrapped = getattr(env, "unwrapped", env)
    if not isinstance(unwrapped, FlowShopEnv):
        raise InputError(f"make_policy needs one FlowShop environment from gym.make, not {type(unwrapped).__name__}.")
    if hasattr(method, "as_policy"):
        notice_agents_settings(settings)
        return method.as_policy(unwrapped, masks_of(env))  # type: ignore[no-any-return]
    model = unwrapped.core.settings.model
    name = label_of(method)
    found = get_method(method, model)
    budget = Budget(settings.pop("time_limit", None), settings.pop("iterations", None))
    found.configure(name, settings)
    found.notice_needless_budget(name, budget)
    policy: Callable[[Any], int] = engine_of(model).policy_class(
        name, found, unwrapped, masks_of(env), seed, budget, settings
    )
    return policy
