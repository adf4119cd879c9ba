"""The public names, and the parameters of those that can be called."""

import importlib
import inspect

import gymnasium as gym

from flowshop_agents import load_agent
from flowshop_baselines import Dispatcher, Report, solve
from flowshop_env import Instance, make_problem
from second import V2
from second.episodes import env_id

MODULES = ("flowshop_env", "flowshop_env.extend", "flowshop_env.wrappers", "flowshop_baselines", "flowshop_agents")


def exported():
    """Everything in an `__all__`, by its full name."""
    modules = map(importlib.import_module, MODULES)
    return {f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__}


def specimens():
    """An object of each public class, on which to look for its attributes."""
    instance = Instance([[1, 2], [2, 1]])
    problem = make_problem("plant", instance)
    result = solve(problem, "spt")
    report = Report.load(V2 / "comparisons" / "days")
    env = gym.make(env_id("plant"), instance=instance).unwrapped
    env.reset(seed=0)
    return {
        "Instance": instance,
        "Problem": problem,
        "Result": result,
        "Schedule": result.schedule,
        "Dispatcher": Dispatcher(instance, "spt"),
        "Report": report,
        "a run of a report": report.runs[0],
        "Agent": load_agent("plant"),
        "an environment": env,
        "a vector environment": gym.make_vec(env_id("plant"), 2, instance=instance).unwrapped,
    }


def parameters_of(item):
    """Each parameter's name, kind, and whether it is required. Gives None for what has no signature."""
    if not (inspect.isroutine(item) or inspect.isclass(item)):
        return None
    try:
        parameters = inspect.signature(item).parameters.values()
    except ValueError:  # an exception class
        return None
    return [{"name": one.name, "kind": one.kind.name, "required": _is_required(one)} for one in parameters]


def _is_required(parameter):
    is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    return parameter.default is parameter.empty and not is_variadic


def breaks(recorded, item):
    """The ways in which a call that fitted the recorded parameters could fail on `item`."""
    if recorded is None:
        return []
    current = list(inspect.signature(item).parameters.values())
    by_name = {one.name: one for one in current}
    kinds = {one.kind.name for one in current}
    found = []
    for position, old in enumerate(recorded):
        name = old["name"]
        if old["kind"].startswith("VAR_"):
            if old["kind"] not in kinds:
                found.append(f"*{name} is gone")
        elif name not in by_name:
            found.append(f"{name} is gone")
        elif old["kind"] == "POSITIONAL_OR_KEYWORD" and not _is_at(by_name[name], position, current):
            found.append(f"{name} has moved")
    required = {old["name"] for old in recorded if old["required"]}
    return found + [f"{one.name} is required" for one in current if _is_required(one) and one.name not in required]


def _is_at(parameter, position, parameters):
    return parameter.kind is parameter.POSITIONAL_OR_KEYWORD and parameters.index(parameter) == position
