"""Flow shop instances, problems, schedules and Gymnasium environments. Importing it registers the ids."""

from flowshop_env import envs
from flowshop_env.errors import InputError, MissingExtraError
from flowshop_env.generators import generate
from flowshop_env.instance import Instance
from flowshop_env.loading import load, load_all
from flowshop_env.problem import Problem, make_problem
from flowshop_env.schedule import Schedule
from flowshop_env.validation import ScheduleError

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

envs.register()
