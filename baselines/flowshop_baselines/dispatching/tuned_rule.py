"""A built-in rule with its parameters, as one piece of text, such as `atcs(k=3, k2=0.25)`."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from flowshop_baselines.dispatching.rule_parameters import PARAMETERS
from flowshop_baselines.dispatching.rules import RULES, unused_parameters
from flowshop_env import InputError, Problem
from flowshop_env.errors import one_of
from flowshop_env.instances.notices import notice_once

_NAME_AND_BRACKETS = re.compile(r"\s*(?P<name>\w+)\s*(\((?P<parameters>.*)\))?\s*")


def has_parameters(method: Any) -> bool:
    """Whether a method is text with brackets, and so must be read as a `TunedRule`."""
    return isinstance(method, str) and "(" in method


def _read_parameter(rule: str, text: str) -> tuple[str, float]:
    """Read and check one `name=value`."""
    name, _, value = text.partition("=")
    name = one_of(f"{rule} parameter", name.strip(), RULES[rule].tuned)
    try:
        number = float(value)
    except ValueError:
        raise InputError(f"Write a rule's parameter as {name}=NUMBER, not as {text.strip()!r}.") from None
    PARAMETERS[name].check(name, number)
    return name, number


class TunedRule(str):
    """A built-in rule with its parameters, as `tune_rule` gives it. It is a method wherever a rule's name is.

    It is the text that it prints as, and that text is the same method. So to keep a rule, keep its text.

    Attributes:
        name: the rule's.
        parameters: those in the text. The others have their defaults.
        value: from `tune_rule`, the mean value on the problems that it was tuned on, and otherwise NaN.
        iterations: how many settings `tune_rule` tried.
        interrupted: whether Ctrl-C ended the tuning.

    Raises:
        InputError: if the text is not a rule's name, perhaps with valid parameters in brackets.
    """

    name: str
    parameters: dict[str, float]
    value = math.nan
    iterations = 0
    interrupted = False

    def __new__(cls, text: str) -> "TunedRule":
        if not isinstance(text, str):
            raise InputError(f"Give a built-in rule as text, such as 'atcs(k=3)', and not a {type(text).__name__}.")
        match = _NAME_AND_BRACKETS.fullmatch(text)
        if match is None:
            raise InputError(f"Write a rule with its parameters as in 'atcs(k=3, k2=0.25)', not as {text!r}.")
        rule = super().__new__(cls, text)
        rule.name = one_of("dispatching rule", match["name"], RULES)
        parts = [part for part in (match["parameters"] or "").split(",") if part.strip()]
        rule.parameters = dict(_read_parameter(rule.name, part) for part in parts)
        if len(rule.parameters) < len(parts):
            raise InputError(f"{text} gives one parameter twice.")
        return rule


def write_rule(name: str, parameters: Mapping[str, float]) -> TunedRule:
    """A rule with some parameters, which get six significant digits."""
    listed = ", ".join(f"{parameter}={value:g}" for parameter, value in parameters.items())
    return TunedRule(f"{name}({listed})" if listed else name)


def notice_unused_parameters(text: str, problems: Sequence[Problem]) -> None:
    """Tell the user, once, of the parameters in a rule's text that make no difference on any of some problems.

    A rule that comes from `tune_rule` gets no notice, since the user did not choose its parameters.
    """
    if isinstance(text, TunedRule) and text.iterations > 0:
        return
    rule = TunedRule(text)
    unused = [unused_parameters(rule.name, problem) for problem in problems]
    for parameter in rule.parameters:
        if all(parameter in reasons for reasons in unused):
            notice_once(f"{rule.name} makes no use of {parameter}, since {unused[0][parameter]}.")


def without_unused_parameters(method: Any, problem: Problem) -> Any:
    """A rule's text without the parameters that make no difference on a problem. Any other method stays as it is.

    It plays the same, but gives no notice of those parameters. That suits a rule which the user did not write.
    """
    if not has_parameters(method):
        return method
    rule = TunedRule(method)
    unused = unused_parameters(rule.name, problem)
    kept = [f"{name}={value!r}" for name, value in rule.parameters.items() if name not in unused]
    return f"{rule.name}({', '.join(kept)})"
