"""The baselines of online dispatching: the plant's rules, replanning, and a reference that knows the whole day."""

from collections.abc import Mapping
from typing import Any

from flowshop_baselines.dispatching.replanning.hindsight import hindsight
from flowshop_baselines.dispatching.replanning.replanner import Replan, Replanner
from flowshop_baselines.engines.plant import RULE_METHODS, PlantEngine
from flowshop_baselines.solving.method import DispatchingMethod, Method, PlantMethod
from flowshop_env import InputError, Problem, Schedule
from flowshop_env.models.model import Model
from flowshop_env.schedules.measures import late_share

_DAYS_LIMIT = 10.0  # the seconds that a search takes for a whole day, unless it is given a budget
#: Rises when the answers of `replan` and `hindsight` change. In revision 2 they start from a rule's plan.
_REPLANNING_REVISION = 2


class OnlineEngine(PlantEngine):
    """As the plant, but no method may plan with all jobs known, since the future is hidden."""

    name = "online"
    methods: Mapping[str, Method] = {
        **RULE_METHODS,
        "replan": DispatchingMethod(
            "improves a rule's plan of the known jobs at each decision",
            Replanner,
            Replan,
            is_search=True,
            default_limit=_DAYS_LIMIT,
            revision=_REPLANNING_REVISION,
        ),
        "hindsight": PlantMethod(
            "a reference that knows the whole day",
            hindsight,
            is_search=True,
            default_limit=_DAYS_LIMIT,
            takes_start=False,
            revision=_REPLANNING_REVISION,
        ),
    }
    comparison_version = 3

    def refusal(self, name: str, model: Model, applies_to: str) -> InputError:
        return InputError(
            f"{name} does not apply to {model.variant.name}: it plans with all jobs known, and the future is hidden. "
            "Use a dispatching rule, 'agent' or 'replan'; or 'hindsight' as a reference."
        )

    def takes_function_as_rule(self) -> bool:
        """With the problem, a function could see the future."""
        return True

    def facts_of_problem(self, problem: Problem) -> dict[str, Any]:
        return {"counted_jobs": problem.n_jobs - int(problem.options["warm_up"])}

    def facts_of_schedule(self, schedule: Schedule) -> dict[str, Any]:
        return super().facts_of_schedule(schedule) | {
            "late_share": late_share(schedule),
            "offered_loads": schedule.offered_loads,
            "queues_growing": schedule.queues_growing,
        }
