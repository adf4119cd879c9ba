"""The flags that several commands share, and their translation into problems and methods."""

import ast
import os
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from flowshop_baselines.comparison.entrants import AgentEntrant, Entrant, as_entrant
from flowshop_baselines.methods import METHODS, method_names
from flowshop_env import InputError, Instance, Problem, make_problem
from flowshop_env.errors import unknown
from flowshop_env.sequencing.variant import VARIANTS

_FILES, _SHOP = "Reading files", "The problem"
Variant = Annotated[
    str | None, Option(help="The shop model; by default it follows from the data.", rich_help_panel=_SHOP)
]
Objective = Annotated[str | None, Option(help="By default the variant's first.", rich_help_panel=_SHOP)]
ShopOptions = Annotated[
    list[str] | None,
    Option(
        "--option", metavar="NAME=VALUE", help="A variant's option, such as max_tardiness=50.", rich_help_panel=_SHOP
    ),
]
TimeLimit = Annotated[float | None, Option(help="Seconds for a search.")]
Iterations = Annotated[int | None, Option(help="Iterations for a search; a seed then repeats exactly.")]
Orientation = Annotated[
    str | None, Option(help="What a row of a bare matrix is: jobs or machines.", rich_help_panel=_FILES)
]
Setups = Annotated[str | None, Option(metavar="FILE", help="A table of setup times.", rich_help_panel=_FILES)]
Sheet = Annotated[str | None, Option(help="The worksheet to read.", rich_help_panel=_FILES)]
Encoding = Annotated[str | None, Option(help="The text encoding, such as cp1251.", rich_help_panel=_FILES)]
Decimal = Annotated[str | None, Option(help="The decimal mark: . or ,", rich_help_panel=_FILES)]
FirstLine = Annotated[
    str | None, Option(help="An extra first line holds: due_dates or stages.", rich_help_panel=_FILES)
]


def assignments(texts: list[str] | None) -> dict[str, Any]:
    """NAME=VALUE pairs, with values read as Python literals where they are."""
    values = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"Expected NAME=VALUE, not {text!r}.")
        try:
            parsed = ast.literal_eval(value.capitalize() if value.lower() in ("true", "false") else value)
        except (ValueError, SyntaxError):
            parsed = value
        values[name.strip().replace("-", "_")] = parsed
    return values


def variant_for(instance: Instance, objective: str | None) -> tuple[str, str]:
    """The variant that fits the data and the objective, and why."""
    guesses = [
        ("hybrid", "the data has stages", instance.stages is not None),
        ("setup", "the data has setups", instance.setups is not None),
        ("cyclic", "the objective is the cycle time", objective == "cycle_time"),
        ("max_tardiness", "the data has due dates", instance.due_dates is not None and objective != "total_tardiness"),
    ]
    for name, reason, applies in guesses:
        if applies and objective in (None, *VARIANTS[name].objectives):
            return name, reason
    return "permutation", "the data has no stages or setups"


def pose(instance: Instance, variant: str, objective: str | None, options: list[str] | None) -> Problem:
    chosen = assignments(options)
    for name in chosen.keys() & {"variant", "instance", "objective"}:
        raise InputError(f"{name} is not an option of a variant.")
    return make_problem(variant, instance, objective, **chosen)


def entrant_for(method: str, parameters: dict[str, Any], path_searches: bool = False) -> Entrant:
    """A baseline's name, `agent`, `agent-beam`, an agent's path, `agent-beam=PATH`, or `module:callable`."""
    kind, _, path = method.rpartition("=") if method.startswith("agent-beam=") else ("", "", method)
    if method in METHODS or method in method_names() or (not kind and ":" in method and not os.path.exists(method)):
        return as_entrant((method, parameters))
    if not os.path.exists(path):
        raise unknown(
            "method", method, method_names(), "It is no agent's path either; `flowshop list` shows the methods."
        )
    if parameters:
        raise InputError("An agent's path takes no --parameter.")
    from flowshop_agents import load_agent

    return AgentEntrant(load_agent(Path(path)), bool(kind) or path_searches)
