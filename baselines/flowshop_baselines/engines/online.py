"""The baselines of online dispatching: the plant's rules, replanning, and a reference that knows the whole day."""

from collections.abc import Mapping

from flowshop_baselines.dispatching.replanning import Replan, Replanner, hindsight
from flowshop_baselines.engines.plant import RULE_METHODS, PlantEngine
from flowshop_baselines.solving.method import DispatchingMethod, Method, PlantMethod
from flowshop_env import InputError
from flowshop_env.models.model import Model

_DAYS_LIMIT = 10.0  # the seconds that a search takes for a whole day, unless it is given a budget


class OnlineEngine(PlantEngine):
    """As the plant, but no method may plan with all jobs known, since the future is hidden."""

    name = "online"
    methods: Mapping[str, Method] = {
        **RULE_METHODS,
        "replan": DispatchingMethod(
            "plans the known jobs again at each decision", Replanner, Replan, is_search=True, default_limit=_DAYS_LIMIT
        ),
        "hindsight": PlantMethod(
            "a reference that knows the whole day",
            hindsight,
            is_search=True,
            default_limit=_DAYS_LIMIT,
            takes_start=False,
        ),
    }
    default_method = "agent"

    def refusal(self, name: str, model: Model, applies_to: str) -> InputError:
        return InputError(
            f"{name} does not apply to {model.variant.name}: it plans with all jobs known, and the future is hidden. "
            "Use a dispatching rule, 'agent' or 'replan'; or 'hindsight' as a reference."
        )
