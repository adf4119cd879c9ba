"""The training loop: improve, validate, keep the best, write a checkpoint."""

import dataclasses
import math
import time
from typing import Any

import numpy as np

from flowshop_agents.agent import Agent
from flowshop_agents.documents import check_storable, pack, unpack
from flowshop_agents.training.baseline import candidate_baselines
from flowshop_agents.training.curve import Point
from flowshop_agents.training.description import name_of
from flowshop_agents.training.display import Display
from flowshop_agents.training.evolution import tune_guide
from flowshop_agents.training.journal import Journal
from flowshop_agents.training.settings import Limits, Training
from flowshop_agents.training.trainer import Trainer
from flowshop_agents.training.validation import Validation, gaps_by_family, held_out_problems
from flowshop_baselines.dispatching.tuned_rule import has_parameters, notice_unused_parameters
from flowshop_env import InputError
from flowshop_env.instances.notices import notice_once

# Set by hand. Validating more often finds better weights and loses less to a crash, and takes time from training.
VALIDATIONS_PER_RUN = 40
MAX_SECONDS_BETWEEN_CHECKPOINTS = 10.0  # in a run with a time limit


def _agent_without_weights(training: Training) -> Agent:
    settings = training.env_settings
    return Agent(
        variant=training.variant,
        objective=settings.model.objective,
        construction=settings.construction_name,
        feature_names=settings.feature_names,
        weights={},
        training={"settings": training.describe()},
        hook_names=settings.hooks.names(),
        hooks=settings.hooks,
    )


def _has_diverged(agent: Agent) -> bool:
    """Whether the built-in scorer has a weight that is not finite. `load_agent` would refuse it."""
    return agent.network is None and not np.isfinite(agent.weights["scorer"]).all()


class Session:
    """The state of one run. With a journal, it goes on from that one's checkpoint, and writes to it.

    Attributes:
        best: the agent with the least loss so far. The loss is the gap to the baseline; or, where the user has given a
            reward function, minus the mean return.
        curve: a point for each validation.
        seconds, timesteps: what has been used of the budget.
        families: the best agent's gap on each family of instances, once the run has finished.
    """

    def __init__(self, training: Training, limits: Limits, journal: Journal | None) -> None:
        self._training = training
        self._limits = limits
        self._journal = journal
        self._checkpoint = journal.checkpoint if journal else None
        problems = held_out_problems(training)
        self._validation = Validation(training.env_settings, problems, candidate_baselines(training, limits, journal))
        if has_parameters(training.baseline):
            notice_unused_parameters(training.baseline, problems)
        self._baseline_name = name_of(self._validation.baseline)
        self.best = _agent_without_weights(training)
        self._best_loss = math.inf
        self._best_gap = math.inf
        self.curve: list[Point] = []
        self.seconds = 0.0
        self.timesteps = 0
        self.families: dict[str, float] = {}
        if self._checkpoint:
            self._resume(self._checkpoint)

    def _resume(self, checkpoint: dict[str, Any]) -> None:
        self.curve = [Point(*point) for point in checkpoint["curve"]]
        self.seconds = self.curve[-1].seconds
        self.timesteps = self.curve[-1].timesteps
        # The first release's checkpoints lack these two. There the loss is always the gap.
        self._best_loss = checkpoint.get("least_loss", min(point.gap for point in self.curve))
        self._best_gap = checkpoint.get("gap", self._best_loss)
        weights = unpack(checkpoint["best"])
        network = None
        if self._training.network:
            from flowshop_agents.networks.modules import restore

            network = restore(self._training.network(len(self.best.feature_names)), weights)
        self.best = dataclasses.replace(self.best, weights=weights, network=network)

    @property
    def is_resumed(self) -> bool:
        """Whether the run goes on from a checkpoint."""
        return self._checkpoint is not None

    @property
    def progress(self) -> float:
        """The share of the budget that is used."""
        return max(self.seconds / self._limits.seconds, self.timesteps / self._limits.timesteps)

    def start(self, trainer: Trainer) -> None:
        """Restore the trainer from the checkpoint, or else validate it untrained. Refuse what could not be saved."""
        if self._checkpoint:
            trainer.load_state({name: unpack(arrays) for name, arrays in self._checkpoint["trainer"].items()})
            if self.progress >= 1:
                notice_once("Nothing is left of this budget, since a resumed run counts all that it has spent.")
            return
        for arrays in trainer.state().values():
            check_storable(arrays)
        self._validate(trainer)
        if not self.best.weights:
            raise InputError(
                f"The untrained agent's gap to {self._baseline_name} is not a number, so no weights could be chosen "
                "as the best. Check that the objective is finite on the validation instances."
            )
        self.record(trainer)

    def run(self, trainer: Trainer, display: Display) -> None:
        """Train until the budget is used."""
        display.show_baseline(self._baseline_name)
        share_between_validations = 1 / VALIDATIONS_PER_RUN
        if self._limits.seconds < math.inf:
            share_between_checkpoints = MAX_SECONDS_BETWEEN_CHECKPOINTS / self._limits.seconds
            share_between_validations = min(share_between_validations, share_between_checkpoints)
        began = time.perf_counter() - self.seconds
        last_validated = self.progress
        while self.progress < 1:
            self.timesteps += trainer.improve(self.progress)
            self.seconds = time.perf_counter() - began
            if self.progress >= min(1, last_validated + share_between_validations):
                last_validated = self.progress
                self._validate(trainer)
                self.record(trainer)
                status = f"{self.timesteps:,} steps, best {self._best_gap:+.2f}% against the baseline"
                display.show_status(self.progress, self.seconds, status)
            display.show_progress(self.progress)

    def finish(self) -> None:
        """Tune the best agent's guide if that was asked for, and measure the agent on each family of instances."""
        if self._training.search_generations:
            self.best = tune_guide(self.best, self._training)
        self.families = gaps_by_family(self._training, self.best, self._validation.baseline)

    def _validate(self, trainer: Trainer) -> None:
        """Add the current weights' gap to the curve, and keep them if they are the best. A loss of NaN never is."""
        weights, network = trainer.snapshot()
        candidate = dataclasses.replace(self.best, weights=weights, network=network)
        gap = self._validation.gap(candidate)
        loss = -self._validation.mean_return(candidate) if candidate.hooks.reward else gap
        if loss <= self._best_loss and not _has_diverged(candidate):
            self.best = candidate
            self._best_loss = loss
            self._best_gap = gap
        self.curve.append(Point(round(self.seconds, 3), self.timesteps, gap))

    def _outcome(self) -> dict[str, Any]:
        """Give the run so far as JSON values, for `Agent.training`."""
        outcome = {
            "settings": self._training.describe(),
            "seconds": self.curve[-1].seconds,
            "timesteps": self.timesteps,
            "baseline": self._baseline_name,
            "gap": self._best_gap,
        }
        if self.families:
            outcome["families"] = self.families
        outcome["curve"] = [[point.seconds, point.timesteps, round(point.gap, 3)] for point in self.curve]
        return outcome

    def record(self, trainer: Trainer) -> None:
        """Note the run's outcome in the best agent. If there is a journal, write that agent and a checkpoint."""
        self.best = dataclasses.replace(self.best, training=self._outcome())
        if self._journal:
            state = {
                "best": pack(self.best.weights),
                "least_loss": self._best_loss,
                "gap": self._best_gap,
                "baseline": self._baseline_name,
                "trainer": {name: pack(arrays) for name, arrays in trainer.state().items()},
            }
            self._journal.write(self.best, self.curve, state)
