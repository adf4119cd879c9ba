import itertools

import numpy as np
import pytest
import twin

from flowshop_baselines import solve
from flowshop_baselines.searches.beam import Rounds
from flowshop_baselines.searches.blocks import short_tour
from flowshop_baselines.searches.prices import pair_waste, prices
from flowshop_baselines.solving.clock import Budget
from flowshop_baselines.solving.run import Run
from flowshop_env import generate, make_problem


@pytest.mark.parametrize(
    ("variant", "construction"), [("permutation", "both_ends"), ("permutation", "insert"), ("no_wait", "append")]
)
def test_a_beam_wide_enough_is_exact(variant, construction):
    """In these cases, dropping nodes with the same set of actions and the same last one loses nothing."""
    for seed in range(5):
        instance = generate(variant, 3 if construction == "both_ends" else 6, 4, seed=seed)
        result = solve(
            make_problem(variant, instance), "beam", construction=construction, width=999, iterations=1, polish=False
        )
        assert result.value == twin.optimum(variant, "makespan", instance)[1]


@pytest.mark.parametrize("seed", range(3))
def test_no_wait_waste_adds_up_to_the_makespan_and_prices_nearly_reach_the_assignment_bound(seed):
    from scipy.optimize import linear_sum_assignment

    instance = generate("no_wait", 12, 4, seed=seed)
    run, waste = Run(make_problem("no_wait", instance), Budget()), np.zeros((13, 13))
    pair_waste(run.shop, run.work, run.search, run.shop.jobs[:1], waste)
    sequence = np.random.default_rng(seed).permutation(12).tolist()
    makespan = twin.evaluate("no_wait", "makespan", instance, sequence)[1]
    assert waste[[12, *sequence], [*sequence, 12]].sum() == 4 * makespan - instance.processing.sum()

    run.offer(np.array(sequence, np.int32))
    np.fill_diagonal(waste, np.inf)
    entering = prices(run)[0] * run.shop.unit * 4
    entering = np.append(entering, (waste[:-1, -1] - (waste[:-1, :-1] - entering).min(axis=1)).min())
    dual, unpriced = entering.sum() + (waste - entering).min(axis=1).sum(), waste.min(axis=1).sum()
    assert dual - unpriced >= 0.9 * (waste[linear_sum_assignment(waste)].sum() - unpriced)


def test_searches_beat_their_constructions():
    problem = make_problem("blocking", "ta001")
    assert [solve(problem, name, iterations=400, seed=0).value for name in ("ig", "grasp")] == [14953, 14953]
    assert solve(problem, "grasp", iterations=50, seed=0, version=1).value < solve(problem, "nhpf1").value
    assert solve(make_problem("hybrid", "tao2"), "gasa", seed=0).value <= 299


def test_routing_search_beats_the_earliest_finish_rule():
    problem = make_problem("hybrid", generate("hybrid", 100, seed=0))
    for name in ("ig", "gasa"):
        result = solve(problem, name, iterations=5, seed=0)
        assert problem.evaluate(result.sequence, result.machines) == result.value < problem.evaluate(result.sequence)


def test_cyclic_patterns_are_single_short_tours():
    setups = generate("cyclic", 8, 1, seed=0).setups[0]
    successors, job, seen = short_tour(setups), 0, []
    while job not in seen:
        seen, job = [*seen, job], successors[job]
    tours = [(0, *rest) for rest in itertools.permutations(range(1, 8))]
    shortest = min(setups[tour, np.roll(tour, -1)].sum() for tour in tours)
    assert len(seen) == 8 and setups[range(8), successors].sum() <= 1.25 * shortest


def test_a_cyclic_tabu_step_without_blocks_is_the_best_move():
    problem = make_problem("cyclic", generate("cyclic", 9, 3, seed=1))
    moves = [[*np.insert(np.delete(range(9), origin), target, origin)] for origin in range(9) for target in range(9)]
    result = solve(problem, "tabu", iterations=1, start=range(9), blocks=False)
    assert result.value == min(map(problem.evaluate, moves))


def test_a_beam_round_is_no_wider_than_the_time_left_can_fill(monkeypatch):
    """On a made-up clock, where a node takes a millisecond."""
    rounds = []

    def play(self, width, hurry=True):
        self.pace[:] = 0.001 / self.layers
        rounds.append((width, self.run.time_left))
        self.run.clock = self.run.elapsed + min(0.001 * width, 0.9 * self.run.time_left)
        self.run.offer(self.run.free_jobs())
        return True

    monkeypatch.setattr(Run, "elapsed", property(lambda run: getattr(run, "clock", 0.0)))
    monkeypatch.setattr(Rounds, "play", play)
    assert solve(make_problem("blocking", "ta001"), "beam", time_limit=10).seconds < 10
    assert max(width for width, _ in rounds) > 1000
    assert all(0.001 * width <= 1.5 * time_left for width, time_left in rounds)


@pytest.mark.parametrize(("name", "iterations"), [("ig", 3000), ("auto", 60)])
def test_no_wait_searches_reach_the_listed_values(name, iterations):
    for instance in ("ta001", "ta021", "ta031"):
        problem = make_problem("no_wait", instance)
        assert solve(problem, name, iterations=iterations, seed=0).value == problem.best_known


@pytest.mark.parametrize(("variant", "objective"), [("permutation", "total_tardiness"), ("hybrid", "makespan")])
def test_the_beam_is_never_behind_the_constructions(variant, objective):
    for seed in range(6):
        instance = generate(variant, 30, 9, seed=seed, objective=objective, distribution="gamma")
        problem = make_problem(variant, instance, objective)
        names = ["neh", "nehedd" if objective == "total_tardiness" else "nehd"]
        assert solve(problem, "beam", iterations=1).value <= min(solve(problem, name).value for name in names)


@pytest.mark.parametrize("name", ["ig", "tabu", "grasp", "gasa"])
def test_searches_choose_machines_in_a_blocking_hybrid_shop(name):
    problem = make_problem("blocking_hybrid", generate("blocking_hybrid", 40, seed=0))
    result = solve(problem, name, iterations=30, seed=0)
    assert (
        twin.evaluate("blocking_hybrid", "makespan", problem.instance, result.sequence, result.machines)[1]
        == result.value
    )
    assert result.value < 0.95 * solve(problem, "gasa", iterations=30, seed=0, plain=True).value


def test_auto_on_two_threads_and_without_agents(monkeypatch):
    problem = make_problem("blocking", "ta041")
    result = solve(problem, "auto", time_limit=0.3, threads=2)
    assert result.value == problem.evaluate(result.sequence) <= solve(problem, "nhpf2").value
    monkeypatch.setattr("flowshop_agents.shipped_players._load_once", None)
    solve(problem, "auto", iterations=1, learned=False)
    with pytest.raises(TypeError):
        solve(problem, "auto", iterations=1)
