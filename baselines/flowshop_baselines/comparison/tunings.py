"""Planning and carrying out the tuning of rules, so that no rule is tested on a problem that it was tuned on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from flowshop_baselines.comparison.entrants import Entrant
from flowshop_baselines.comparison.entrants.tuned import TunedEntrant
from flowshop_baselines.comparison.identities import identity_of_problem
from flowshop_baselines.comparison.shops import Shops, named_problems
from flowshop_baselines.tuning import tune_rule
from flowshop_env import InputError, Problem

Problems = dict[str, Problem]  # by name


@dataclass(frozen=True)
class Tuning:
    """One rule that is to be found, and the problems on which it then runs under the label `method`."""

    method: str
    entrant: TunedEntrant
    shop: str | None  # None in a comparison without shops
    tuned_on: Problems
    tested_on: list[str]

    def settings(self) -> dict[str, Any]:
        """What settings.json holds about it."""
        identities = {name: identity_of_problem(one, is_read_whole=False) for name, one in self.tuned_on.items()}
        return {"method": self.method, "shop": self.shop, "tuned_on": identities, "tested_on": self.tested_on}

    def find_rule(self, number: int, count: int) -> str:
        """Tune, as one of `count` tunings, and give the rule's text.

        Raises:
            KeyboardInterrupt: on Ctrl-C. The best rule so far is dropped, since it would be a weaker rival.
        """
        entrant = self.entrant
        place = "" if self.shop is None else f" for {self.shop}"
        entrant.announce(f"tuning a rule{place} ({number} of {count})")
        rule = tune_rule(list(self.tuned_on.values()), **vars(entrant.budget), seed=entrant.seed)
        if rule.interrupted:
            raise KeyboardInterrupt
        return str(rule)


def plan_tunings(entrants: dict[str, Entrant], problems: Problems, shops: Shops) -> list[Tuning]:
    """All the tunings that a study needs. Whatever could stop one of them raises an `InputError` here."""
    tested_by_shop: dict[str | None, Problems] = {None: problems}
    if shops:
        tested_by_shop = {shop: {name: problems[name] for name in names} for shop, names in shops.items()}
    tunings = []
    for method, entrant in entrants.items():
        if not isinstance(entrant, TunedEntrant):
            continue
        given = _given_by_shop(method, entrant, list(tested_by_shop))
        for others in given.values():
            _refuse_overlap(method, others, problems)
        for shop, tested in tested_by_shop.items():
            _check_alike(method, shop, [*tested.values(), *given.get(shop, {}).values()])
            if shop in given:
                tunings.append(Tuning(method, entrant, shop, given[shop], list(tested)))
            else:
                first, second = _halves(method, shop, tested)
                tunings.append(Tuning(method, entrant, shop, second, list(first)))
                tunings.append(Tuning(method, entrant, shop, first, list(second)))
    return tunings


def _given_by_shop(method: str, entrant: TunedEntrant, shops: list[str | None]) -> dict[str | None, Problems]:
    """The problems that the user gave to tune on, for each shop that has some."""
    if entrant.problems is None:
        return {}
    problems, names_by_shop = named_problems(entrant.problems, unnamed="tuning problem")
    if not problems:
        raise InputError(f"{method} has no problems to tune on. Give some, or leave the setting out to cross-validate.")
    for problem in problems.values():
        entrant.check(problem)
    if not isinstance(entrant.problems, Mapping):
        if len(shops) > 1:
            raise InputError(f"{method} is tuned for each shop, so give its problems as a mapping from a shop's name.")
        return {shops[0]: problems}
    for shop in names_by_shop:
        if shop not in shops:
            raise InputError(f"{method} has problems for the shop {shop!r}, but the comparison has no such shop.")
    return {shop: {name: problems[name] for name in names} for shop, names in names_by_shop.items()}


def _day_of(problem: Problem) -> str:
    """Text that two problems share if their numbers turn out the same, whatever their names and objectives."""
    core: Any = problem.core
    return str(core.realised.fingerprint)


def _refuse_overlap(method: str, tuned_on: Problems, tested_on: Problems) -> None:
    days = {_day_of(problem) for problem in tuned_on.values()}
    for name, problem in tested_on.items():
        if _day_of(problem) in days:
            raise InputError(f"{method} would be tuned on {name}, on which it is also tested. Give it other problems.")


def _check_alike(method: str, shop: str | None, problems: list[Problem]) -> None:
    """Raise unless one rule can be tuned for all the problems, and can then run on each."""
    subject = f"The problems on which {method} is tuned and tested{_in_shop(shop)}"
    objectives = sorted({problem.objective for problem in problems})
    if len(objectives) > 1:
        raise InputError(f"{subject} must have one objective, but they have {' and '.join(objectives)}.")
    if len({problem.instance.due_dates is None for problem in problems}) > 1:
        raise InputError(f"{subject} must all have due dates, or none may.")


def _halves(method: str, shop: str | None, problems: Problems) -> tuple[Problems, Problems]:
    """Deal the problems out in turn, so that a sorted list gives like halves. Copies of one problem stay together."""
    first: Problems = {}
    second: Problems = {}
    half_of: dict[str, Problems] = {}
    for name, problem in problems.items():
        in_turn = first if len(half_of) % 2 == 0 else second
        half = half_of.setdefault(_day_of(problem), in_turn)
        half[name] = problem
    if not second:
        raise InputError(
            f"{method} must be tuned on other problems than it is tested on, but there is only one distinct problem"
            f"{_in_shop(shop)}. Compare on two or more, or in Python enter ('tuned', {{'problems': others}})."
        )
    return first, second


def _in_shop(shop: str | None) -> str:
    return "" if shop is None else f" in the shop {shop!r}"
