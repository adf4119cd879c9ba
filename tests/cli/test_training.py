"""`flowshop train`, and the use of its folder as a method."""

import json

from flowshop_env import make_problem


def test_a_trained_agent_solves_and_is_compared_by_its_path(flowshop, tmp_path):
    (tmp_path / "own_rule.py").write_text("def backwards(problem):\n    return range(problem.n_jobs)[::-1]\n")
    trained = flowshop("train", "--variant", "no_wait", "--timesteps", 1, "--out", "run", "--option", "n_jobs=6")
    assert "3,840 steps" in trained.err

    facts = json.loads(flowshop("solve", "ta001", "--variant", "no_wait", "--method", "run", "--json").out)
    methods = "run/agent.json,agent-beam=run,own_rule:backwards"
    report = flowshop("compare", "ta001", "--variant", "no_wait", "--methods", methods, "--iterations", 1).out
    backwards = make_problem("no_wait", "ta001").evaluate(range(20)[::-1])
    assert f"{facts['value']}.00" in report
    assert f"{backwards}.00" in report


def test_a_trained_dispatcher_is_compared_on_days_beside_hindsight(flowshop):
    command = "train --variant online --trainer es --timesteps 1 --option n_jobs=20 --out run"
    flowshop(*command.split())
    command = "compare line --days 3 --option n_jobs=30 --methods spt,run,hindsight --iterations 9"
    report = flowshop(*command.split()).out
    assert "per job" in report
    assert "a reference that knows" in report
    assert "Best: hindsight" not in report
