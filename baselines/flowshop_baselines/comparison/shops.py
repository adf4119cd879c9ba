"""Naming the problems of a comparison, and sorting them into shops."""

from collections.abc import Iterable, Mapping
from typing import Any

from flowshop_baselines.comparison.labels import unused_label
from flowshop_baselines.solving.clock import check_problem
from flowshop_env import InputError, Problem

Shops = dict[str, list[str]]  # the names of each shop's problems, by the shop's name


def named_problems(given: Any, unnamed: str = "instance") -> tuple[dict[str, Problem], Shops]:
    """The problems by their instances' names, and their shops. Equal names are numbered.

    Args:
        given: one problem, several, or a mapping from a shop's name to either. Only a mapping has shops.
        unnamed: what an instance without a name is called, before its number.
    """
    problems: dict[str, Problem] = {}
    shops: Shops = {}
    if not isinstance(given, Mapping):
        _add(given, problems, unnamed)
        return problems, shops
    for key, own in given.items():
        shop = str(key)
        if shop in shops:
            raise InputError(f"Two shops have the name {shop!r}. Give each its own.")
        shops[shop] = _add(own, problems, unnamed)
        if not shops[shop]:
            raise InputError(f"The shop {shop!r} has no problems.")
    return problems, shops


def _add(given: Any, problems: dict[str, Problem], unnamed: str) -> list[str]:
    """Add one problem or several under unused names, and give those names."""
    names = []
    for problem in given if isinstance(given, Iterable) else [given]:
        check_problem(problem)
        name = unused_label(problem.instance.name or f"{unnamed} {len(problems)}", problems)
        problems[name] = problem
        names.append(name)
    return names
