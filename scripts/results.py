"""The figures of docs/results.md. About 40 minutes; run nothing else meanwhile.

    python scripts/results.py [SECTION...]

The same command resumes. Delete runs/results to measure again.
"""

import csv
import itertools
from typing import Any

import numpy as np
from publishing import ROOT, UNSEEN, publish, run, table, values_of
from shared_plants import listed

from flowshop_agents import load_agent
from flowshop_agents.loading import shipped_agents
from flowshop_baselines import Report, solve
from flowshop_baselines.comparison.page import convergence
from flowshop_baselines.comparison.statistics import ALL
from flowshop_baselines.methods import methods_for
from flowshop_baselines.solving.method import DispatchingMethod
from flowshop_env import Problem, generate, load_all, make_problem, shops
from flowshop_env.instances import times
from flowshop_env.instances.catalogue import ruiz
from flowshop_env.models.model import Model
from flowshop_env.schedules.figures import save_figure
from flowshop_env.schedules.timetables import as_csv

AUTOS = {"auto": "auto", "auto, no agent": ("auto", {"learned": False})}
LEADERS = AUTOS | {name: name for name in ("agent-beam", "beam", "ig")}
SEARCHES = ["auto", "agent-beam", "beam", "ig", "grasp", "tabu", "gasa"]


def _named(names: str, variant: str, objective: str) -> list[Problem]:
    return [make_problem(variant, instance, objective) for instance in load_all(names)]


def _keep_sequences_below_listed(report: Report) -> None:
    path = ROOT / "docs" / "below_listed.csv"
    header, *rows = csv.reader(path.read_text().splitlines())
    kept: dict[tuple[str, ...], list[Any]] = {tuple(row[:3]): row for row in rows}
    for one in report.runs:
        key = (one.instance, one.variant, one.objective)
        if one.value and one.best_known and one.value < (int(kept[key][4]) if key in kept else one.best_known):
            kept[key] = [*key, one.best_known, one.value, " ".join(map(str, one.sequence or ()))]
    path.write_text(as_csv([header, *(kept[key] for key in sorted(kept))]).replace("\r", ""))


def _gaps(report: Report) -> list[float]:
    return [row.gap for row in report.summary if row.size == ALL]


def sets() -> str:
    def taillard(variant: str, objective: str) -> list[tuple[Problem, Any]]:
        return [(one, one.best_known) for one in _named("taillard", variant, objective)[::10]]

    rows = []
    for name, source, target, cases in (
        ("Taillard, makespan", "built in", "0.12", taillard("permutation", "makespan")),
        ("Taillard, flow time", "built in", "0.15", taillard("permutation", "flow_time")),
        ("Taillard, blocking makespan", "built in", "0.30", taillard("blocking", "makespan")),
        ("Taillard, no-wait makespan", "built in", "0.05", taillard("no_wait", "makespan")),
        ("VRF, small", "jangmys/pbb", "0.08", listed("vrf_small")),
        ("VRF, large", "jangmys/pbb", "0.40", listed("vrf_large")),
        ("Ruiz's setups", "INFORMSJoC/2021.0326", "−0.6", listed("setups")),
        ("Vallada's tardiness", "INFORMSJoC/2021.0326", "1.0", listed("tardiness")),
    ):
        problems, references = zip(*cases, strict=True)
        methods = {label: one for label, one in LEADERS.items() if label != "ig" or name.startswith("Taillard")}
        values = values_of(run(name, list(problems), methods, ms_per_nm=1))
        gaps = [100 * np.mean(values[label] / references - 1) if label in values else "" for label in LEADERS]
        rows.append([name, source, len(cases), target, *gaps])
    return table(["set", "files from", "instances", "target for auto", *LEADERS], rows, 2)


def permutation() -> str:
    report = run("taillard", _named("taillard", "permutation", "makespan"), ["neh", "agent", "auto"], ms_per_nm=1)
    by_size = itertools.groupby(report.summary, lambda row: row.size)
    return table(["size", *report.methods], [[size, *(row.gap for row in rows)] for size, rows in by_size])


def blocking() -> str:
    methods = ["neh", "nhpf2", "agent", "ig", "auto"]
    large = run("blocking", _named("ta031-ta070", "blocking", "flow_time"), methods, time_limit=1)
    small = run("blocking-small", _named("ta001-ta030", "blocking", "flow_time"), methods, time_limit=1)
    _keep_sequences_below_listed(large)
    figure = convergence(large)
    figure.axes[0].set_title("Blocking flow time on ta031-ta070: lower and further left is better", loc="left", size=11)
    save_figure(figure, ROOT / "docs" / "blocking.png")
    hits = [sum(one.value == one.best_known for one in small.runs if one.method == method) for method in methods]
    return table(
        ["", *methods], [["ta031-ta070, % above", *_gaps(large)], ["ta001-ta030, listed value reached", *hits]]
    )


def hybrid() -> str:
    rows = []
    for name, *published in (
        ("ffsp20", "27.3", "25.4", "24.9", "23.96"),
        ("ffsp50", "51.5", "49.6", "49.2", "47.74"),
        ("ffsp100", "91.5", "89.7", "89.2", "87.22"),
    ):
        report = run(name, _named(name, "hybrid", "makespan"), ["neh", "agent", "auto"], time_limit=0.5)
        rows.append([name, *(own.mean() for own in values_of(report).values()), *published])
    return table(["set", *report.methods, "MatNet", "MatNet ×128", "PolyNet ×128", "MACSIM"], rows)


def records() -> str:
    rows = []
    for name, problems in (
        ("blocking makespan, ta111-ta120", _named("ta111-ta120", "blocking", "makespan")),
        (
            "setups, 200 and 500 jobs",
            [
                make_problem("setup", ruiz(f"SDST{level}_{base}"), "makespan")
                for level in (50, 125)
                for base in ("ta091", "ta101", "ta111")
            ],
        ),
    ):
        report = run(name, problems, ["auto"], time_limit=12)
        _keep_sequences_below_listed(report)
        rows.append([name, len(problems), sum((one.gap or 0) < 0 for one in report.runs), *_gaps(report)])
    return table(["set", "instances", "below the listed value", "mean % above"], rows)


def _generated(variant: str, objective: str, sizes: list[tuple[int, int]], **settings: Any) -> list[Problem]:
    """Hybrid shops keep their 3 stages of 4, and a plant draws its own."""
    has_own = Model.of(variant).has_routing
    instances = [
        generate(variant, n_jobs, None if has_own else n_machines, objective=objective, seed=UNSEEN + index, **settings)
        for index, (n_jobs, n_machines) in enumerate(sizes)
    ]
    return [make_problem(variant, instance, objective) for instance in instances]


def _constructions(problem: Problem) -> list[str]:
    """On a plant, the rules."""
    model = problem.core.model
    one_pass = {name: method for name, method in methods_for(model).items() if not method.is_search}
    rules = {name: method for name, method in one_pass.items() if isinstance(method, DispatchingMethod)}
    return [
        name
        for name, method in (rules or one_pass).items()
        if name not in ("random", "hpf") and ("due_dates" in model.needs or not method.needs_due_dates)
    ]


def variants() -> str:
    pairs = [(shop.name, shop.objectives[0]) for shop in shops.BUILT_IN]
    rows = []
    for variant, objective in pairs:
        problems = _generated(variant, objective, list(itertools.product((50, 100), (5, 10, 20))))
        rows.append(
            [f"{variant}, {objective}", *_gaps(run(f"every search, {variant}", problems, SEARCHES, time_limit=0.5))]
        )
    return table(["problem", *SEARCHES], rows)


def _costs(problems: list[Problem], method: Any) -> Any:
    results = [method.solve(one) if hasattr(method, "solve") else solve(one, method) for one in problems]
    return np.array([result.value if result.feasible else np.inf for result in results])


def families() -> str:
    """Nothing here is timed."""
    sizes, rows = {"small": [(10, 3), (15, 5), (20, 10)] * 2, "large": [(50, 5), (50, 30), (80, 10)] * 2}, []
    for variant, objective in (pair for pair in shipped_agents() if pair[0] != "online"):
        agent, gaps = load_agent(variant, objective, latest=True), {}
        for family, size in itertools.product([*times.SEEN, *times.UNSEEN], sizes):
            problems = _generated(variant, objective, sizes[size], distribution=family)
            best = min(_costs(problems, name).sum() for name in _constructions(problems[0]))
            gaps[family, size] = 100 * (_costs(problems, agent).sum() / best - 1)
        means = [np.mean([gap for key, gap in gaps.items() if key[0] in group]) for group in (times.SEEN, times.UNSEEN)]
        worst = max(gaps, key=gaps.__getitem__)
        rows.append(
            [f"{variant}, {objective}", *means, sum(gap <= 0 for gap in gaps.values()), gaps[worst], ", ".join(worst)]
        )
    return table(["agent", "seen", "unseen", "at or below, of 20", "worst", "there"], rows)


if __name__ == "__main__":
    publish("results.md", [sets, permutation, blocking, hybrid, records, variants, families])
