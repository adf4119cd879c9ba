"""The figures of docs/results.md, all from `compare` on one worker. About half an hour; run nothing else meanwhile.

    python scripts/results.py [SECTION...]

Runs are kept in runs/results, and the same command resumes. Delete that folder to measure again.
"""

import csv
import math
from typing import Any

import numpy as np
from publishing import ROOT, publish, table

from flowshop_agents.loading import shipped_agents
from flowshop_baselines import Report, compare
from flowshop_baselines.comparison.statistics import ALL, gaps_by_instance, references
from flowshop_baselines.methods import METHODS
from flowshop_env import Instance, generate, load_all, make_problem
from flowshop_env.instances.catalogue import ruiz
from flowshop_env.schedules.figures import save_figure
from flowshop_env.schedules.timetables import as_csv
from flowshop_env.sequencing.model import Model

UNSEEN = 10**6  # the first seed of the generated test instances
SEARCHES = ["agent-beam", "beam", "ig", "grasp", "tabu", "gasa"]


def run(
    name: str, variant: str, objective: str, instances: list[Instance], methods: list[str], **budget: Any
) -> Report:
    problems = [make_problem(variant, instance, objective) for instance in instances]
    report = compare(problems, methods, out=ROOT / "runs" / "results" / name, **budget)
    if not report.complete or any(one.error for one in report.runs):
        raise SystemExit(f"{name} was interrupted, or has failed runs.")
    _keep_sequences_below_listed(report)
    return report


def _keep_sequences_below_listed(report: Report) -> None:
    path = ROOT / "docs" / "below_listed.csv"
    header, *rows = csv.reader(path.read_text().splitlines())
    kept: dict[tuple[str, ...], list[Any]] = {tuple(row[:3]): row for row in rows}
    for one in report.runs:
        key = (one.instance, one.variant, one.objective)
        if one.value and one.best_known and one.value < (int(kept[key][4]) if key in kept else one.best_known):
            kept[key] = [*key, one.best_known, one.value, " ".join(map(str, one.sequence or ()))]
    path.write_text(as_csv([header, *(kept[key] for key in sorted(kept))]).replace("\r", ""))


def _mean_gap(report: Report, method: str, keep: Any = lambda one: True) -> float:
    runs = [one for one in report.runs if one.method == method and keep(one)]
    return float(np.mean(list(gaps_by_instance(runs, references(report.runs)[0]).values())))


def _by_size(report: Report, **groups: Any) -> str:
    cells = {(row.size, row.method): row for row in report.summary}
    sizes = [size for size in dict.fromkeys(row.size for row in report.summary) if size != ALL]
    overall = [cells[ALL, method] for method in report.methods]
    rows: list[list[Any]] = [[size, *(cells[size, method].gap for method in report.methods)] for size in sizes]
    rows += [[name, *(_mean_gap(report, method, keep) for method in report.methods)] for name, keep in groups.items()]
    rows.append([ALL, *(row.gap for row in overall)])
    rows.append(["95% interval", *(f"{row.low:.2f} to {row.high:.2f}" for row in overall)])
    rows.append(["mean seconds", *(f"{row.seconds:.2g}" for row in overall)])
    return table(["size", *report.methods], rows)


def permutation() -> str:
    report = run(
        "permutation",
        "permutation",
        "makespan",
        load_all("taillard"),
        ["neh", "agent", "ig", "beam", "agent-beam"],
        ms_per_nm=1,
    )
    groups = {"5 or 10 machines": lambda one: one.n_machines <= 10, "100 jobs or more": lambda one: one.n_jobs >= 100}
    return _by_size(report, **groups)


def blocking() -> str:
    from flowshop_baselines.comparison.page import convergence

    report = run(
        "blocking",
        "blocking",
        "flow_time",
        load_all("ta031-ta070"),
        ["neh", "nhpf2", "agent", "grasp", "ig", "beam", "agent-beam"],
        time_limit=1,
    )
    figure = convergence(report)
    figure.axes[0].set_title("Blocking flow time on ta031-ta070: lower and further left is better", loc="left", size=11)
    save_figure(figure, ROOT / "docs" / "blocking.png")
    small = run(
        "blocking-small", "blocking", "flow_time", load_all("ta001-ta030"), ["grasp", "ig", "agent-beam"], time_limit=1
    )
    hits = [sum(one.value == one.best_known for one in small.runs if one.method == method) for method in small.methods]
    return _by_size(report) + "\n" + table(["ta001-ta030", *small.methods], [["listed value reached", *hits]])


def hybrid() -> str:
    rows = []
    for name, published in (
        ("ffsp20", "27.3, 24.9, 23.96"),
        ("ffsp50", "51.5, 49.2, 47.74"),
        ("ffsp100", "91.5, 89.2, 87.22"),
    ):
        report = run(name, "hybrid", "makespan", load_all(name), ["neh", "agent", "agent-beam"], time_limit=1)
        rows.append([name, *(row.value for row in report.summary if row.size == ALL), published])
    return table(["set", *report.methods, "MatNet, PolyNet ×128, MACSIM"], rows)


def setups() -> str:
    instances = [ruiz(f"SDST{level}_{base}") for level in (50, 125) for base in ("ta001", "ta011", "ta041")]
    runs = run("setups", "setup", "makespan", instances, ["ig"], time_limit=5).runs
    rows = [
        [one.instance, one.n_jobs, one.best_known, one.value, 100 * ((one.value or 0) / (one.best_known or 1) - 1)]
        for one in runs
    ]
    return table(["instance", "jobs", "listed", "ig", "% above"], rows)


def _generated(variant: str, objective: str, sizes: list[tuple[int, int]], **settings: Any) -> list[Instance]:
    """Hybrid shops keep their 3 stages of 4."""
    return [
        generate(
            variant,
            n_jobs,
            None if "hybrid" in variant else n_machines,
            objective=objective,
            seed=UNSEEN + index,
            **settings,
        )
        for index, (n_jobs, n_machines) in enumerate(sizes)
    ]


def _constructions(variant: str) -> list[str]:
    applicable = [name for name, method in METHODS.items() if method.scope.covers(Model.of(variant))]
    skipped = {"random", "hpf"} | ({"edd"} if variant != "max_tardiness" else set())
    return [name for name in applicable if not METHODS[name].is_search and name not in skipped]


def _cell(row: Any) -> str:
    return (
        "infeasible"
        if math.isnan(row.gap)
        else f"{row.gap:.2f}" + f" ({row.feasible:.0%} feasible)" * (row.feasible < 1)
    )


def _best_construction(report: Report, names: list[str]) -> Any:
    rows = [row for row in report.summary if row.size == ALL and row.method in names]
    return min(rows, key=lambda row: (-row.feasible, row.gap))


def variants() -> str:
    sizes, rows = [(n_jobs, n_machines) for n_jobs in (50, 100) for n_machines in (5, 10, 10, 20)] * 2, []
    for variant, objective in shipped_agents():
        names = _constructions(variant)
        instances = _generated(variant, objective, sizes)
        report = run(
            f"{variant}-{objective}", variant, objective, instances, [*names, "agent", *SEARCHES], time_limit=0.5
        )
        best, overall = (
            _best_construction(report, names),
            {row.method: row for row in report.summary if row.size == ALL},
        )
        label = f"{variant}, {objective}".replace("_", " ")
        rows.append(
            [label, f"{_cell(best)} ({best.method})", *(_cell(overall[method]) for method in ["agent", *SEARCHES])]
        )
    return table(["problem", "best construction", "agent", *SEARCHES], rows)


def transfer() -> str:
    cases: dict[str, tuple[Any, ...]] = {
        "job-correlated, 50×10": ([(50, 10)] * 6, {"distribution": "job_correlated"}),
        "machine-correlated, 50×10": ([(50, 10)] * 6, {"distribution": "machine_correlated"}),
        "10×3": ([(10, 3)] * 6, {}),
        "50×60": ([(50, 60)] * 4, {}),
        "1000×10": ([(1000, 10)] * 3, {}),
    }
    rows = []
    for variant, objective, baseline in (("permutation", "makespan", "neh"), ("blocking", "flow_time", "nhpf2")):
        for index, (label, (sizes, settings)) in enumerate(cases.items()):
            instances = _generated(variant, objective, sizes, **settings)
            report = run(
                f"transfer-{variant}-{index}",
                variant,
                objective,
                instances,
                [baseline, "agent", "ig", "agent-beam"],
                time_limit=0.5,
            )
            rows.append(
                [
                    f"{variant}, {objective}".replace("_", " "),
                    label,
                    *(row.gap for row in report.summary if row.size == ALL),
                ]
            )
    return table(["problem", "instances", "neh or nhpf2", "agent", "ig", "agent-beam"], rows, 2)


if __name__ == "__main__":
    publish("results.md", [permutation, blocking, hybrid, setups, variants, transfer])
