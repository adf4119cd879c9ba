"""Flow shop instances, problems, schedules and Gymnasium environments. Importing it registers the ids."""

from flowshop_env import engines
from flowshop_env.errors import InputError, MissingExtraError
from flowshop_env.formats.loading import load, load_all
from flowshop_env.instances.instance import Instance
from flowshop_env.problems.generation import generate
from flowshop_env.problems.problem import Problem, make_problem
from flowshop_env.schedules.schedule import Schedule
from flowshop_env.schedules.validation import ScheduleError

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Instance",
    "MissingExtraError",
    "Problem",
    "Schedule",
    "ScheduleError",
    "generate",
    "load",
    "load_all",
    "make_problem",
]

engines.register_built_in()
