"""Comparing methods over several shops, whose values differ too much in size to be averaged."""

import math
from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean, geometric_mean

from flowshop_baselines.comparison.ranking import REFERENCE_METHOD
from flowshop_baselines.comparison.records import Record
from flowshop_baselines.comparison.sections import NO_VALUE
from flowshop_baselines.comparison.tables import Section

Means = dict[str, float]  # each method's mean value on one shop


@dataclass(frozen=True)
class Ratios:
    """One method's mean value on each shop, over that of the shop's reference on the same problems. Less is better.

    Attributes:
        by_shop: the ratios. Over a reference of 0, a mean of 0 gives 1 and any other infinity. A ratio is NaN if the
            method or the reference failed on the shop, or if either mean is negative.
        references: each shop's reference, by its label. It is None where every method failed.
        failed_on: the shops on which the method has a failed or infeasible run.
        averaged: the shops in the geometric mean, which are the same for all methods. A shop is left out if its
            reference failed, or if some method's mean there is 0 or less.
        geometric_mean: NaN if the method failed on any shop, or if no shop is averaged.
        worst, worst_shop: the highest ratio on any shop. A failure is worse than any, and gives NaN with its shop.
    """

    by_shop: dict[str, float]
    references: dict[str, str | None]
    failed_on: list[str]
    averaged: list[str]
    geometric_mean: float
    worst: float
    worst_shop: str | None


def _mean_value(runs: list[Record]) -> float:
    """NaN unless every run is feasible, since a method must not gain by failing on the hard problems."""
    values = [run.value for run in runs if run.feasible and run.value is not None]
    return fmean(values) if len(values) == len(runs) else math.nan


def _means_by_shop(runs: list[Record], methods: list[str], runs_per_instance: int) -> dict[str, Means]:
    """The means over the problems on which all runs have been made. A shop without such a problem is left out."""
    by_instance = defaultdict(list)
    for run in runs:
        by_instance[run.instance].append(run)
    by_shop = defaultdict(list)
    for run in runs:
        if run.shop is not None and len(by_instance[run.instance]) == runs_per_instance:
            by_shop[run.shop].append(run)
    return {
        shop: {method: _mean_value([run for run in own if run.method == method]) for method in methods}
        for shop, own in by_shop.items()
    }


def _best_method(means: Means) -> str | None:
    contenders = [method for method, mean in means.items() if method != REFERENCE_METHOD and not math.isnan(mean)]
    return min(contenders, key=lambda method: means[method], default=None)


def _ratio(mean: float, reference: float) -> float:
    if math.isnan(mean) or math.isnan(reference) or mean < 0 or reference < 0:
        return math.nan
    if reference == 0:
        return 1.0 if mean == 0 else math.inf
    return mean / reference


def _can_be_averaged(means: Means, reference: str | None) -> bool:
    """Whether each method that did not fail on a shop has a ratio there that is finite and above 0."""
    if reference is None or math.isnan(means[reference]):
        return False
    return not any(mean <= 0 for mean in means.values())


def _worst_shop(by_shop: dict[str, float], failed_on: list[str]) -> str | None:
    if failed_on:
        return failed_on[0]
    known = [shop for shop, ratio in by_shop.items() if not math.isnan(ratio)]
    return max(known, key=lambda shop: by_shop[shop], default=None)


def _ratios_of(method: str, means: dict[str, Means], references: dict[str, str | None]) -> Ratios:
    by_shop = {}
    for shop, reference in references.items():
        by_shop[shop] = math.nan if reference is None else _ratio(means[shop][method], means[shop][reference])
    failed_on = [shop for shop in means if math.isnan(means[shop][method])]
    averaged = [shop for shop in means if _can_be_averaged(means[shop], references[shop])]
    mean_ratio = math.nan
    if averaged and not failed_on:
        mean_ratio = geometric_mean(by_shop[shop] for shop in averaged)
    worst_shop = _worst_shop(by_shop, failed_on)
    worst = math.nan if worst_shop is None else by_shop[worst_shop]
    return Ratios(by_shop, references, failed_on, averaged, mean_ratio, worst, worst_shop)


def ratios_by_method(
    runs: list[Record], methods: list[str], runs_per_instance: int, reference: str | None
) -> dict[str, Ratios]:
    """Each method's ratios to the method `reference`, or with None to each shop's best. Empty without shops."""
    means = _means_by_shop(runs, methods, runs_per_instance)
    if not means:
        return {}
    references = {shop: _best_method(own) if reference is None else reference for shop, own in means.items()}
    return {method: _ratios_of(method, means, references) for method in methods}


def _ratio_text(ratio: float, has_failed: bool) -> str:
    if has_failed:
        return "failed"
    return NO_VALUE if math.isnan(ratio) else f"{ratio:.3f}"


def ratios_section(ratios: dict[str, Ratios]) -> Section:
    """A row per shop and a column per method. Below several shops come their geometric mean and the worst case."""
    title = "Each method's mean value on each shop, as a ratio to the reference's; less is better"
    header = ["shop", "reference", *ratios]
    if len(ratios) < 2:
        return Section(title, header, [])
    columns = list(ratios.values())
    references = columns[0].references
    averaged = columns[0].averaged
    rows = []
    for shop, reference in references.items():
        cells = [_ratio_text(own.by_shop[shop], shop in own.failed_on) for own in columns]
        rows.append([shop, reference or NO_VALUE, *cells])
    if len(references) == 1:
        return Section(title, header, rows, labels=2)

    mean_label = "geometric mean"
    if len(averaged) < len(references):
        mean_label += f" ({len(averaged)} of {len(references)} shops)"
        title += ". The geometric mean leaves out shops where the reference failed or some mean is 0 or less"
    rows.append([mean_label, "", *(_ratio_text(own.geometric_mean, bool(own.failed_on)) for own in columns)])
    rows.append(["worst ratio", "", *(_ratio_text(own.worst, bool(own.failed_on)) for own in columns)])
    rows.append(["worst shop", "", *(_worst_shop_text(method, own) for method, own in ratios.items())])
    return Section(title, header, rows, labels=2)


def _worst_shop_text(method: str, ratios: Ratios) -> str:
    """A method that is the reference everywhere, and never failed, has no worst shop worth naming."""
    if set(ratios.references.values()) == {method} and not ratios.failed_on:
        return NO_VALUE
    return ratios.worst_shop or NO_VALUE
