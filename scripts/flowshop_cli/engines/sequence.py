"""What the command does on the sequence shops."""

from flowshop_cli.engines.base import Engine, Facts, Lines
from flowshop_env import Problem
from flowshop_env.instances.labels import job_labels


class SequenceEngine(Engine):
    """A plan is shown as one order of jobs."""

    name = "sequence"
    default_method = "auto"
    compiled_methods = ("neh", "ig", "auto")

    def lines(self, facts: Facts, problem: Problem) -> Lines:
        names = job_labels(problem.instance)
        separator = ", " if problem.instance.job_names else " "
        return {"sequence": separator.join(names[job] for job in facts["sequence"])}
