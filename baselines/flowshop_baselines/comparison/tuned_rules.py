"""What a report says about the rules that ran as the method "tuned"."""

from dataclasses import dataclass
from typing import Any

from flowshop_baselines.comparison.sections import NO_VALUE
from flowshop_baselines.comparison.tables import Section
from flowshop_baselines.dispatching.tuned_rule import TunedRule

MOST_NAMES = 3  # of problems in a cell; set by hand. A longer list is shown by its ends


@dataclass(frozen=True)
class RuleUsed:
    """A rule that ran under the label `method`, with the names of the problems that it was tuned and tested on.

    A cross-validated shop has two. `shop` is None in a comparison without shops.
    """

    method: str
    shop: str | None
    rule: TunedRule
    tuned_on: list[str]
    tested_on: list[str]


def rules_used(settings: dict[str, Any]) -> list[RuleUsed]:
    """The rules in a comparison's settings. After Ctrl-C, the last tunings may have none yet."""
    return [
        RuleUsed(tuning["method"], tuning["shop"], TunedRule(text), list(tuning["tuned_on"]), tuning["tested_on"])
        for tuning, text in zip(settings.get("tunings", []), settings.get("tuned_rules", []), strict=False)
    ]


def _names_text(names: list[str]) -> str:
    if len(names) <= MOST_NAMES:
        return ", ".join(names)
    return f"{names[0]}, {names[1]}, ..., {names[-1]} ({len(names)})"


def tuned_rules_section(rules: list[RuleUsed]) -> Section:
    """A row per rule."""
    header = ["method", "shop", "rule", "tuned on", "tested on"]
    rows = [
        [used.method, used.shop or NO_VALUE, str(used.rule), _names_text(used.tuned_on), _names_text(used.tested_on)]
        for used in rules
    ]
    return Section("The tuned rules", header, rows, labels=len(header))
