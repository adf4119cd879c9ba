"""The flags that several commands share, and their translation into problems and methods."""

import ast
import functools
import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from flowshop_baselines.comparison.entrants import AgentEntrant, Entrant, as_entrant
from flowshop_baselines.methods import METHODS, method_names
from flowshop_env import InputError, Instance, Problem, generate, make_problem
from flowshop_env.compiled.simd import column
from flowshop_env.errors import unknown, whole
from flowshop_env.instances.instance import PLANT_FIELDS
from flowshop_env.instances.plants import SCENARIOS, DayDesign
from flowshop_env.instances.tables.roles import CHOICES
from flowshop_env.problems.generation import keywords_of
from flowshop_env.sequencing.model import Model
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


_READING = {
    "orientation": (None, "What a row of a bare matrix is: jobs or machines."),
    "setups": ("FILE", "A table of setup times."),
    "sheet": (None, "The worksheet to read."),
    "encoding": (None, "The text encoding, such as cp1251."),
    "decimal": (None, "The decimal mark: . or ,"),
    "first_line": (None, "An extra first line holds: due_dates or stages."),
    "column": ("TITLE=ROLE", f"A column's role: {', '.join(CHOICES)}."),
    "start": ("MOMENT", "The moment of time 0, such as '2027-01-04 06:00'."),
    "time_unit": (None, "seconds, minutes, hours or days."),
    "date_order": (None, "dmy or mdy, for a date such as 03/04/2027."),
}


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags for reading files. It gets them together as `reading`, the options of `load`."""

    @functools.wraps(command)
    def wrapped(**given: Any) -> None:
        reading = {name: given.pop(name) for name in _READING}
        roles = [text.rpartition("=") for text in reading.pop("column") or ()]
        for title, _, role in roles:
            if not title:
                raise InputError(f"Expected TITLE=ROLE, not {role!r}.")
        command(**given, reading=reading | {"columns": {title: role for title, _, role in roles} or None})

    parameters = [one for one in inspect.signature(command).parameters.values() if one.name != "reading"]
    for name, (metavar, text) in _READING.items():
        kind: Any = Annotated[
            list[str] | None if name == "column" else str | None,
            Option(metavar=metavar, help=text, rich_help_panel=_FILES),
        ]  # type: ignore[valid-type]
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind))
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {one.name: one.annotation for one in parameters}
    return wrapped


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
    new = [name.replace("_", " ") for name in PLANT_FIELDS if name != "weights" and getattr(instance, name) is not None]
    guesses = [
        ("plant", f"the data has {', '.join(new)}", bool(new)),
        ("plant", "the objective is weighted", (objective or "").startswith("weighted")),
        ("hybrid", "the data has stages", instance.stages is not None),
        ("setup", "the data has setups", instance.setups is not None),
        ("cyclic", "the objective is the cycle time", objective == "cycle_time"),
        ("max_tardiness", "the data has due dates", instance.due_dates is not None and objective != "total_tardiness"),
    ]
    for name, reason, applies in guesses:
        if applies and objective in (None, *VARIANTS[name].objectives):
            return name, reason
    return "permutation", "the data has no stages or setups"


def pose(
    instance: Instance, variant: str, objective: str | None, options: Mapping[str, Any], is_guessed: bool = False
) -> Problem:
    """A plant that the data chose ranks by tardiness first, if it has due dates and no objective was given."""
    for name in options.keys() & {"variant", "instance", "objective"}:
        raise InputError(f"{name} is not an option of a variant.")
    is_limited = is_guessed and objective is None and Model.of(variant).is_plant and instance.due_dates is not None
    return make_problem(variant, instance, objective, **{**({"max_tardiness": 0} if is_limited else {}), **options})


def is_scenario(source: str) -> bool:
    return source in SCENARIOS and not os.path.exists(source)


def days_of(
    source: str, variant: str | None, objective: str | None, options: Mapping[str, Any], count: int
) -> list[Problem]:
    """Generated days of a scenario. Options may be the generator's too; `seed` is the first day's."""
    if variant not in (None, "online"):
        raise InputError(f"{source} is a scenario of the online variant, not an instance for {variant}.")
    design: dict[str, Any] = {name: options[name] for name in keywords_of(DayDesign) if name in options}
    design["scenario"] = source
    own = {"noise": SCENARIOS[source]} | {name: value for name, value in options.items() if name not in design}
    seeds = range(first := whole("seed", own.pop("seed", 0), 0), first + count)
    days = [generate("online", seed=seed, **design).replace(name=f"{source}-{seed}") for seed in seeds]
    return [pose(day, "online", objective, own | {"seed": seed}) for day, seed in zip(days, seeds, strict=True)]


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
