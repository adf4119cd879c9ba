"""The figures of docs/results.md. About 40 minutes; run nothing else meanwhile.

    python scripts/results.py [SECTION...]

The same command resumes. Delete runs/results to measure again.
"""

import csv
import functools
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from publishing import FIRST_TEST_SEED, percent_above, publish, run_comparison, table, values_of
from shared_plants import listed
from trees import ROOT

from flowshop_agents import load_agent
from flowshop_agents.loading import shipped_agents
from flowshop_baselines import Report, Result, solve
from flowshop_baselines.comparison.charts import convergence
from flowshop_baselines.comparison.statistics import ALL
from flowshop_baselines.methods import methods_for
from flowshop_baselines.solving.method import DispatchingMethod
from flowshop_env import Problem, generate, load_all, make_problem, shops
from flowshop_env.instances import times
from flowshop_env.instances.catalogue import ruiz
from flowshop_env.models.model import Model
from flowshop_env.schedules.figures import save_figure
from flowshop_env.schedules.timetables import as_csv

#: The methods that run on the published sets, by their columns' titles.
LEADERS = {
    "auto": "auto",
    "auto, no agent": ("auto", {"learned": False}),
    "agent-beam": "agent-beam",
    "beam": "beam",
    "ig": "ig",
}
SEARCHES = ["auto", "agent-beam", "beam", "ig", "grasp", "tabu", "gasa"]
#: The jobs and machines of the instances on which agents meet each family of processing times.
FAMILY_SIZES = {"small": [(10, 3), (15, 5), (20, 10)] * 2, "large": [(50, 5), (50, 30), (80, 10)] * 2}


def _built_in(names: str, variant: str, objective: str) -> list[Problem]:
    """Give the problems of a built-in set or range of instances."""
    return [make_problem(variant, instance, objective) for instance in load_all(names)]


def _keep_sequences_below_listed(report: Report) -> None:
    """Add to docs/below_listed.csv each sequence that beats the one kept there, or else the listed value."""
    path = ROOT / "docs" / "below_listed.csv"
    header, *rows = csv.reader(path.read_text().splitlines())
    kept: dict[tuple[str, ...], list[Any]] = {tuple(row[:3]): row for row in rows}
    value_column = 4
    for run in report.runs:
        if not run.value or not run.best_known:
            continue
        key = (run.instance, run.variant, run.objective)
        to_beat = int(kept[key][value_column]) if key in kept else run.best_known
        if run.value < to_beat:
            kept[key] = [*key, run.best_known, run.value, " ".join(map(str, run.sequence or ()))]
    sorted_rows = [kept[key] for key in sorted(kept)]
    path.write_text(as_csv([header, *sorted_rows]).replace("\r", ""))


def _mean_gaps(report: Report) -> list[float]:
    """Give each method's mean gap over all sizes."""
    return [row.gap for row in report.summary if row.size == ALL]


def _taillard_cases(variant: str, objective: str) -> list[tuple[Problem, Any]]:
    """Give the first of Taillard's instances of each size, with its best known value."""
    return [(problem, problem.best_known) for problem in _built_in("taillard", variant, objective)[::10]]


def sets() -> str:
    """Tabulate the leading methods' mean gaps on the published sets. `ig` runs only on Taillard's."""
    rows = []
    for name, source, target, cases in (
        ("Taillard, makespan", "built in", "0.12", _taillard_cases("permutation", "makespan")),
        ("Taillard, flow time", "built in", "0.15", _taillard_cases("permutation", "flow_time")),
        ("Taillard, blocking makespan", "built in", "0.30", _taillard_cases("blocking", "makespan")),
        ("Taillard, no-wait makespan", "built in", "0.05", _taillard_cases("no_wait", "makespan")),
        ("VRF, small", "jangmys/pbb", "0.08", listed("vrf_small")),
        ("VRF, large", "jangmys/pbb", "0.40", listed("vrf_large")),
        ("Ruiz's setups", "INFORMSJoC/2021.0326", "−0.6", listed("setups")),
        ("Vallada's tardiness", "INFORMSJoC/2021.0326", "1.0", listed("tardiness")),
    ):
        problems, references = zip(*cases, strict=True)
        methods = dict(LEADERS)
        if not name.startswith("Taillard"):
            del methods["ig"]
        values = values_of(run_comparison(name, list(problems), methods, ms_per_nm=1))
        gaps = {label: np.mean(percent_above(values[label], references)) for label in methods}
        rows.append([name, source, len(cases), target, *(gaps.get(label, "") for label in LEADERS)])
    return table(["set", "files from", "instances", "target for auto", *LEADERS], rows, n_labels=2)


def permutation() -> str:
    """Tabulate the gaps in permutation makespan on all of Taillard's instances, size by size."""
    problems = _built_in("taillard", "permutation", "makespan")
    report = run_comparison("taillard", problems, ["neh", "agent", "auto"], ms_per_nm=1)
    rows = []
    for size, summaries in itertools.groupby(report.summary, lambda summary: summary.size):
        rows.append([size, *(summary.gap for summary in summaries)])
    return table(["size", *report.methods], rows)


def _count_listed_values_reached(report: Report, method: str) -> int:
    return len([run for run in report.runs if run.method == method and run.value == run.best_known])


def blocking() -> str:
    """Tabulate blocking flow time, and draw how the methods converge on the larger instances."""
    methods = ["neh", "nhpf2", "agent", "ig", "auto"]
    large = run_comparison("blocking", _built_in("ta031-ta070", "blocking", "flow_time"), methods, time_limit=1)
    small = run_comparison("blocking-small", _built_in("ta001-ta030", "blocking", "flow_time"), methods, time_limit=1)
    _keep_sequences_below_listed(large)
    figure = convergence(large)
    figure.axes[0].set_title("Blocking flow time on ta031-ta070: lower and further left is better", loc="left", size=11)
    save_figure(figure, ROOT / "docs" / "blocking.png")
    n_reached = [_count_listed_values_reached(small, method) for method in methods]
    rows: list[list[Any]] = [
        ["ta031-ta070, % above", *_mean_gaps(large)],
        ["ta001-ta030, listed value reached", *n_reached],
    ]
    return table(["", *methods], rows)


def hybrid() -> str:
    """Tabulate mean makespans on the hybrid sets, beside those published for learned methods."""
    methods = ["neh", "agent", "auto"]
    rows = []
    for name, *published in (
        ("ffsp20", "27.3", "25.4", "24.9", "23.96"),
        ("ffsp50", "51.5", "49.6", "49.2", "47.74"),
        ("ffsp100", "91.5", "89.7", "89.2", "87.22"),
    ):
        report = run_comparison(name, _built_in(name, "hybrid", "makespan"), methods, time_limit=0.5)
        means = [values.mean() for values in values_of(report).values()]
        rows.append([name, *means, *published])
    return table(["set", *methods, "MatNet", "MatNet ×128", "PolyNet ×128", "MACSIM"], rows)


def records() -> str:
    """Tabulate how often a longer run of `auto` beats the listed value of a large instance."""
    setup_names = [f"SDST{level}_{base}" for level in (50, 125) for base in ("ta091", "ta101", "ta111")]
    problems_by_set = {
        "blocking makespan, ta111-ta120": _built_in("ta111-ta120", "blocking", "makespan"),
        "setups, 200 and 500 jobs": [make_problem("setup", ruiz(name), "makespan") for name in setup_names],
    }
    rows = []
    for name, problems in problems_by_set.items():
        report = run_comparison(name, problems, ["auto"], time_limit=12)
        _keep_sequences_below_listed(report)
        below = [run for run in report.runs if run.gap is not None and run.gap < 0]
        rows.append([name, len(problems), len(below), *_mean_gaps(report)])
    return table(["set", "instances", "below the listed value", "mean % above"], rows)


def _generated(variant: str, objective: str, sizes: list[tuple[int, int]], **settings: Any) -> list[Problem]:
    """Generate a test problem of each size. Where stages have several machines, the generator chooses the machines."""
    has_routing = Model.of(variant).has_routing
    problems = []
    for seed, (n_jobs, n_machines) in enumerate(sizes, FIRST_TEST_SEED):
        wanted_machines = None if has_routing else n_machines
        instance = generate(variant, n_jobs, wanted_machines, objective=objective, seed=seed, **settings)
        problems.append(make_problem(variant, instance, objective))
    return problems


def variants() -> str:
    """Tabulate every search on every sequence shop, under its first objective."""
    sizes = list(itertools.product((50, 100), (5, 10, 20)))
    rows = []
    for shop in shops.BUILT_IN:
        objective = shop.objectives[0]
        problems = _generated(shop.name, objective, sizes)
        report = run_comparison(f"every search, {shop.name}", problems, SEARCHES, time_limit=0.5)
        rows.append([f"{shop.name}, {objective}", *_mean_gaps(report)])
    return table(["problem", *SEARCHES], rows)


def _constructions(problem: Problem) -> list[str]:
    """Name the methods of one pass that an agent is measured against. Where there are rules, only those count."""
    model = problem.core.model
    one_pass = {name: method for name, method in methods_for(model).items() if not method.is_search}
    rules = {name: method for name, method in one_pass.items() if isinstance(method, DispatchingMethod)}
    has_due_dates = "due_dates" in model.needs
    return [
        name
        for name, method in (rules or one_pass).items()
        if name not in ("random", "hpf") and (has_due_dates or not method.needs_due_dates)
    ]


def _total(problems: list[Problem], solver: Callable[[Problem], Result]) -> float:
    """Add up a solver's values. The total is infinite if any plan is infeasible."""
    results = [solver(problem) for problem in problems]
    return np.sum([result.value if result.feasible else np.inf for result in results])


def _families_row(variant: str, objective: str) -> list[Any]:
    """Measure the newest agent against the best construction, for each family of times and each size."""
    agent = load_agent(variant, objective, latest=True)
    gaps = {}
    for family, size in itertools.product([*times.SEEN, *times.UNSEEN], FAMILY_SIZES):
        problems = _generated(variant, objective, FAMILY_SIZES[size], distribution=family)
        best = min(_total(problems, functools.partial(solve, method=name)) for name in _constructions(problems[0]))
        gaps[family, size] = percent_above(_total(problems, agent.solve), best)
    seen = np.mean([gap for (family, _), gap in gaps.items() if family in times.SEEN])
    unseen = np.mean([gap for (family, _), gap in gaps.items() if family in times.UNSEEN])
    n_at_or_below = len([gap for gap in gaps.values() if gap <= 0])
    worst = max(gaps, key=lambda case: gaps[case])
    return [f"{variant}, {objective}", seen, unseen, n_at_or_below, gaps[worst], ", ".join(worst)]


def families() -> str:
    """Tabulate the agents on families of times that they saw in training, and on others. Nothing here is timed."""
    rows = [_families_row(variant, objective) for variant, objective in shipped_agents() if variant != "online"]
    return table(["agent", "seen", "unseen", "at or below, of 20", "worst", "there"], rows)


if __name__ == "__main__":
    publish("results.md", [sets, permutation, blocking, hybrid, records, variants, families])
