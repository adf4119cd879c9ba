"""A training run's folder: the best agent, the checkpoint, the learning curve and the TensorBoard log."""

from pathlib import Path
from typing import Any, NamedTuple

from flowshop_agents.agent import Agent
from flowshop_agents.documents import AGENT_FILE, read_document, write_document
from flowshop_env import InputError
from flowshop_env.errors import require
from flowshop_env.files import PathLike, claim_folder, describe_changes


class Point(NamedTuple):
    """One validation."""

    seconds: float
    timesteps: int
    gap: float


class Journal:
    def __init__(self, folder: PathLike, settings: dict[str, Any], resume: bool) -> None:
        self._folder, self._settings = Path(folder), settings
        self._checkpoint = self._folder / "checkpoint.json"
        writer = require("torch.utils.tensorboard", "train").SummaryWriter
        self._lock = claim_folder(self._folder)
        try:
            self.saved = self._read(resume)
        except BaseException:
            self._lock.release()
            raise
        self._board = writer(str(self._folder / "tensorboard"))

    def _read(self, resume: bool) -> dict[str, Any] | None:
        if not resume and self._checkpoint.exists():
            raise InputError(
                f"{self._folder} already holds a run. Continue it with --resume, or choose another folder."
            )
        if not self._checkpoint.exists():
            if (self._folder / AGENT_FILE).exists():
                raise InputError(f"{self._folder} holds an agent but no checkpoint; choose another folder.")
            return None
        saved = read_document(self._checkpoint, "checkpoint")
        if changes := describe_changes(saved["settings"], self._settings):
            raise InputError(f"{self._folder} holds a run with other settings ({changes}).")
        return saved

    def write(self, best: Agent, curve: list[Point], state: dict[str, Any]) -> None:
        """The checkpoint goes first and holds the best weights too, so a kill between the two files loses nothing."""
        write_document(self._checkpoint, "checkpoint", {"settings": self._settings, "curve": curve, **state})
        best.save(self._folder / AGENT_FILE)
        self._board.add_scalar("validation/gap_to_baseline_percent", curve[-1].gap, curve[-1].timesteps)
        self._board.add_scalar("time/seconds", curve[-1].seconds, curve[-1].timesteps)
        self._board.flush()

    def draw(self, curve: list[Point], baseline: str) -> None:
        from matplotlib.figure import Figure

        from flowshop_env.schedules.figures import save_figure

        seconds, _, gaps = zip(*curve, strict=True)
        figure = Figure(figsize=(7, 4), layout="constrained")
        axes = figure.subplots()
        axes.plot(seconds, gaps, marker=".", label="agent, one greedy pass")
        axes.axhline(0, color="0.3", linestyle="--", label=baseline)
        # An untrained agent is far off; keep the scale on the part that matters.
        low, high = min(0, *gaps), max(0, *gaps[len(gaps) // 8 + (len(gaps) > 1) :])
        axes.set_ylim(low - 0.1 * (high - low) - 0.05, high + 0.5 * (high - low) + 0.05)
        axes.set(xlabel="training time (s)", ylabel=f"mean % above {baseline}", title="Validation")
        axes.legend()
        save_figure(figure, self._folder / "learning_curve.png")

    def close(self) -> None:
        self._board.close()
        self._lock.release()
