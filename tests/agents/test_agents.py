import gymnasium as gym
import numpy as np
import pytest
import torch
import twin
from twin import VARIANTS

from flowshop_agents import load_agent
from flowshop_agents.loading import shipped_agents
from flowshop_agents.networks.modules import Scorer
from flowshop_agents.networks.scorer import score
from flowshop_baselines import make_policy, solve
from flowshop_baselines.dispatching.rules import RULES
from flowshop_env import InputError, generate, load, make_problem
from flowshop_env.compiled.jit import kernel
from flowshop_env.instances.catalogue import ruiz

every_shipped = pytest.mark.parametrize(("variant", "objective"), twin.CASES)


def test_an_agent_ships_for_every_variant_and_objective():
    assert set(shipped_agents()) >= {*twin.CASES, ("plant", "weighted_tardiness"), ("online", "total_tardiness")}


@kernel
def _compiled_scores(choices, weights, scores, count):
    score(choices, weights, scores, count)


@every_shipped
def test_compiled_numpy_and_torch_scores_agree(variant, objective):
    agent = load_agent(variant, objective=objective)
    env = gym.make(
        VARIANTS[variant].env_id, objective=objective, construction=agent.construction, invalid_action="raise"
    )
    observation, done = env.reset(seed=0)[0], False
    choices, network = env.core.steppers[0].args[4], Scorer(agent.weights["scorer"])
    while not done:
        count, compiled = int(env.action_masks().sum()), np.zeros(choices.guides.shape, np.float32)
        _compiled_scores(choices, agent.weights["scorer"], compiled, count)
        expected = network(torch.as_tensor(observation)).detach().numpy()[choices.actions[:count]]
        np.testing.assert_allclose(compiled[0, :count], expected, atol=1e-4)
        np.testing.assert_allclose(agent.scores(observation)[choices.actions[:count]], expected, atol=1e-4)
        observation, _, done, _, info = env.step(agent(observation))
    assert agent.solve(env.problem).value == info["objective"]


@every_shipped
def test_on_unseen_times_one_pass_keeps_up_with_neh_and_the_search_with_it(variant, objective):
    totals = np.zeros(3)
    for seed in range(8):
        instance = generate(variant, 30, 9, seed=10**6 + seed, objective=objective, distribution="two_kinds")
        problem = make_problem(variant, instance, objective)
        results = [
            solve(problem, "bich" if variant == "max_tardiness" else "neh"),
            solve(problem, "agent"),
            solve(problem, "agent-beam", iterations=2, seed=0),
        ]
        results[-1].schedule.validate()
        assert results[-1].value == results[-1].schedule.value
        totals += [result.value + 10 * result.schedule.violation for result in results]
    assert 1.02 * totals[0] > totals[1] >= totals[2]


@every_shipped
def test_shipped_agents_solve_the_smallest_instances(variant, objective):
    for n_jobs, n_machines in ((1, 1), (1, 4), (3, 1)):
        problem = make_problem(
            variant, generate(variant, n_jobs, n_machines, seed=0, time_range=(0, 1), objective=objective), objective
        )
        assert (
            load_agent(variant, objective).solve(problem, iterations=2).value
            == solve(problem, "ig", iterations=9).value
        )


@pytest.mark.parametrize("variant", ["blocking", "permutation", "hybrid"])
def test_agents_are_methods_and_policies_by_name(variant):
    agent, instance = load_agent(variant, latest=variant != "hybrid"), generate(variant, seed=0)
    problem = make_problem(variant, instance)
    assert solve(problem, "agent").sequence == agent.solve(problem).sequence
    assert solve(problem, "agent-beam", iterations=2, seed=0).value <= agent.solve(problem).value
    assert solve(problem, "agent-beam", iterations=1, prefix=[4, 2]).sequence[:2] == [4, 2]
    env = gym.make(
        VARIANTS[variant].env_id, instance=instance, construction=agent.construction, columns=agent.columns()
    )
    for policy in (make_policy("agent", env), make_policy(agent, env)):
        observation, done = env.reset()[0], False
        while not done:
            observation, _, done, _, info = env.step(policy(observation))
        assert info["objective"] == agent.solve(problem).value


def test_beam_memory_is_bounded():
    problem = make_problem("blocking", "ta031")
    result = load_agent("blocking").solve(problem, iterations=30, memory=0.1)  # unbounded, 30 rounds would never end
    assert result.iterations <= 4


def test_an_agent_refuses_another_problem_or_observation():
    agent = load_agent("blocking")
    for problem in (make_problem("permutation", "ta001"), make_problem("blocking", "ta001", "makespan")):
        with pytest.raises(InputError, match=r"trained for blocking \(flow_time\)"):
            agent.solve(problem)
    with pytest.raises(InputError, match="construction='append'"):
        agent(gym.make("FlowShop/Setup-v0").reset()[0])
    with pytest.raises(InputError, match="not for permutation"):
        make_policy(agent, gym.make("FlowShop/Permutation-v0", objective="flow_time"))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:500], "cut short"),
        (lambda text: text.replace('"values": [', '"values": [1'), "damaged"),
        (lambda text: text.replace('"flow_time"', '"makespan"'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "Upgrade"),
        (lambda text: "[]", "not a flowshop-env agent"),
    ],
)
def test_damaged_files(tmp_path, damage, cause):
    path = tmp_path / "agent.json"
    load_agent("blocking").save(path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match=cause):
        load_agent(path)


def test_sequences_below_the_listed_values():
    lines = (twin.TESTS.parent / "docs" / "below_listed.csv").read_text().splitlines()[1:]
    assert lines
    for name, variant, objective, listed, value, sequence in (line.split(",") for line in lines):
        instance = ruiz(name) if name.startswith("SDST") else load(name)
        schedule = make_problem(variant, instance, objective).schedule([int(job) for job in sequence.split()])
        schedule.validate()
        assert twin.evaluate(variant, objective, instance, schedule.sequence)[1] == int(value)
        assert schedule.value == int(value) < int(listed) == schedule.problem.best_known


def test_the_greedy_pass_always_meets_the_default_tardiness_limit():
    for seed in range(60):
        due = {"tardiness_factor": seed % 5 / 5, "due_range": seed % 4 / 2}
        instance = generate("max_tardiness", (2, 40), (1, 20), seed=seed, distribution="broad", **due)
        assert solve(make_problem("max_tardiness", instance), "agent").feasible


@pytest.mark.parametrize("objective", ["makespan", "total_tardiness", "weighted_flow_time"])
def test_plant_agents_beat_the_best_rule(objective):
    instances = [generate("plant", 30, seed=10**6 + seed, objective="total_tardiness") for seed in range(24)]
    problems = [make_problem("plant", instance, objective) for instance in instances]
    totals = {name: sum(solve(one, name).value for one in problems) for name in ("agent", *RULES)}
    assert min(totals, key=totals.get) == "agent"


@pytest.mark.parametrize(
    ("variant", "objective"),
    [(name, variant.objectives[0]) for name, variant in VARIANTS.items()]
    + [("blocking", "makespan"), ("permutation", "flow_time")],
)
def test_the_first_agents_beat_neh_and_their_search_beats_their_greedy_pass(variant, objective):
    agent, totals = load_agent(variant, objective), np.zeros(3)
    for seed in range(8):
        problem = make_problem(variant, generate(variant, 50, 12, seed=10**6 + seed), objective)
        results = [
            solve(problem, "bich" if variant == "max_tardiness" else "neh"),
            agent.solve(problem),
            agent.solve(problem, iterations=2),
        ]
        results[-1].schedule.validate()
        assert results[-1].value == results[-1].schedule.value
        totals += [result.value + 10 * result.schedule.violation for result in results]
    assert totals[0] > totals[1] > totals[2]
