"""What the training loop needs of a trainer."""

from typing import Any, Protocol

from flowshop_env.compiled.rng import Array

TrainerState = dict[str, dict[str, Array]]


class Trainer(Protocol):
    """Holds the current weights, and improves them a round at a time."""

    def improve(self, progress: float) -> int:
        """Train for one round, and give the steps taken. `progress` is the share of the budget that is used."""

    def snapshot(self) -> tuple[dict[str, Array], Any]:
        """Give a copy of the current weights, and of the torch module if it is the user's own, or else None."""

    def state(self) -> TrainerState:
        """Give all that a checkpoint must hold for training to go on."""

    def load_state(self, state: TrainerState) -> None:
        """Go on from what `state` gave."""

    def close(self) -> None:
        """Free what the trainer holds."""
