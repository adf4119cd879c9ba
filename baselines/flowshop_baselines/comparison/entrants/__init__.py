"""The methods in a comparison. Each becomes an `Entrant`: something that answers a problem under a budget."""

from flowshop_baselines.comparison.entrants.agent import AgentEntrant
from flowshop_baselines.comparison.entrants.base import Entrant
from flowshop_baselines.comparison.entrants.choosing import as_entrant, as_entrants
from flowshop_baselines.comparison.entrants.function import CallableEntrant
from flowshop_baselines.comparison.solutions import schedule_from, solution_of

__all__ = ["AgentEntrant", "CallableEntrant", "Entrant", "as_entrant", "as_entrants", "schedule_from", "solution_of"]
