"""How well the shipped agents play."""

import pytest
import twin

from flowshop_agents import load_agent
from flowshop_baselines import solve
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env import generate, load, make_problem
from flowshop_env.instances.catalogue import ruiz

every_shipped = pytest.mark.parametrize(("variant", "objective"), twin.CASES)
UNSEEN_SEED = 10**6


def total_cost(results):
    """The sum of the values, with ten for each unit of time past a tardiness limit."""
    return sum(result.value + 10 * result.schedule.violation for result in results)


def constructed(problem):
    return solve(problem, "bich" if problem.variant == "max_tardiness" else "neh")


@every_shipped
def test_on_unseen_times_one_pass_keeps_up_with_neh_and_the_search_with_the_pass(variant, objective):
    problems = []
    for seed in range(UNSEEN_SEED, UNSEEN_SEED + 8):
        instance = generate(variant, 30, 9, seed=seed, objective=objective, distribution="two_kinds")
        problems.append(make_problem(variant, instance, objective))
    baseline = total_cost(map(constructed, problems))
    one_pass = total_cost(solve(problem, "agent") for problem in problems)
    search = total_cost(solve(problem, "agent-beam", iterations=2, seed=0) for problem in problems)
    assert search <= one_pass < 1.02 * baseline


@pytest.mark.parametrize(
    ("variant", "objective"),
    [(name, variant.objectives[0]) for name, variant in twin.VARIANTS.items()]
    + [("blocking", "makespan"), ("permutation", "flow_time")],
)
def test_the_first_agents_beat_neh_and_their_search_beats_their_pass(variant, objective):
    agent = load_agent(variant, objective)
    instances = [generate(variant, 50, 12, seed=UNSEEN_SEED + seed) for seed in range(8)]
    problems = [make_problem(variant, instance, objective) for instance in instances]
    baseline = total_cost(map(constructed, problems))
    one_pass = total_cost(map(agent.solve, problems))
    search = total_cost(agent.solve(problem, iterations=2) for problem in problems)
    assert search < one_pass < baseline


@every_shipped
@pytest.mark.parametrize(("n_jobs", "n_machines"), [(1, 1), (1, 4), (3, 1)])
def test_shipped_agents_solve_the_smallest_instances(variant, objective, n_jobs, n_machines):
    instance = generate(variant, n_jobs, n_machines, seed=0, time_range=(0, 1), objective=objective)
    problem = make_problem(variant, instance, objective)
    found = load_agent(variant, objective).solve(problem, iterations=2)
    assert found.value == solve(problem, "ig", iterations=9, seed=0).value


def test_the_greedy_pass_always_meets_the_default_tardiness_limit():
    for seed in range(60):
        due_dates = {"tardiness_factor": seed % 5 / 5, "due_range": seed % 4 / 2}
        instance = generate("max_tardiness", (2, 40), (1, 20), seed=seed, distribution="broad", **due_dates)
        assert solve(make_problem("max_tardiness", instance), "agent").feasible


@pytest.mark.parametrize("objective", ["makespan", "total_tardiness", "weighted_flow_time"])
def test_plant_agents_beat_the_best_untuned_rule(objective):
    instances = [generate("plant", 30, seed=UNSEEN_SEED + seed, objective="total_tardiness") for seed in range(24)]
    problems = [make_problem("plant", instance, objective) for instance in instances]
    totals = {name: sum(solve(problem, name).value for problem in problems) for name in ("agent", *RULES)}
    assert min(totals, key=totals.get) == "agent"


def test_the_published_sequences_are_below_the_listed_values():
    lines = (twin.TESTS.parent / "docs" / "below_listed.csv").read_text().splitlines()[1:]
    assert lines
    for line in lines:
        name, variant, objective, listed, value, sequence = line.split(",")
        instance = ruiz(name) if name.startswith("SDST") else load(name)
        schedule = make_problem(variant, instance, objective).schedule([int(job) for job in sequence.split()])
        schedule.validate()
        assert twin.evaluate(variant, objective, instance, schedule.sequence)[1] == int(value)
        assert schedule.value == int(value) < int(listed) == schedule.problem.best_known
