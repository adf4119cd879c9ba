"""What the baselines offer on each engine. Start from an engine's file to see all of it."""

from typing import Any

from flowshop_baselines.engines.base import Engine
from flowshop_baselines.engines.online import OnlineEngine
from flowshop_baselines.engines.plant import PlantEngine
from flowshop_baselines.engines.sequence import SequenceEngine
from flowshop_baselines.solving.clock import Budget, Progress
from flowshop_env import Problem
from flowshop_env.models.model import Model

ENGINES = {engine.name: engine for engine in (SequenceEngine(), PlantEngine(), OnlineEngine())}


def engine_of(model: Model) -> Engine:
    """The baselines' part of a model's engine."""
    return ENGINES[model.engine.name]


def start_run(problem: Problem, budget: Budget, seed: int | None, progress: Progress | None) -> Any:
    """A new run on a problem's own engine, for an agent to play on."""
    return engine_of(problem.core.model).run_class(problem, budget, seed, progress=progress)
