"""The report's table of how loaded the shop was under each method, and how often it fell behind."""

from statistics import fmean

from flowshop_baselines.comparison.records import Record
from flowshop_baselines.comparison.sections import NO_VALUE
from flowshop_baselines.comparison.tables import Section

_MEANING = "The mean of such a run depends on the day's length, so it holds for that length only"


def _load_text(runs: list[Record]) -> str:
    """The mean over the runs of the busiest stage's offered load."""
    loads = [run.busiest_load for run in runs if run.busiest_load is not None]
    return f"{fmean(loads):.1%}" if loads else NO_VALUE


def _growing_text(runs: list[Record]) -> str:
    """How many runs end with growing queues, of those for which that is known."""
    verdicts = [run.queues_growing for run in runs if run.queues_growing is not None]
    return f"{verdicts.count(True)} of {len(verdicts)}" if verdicts else "unknown"


def loads_section(runs: list[Record], methods: list[str]) -> Section:
    """A row per method, or with several shops a row per shop. It has none unless some run has offered loads."""
    measured = [run for run in runs if run.offered_loads]
    shops = list(dict.fromkeys(run.shop for run in measured))
    if len({run.shop for run in runs}) > 1:
        return _by_shop(measured, shops, methods)
    rows = []
    for method in methods:
        own = [run for run in measured if run.method == method]
        if own:
            rows.append([method, _load_text(own), _growing_text(own)])
    title = f"Mean offered load, and the runs whose queues were still growing when the arrivals ended. {_MEANING}"
    return Section(title, ["method", "busiest stage", "still growing"], rows)


def _by_shop(runs: list[Record], shops: list[str | None], methods: list[str]) -> Section:
    rows = []
    for shop in shops:
        row = [str(shop)]
        for method in methods:
            own = [run for run in runs if run.shop == shop and run.method == method]
            row.append(f"{_load_text(own)} ({_growing_text(own)})" if own else NO_VALUE)
        rows.append(row)
    title = f"Mean offered load of the busiest stage, and in brackets the runs with still growing queues. {_MEANING}"
    return Section(title, ["shop", *methods], rows)
