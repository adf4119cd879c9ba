"""Which method to use when the user names none."""

from flowshop_env import Problem

#: From how many jobs the shipped agent's beam search beats `ig` within a second; see docs/results.md.
_BEAM_FROM = {
    ("permutation", "makespan"): 100,
    ("permutation", "flow_time"): 30,
    ("blocking", "flow_time"): 30,
    ("setup", "makespan_utilization"): 30,
    ("hybrid", "makespan"): 30,
    ("blocking_hybrid", "makespan"): 20,
}


def best_method(problem: Problem) -> str:
    """Agents are trained on up to 20 machines with the variant's default options; beyond that `ig` is safer."""
    is_familiar = problem.n_machines <= 30 and problem._model.options == problem._model.variant.options
    fewest = _BEAM_FROM.get((problem.variant, problem.objective))
    return "agent-beam" if fewest and is_familiar and problem.n_jobs >= fewest else "ig"
