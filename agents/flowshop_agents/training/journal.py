"""A training run's folder: the best agent, the checkpoint, the learning curve and the TensorBoard log."""

import contextlib
import tempfile
from pathlib import Path
from typing import Any

from flowshop_agents.agent import Agent
from flowshop_agents.documents import AGENT_FILE, read_document, write_document
from flowshop_agents.training.curve import Point, draw_curve
from flowshop_env import InputError
from flowshop_env.errors import require
from flowshop_env.files import PathLike, claim_folder, describe_changes
from flowshop_env.instances.notices import notice_once

CHECKPOINT_FILE = "checkpoint.json"
PICTURE_FILE = "learning_curve.png"
TENSORBOARD_FOLDER = "tensorboard"


def _check_writable(folder: Path) -> None:
    """Raise unless a run can write all its files there. The folders that it needs are made."""
    for name in (AGENT_FILE, CHECKPOINT_FILE, PICTURE_FILE):
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder, where the run must write a file; choose another folder.")
    for written in (folder, folder / TENSORBOARD_FOLDER):
        written.mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=written).close()


class Journal:
    """Holds a run's folder against other runs, until it is closed. `checkpoint` is what to resume from, or None.

    A folder that cannot take the run is refused here, before any training.
    """

    def __init__(self, folder: PathLike, settings: dict[str, Any], resume: bool) -> None:
        self._folder = Path(folder)
        self._settings = settings
        tensorboard = require("torch.utils.tensorboard", "train")
        with contextlib.ExitStack() as held:
            try:
                held.callback(claim_folder(self._folder).release)
                self.checkpoint = self._read_checkpoint(resume)
                _check_writable(self._folder)
            except OSError as error:
                raise InputError(
                    f"Cannot write to {folder}: {error.strerror} ({error.filename}). Choose another folder."
                ) from None
            self._board = tensorboard.SummaryWriter(str(self._folder / TENSORBOARD_FOLDER))
            held.callback(self._board.close)
            self._held = held.pop_all()

    def _read_checkpoint(self, resume: bool) -> dict[str, Any] | None:
        path = self._folder / CHECKPOINT_FILE
        if not path.exists():
            if (self._folder / AGENT_FILE).exists():
                raise InputError(f"{self._folder} holds an agent but no checkpoint; choose another folder.")
            if resume:
                notice_once(f"{self._folder} holds no checkpoint to resume from, so a new run begins.")
            return None
        if not resume:
            raise InputError(
                f"{self._folder} already holds a run. Continue it with --resume, or choose another folder."
            )
        checkpoint = read_document(path, "checkpoint")
        changes = describe_changes(checkpoint["settings"], self._settings)
        if changes:
            raise InputError(f"{self._folder} holds a run with other settings ({changes}).")
        return checkpoint

    def stored_baseline(self) -> str | None:
        """Give the name of the baseline that the checkpoint's run was measured against, if the folder still tells it.

        Earlier releases wrote that name into the agent's file only.
        """
        if self.checkpoint and "baseline" in self.checkpoint:
            return str(self.checkpoint["baseline"])
        try:
            outcome = read_document(self._folder / AGENT_FILE, "agent")["training"]
        except InputError:  # the checkpoint alone is enough to resume from
            return None
        is_of_this_run = not describe_changes(outcome.get("settings", {}), self._settings)
        return outcome.get("baseline") if is_of_this_run else None

    def write(self, best: Agent, curve: list[Point], state: dict[str, Any]) -> None:
        """Write the checkpoint with `state` in it, then the best agent, then the last point of the curve.

        The checkpoint holds the best weights too, so a kill between the two files loses nothing.
        """
        content = {"settings": self._settings, "curve": curve, **state}
        write_document(self._folder / CHECKPOINT_FILE, "checkpoint", content)
        best.save(self._folder / AGENT_FILE)
        last = curve[-1]
        self._board.add_scalar("validation/gap_to_baseline_percent", last.gap, last.timesteps)
        self._board.add_scalar("time/seconds", last.seconds, last.timesteps)
        self._board.flush()

    def write_picture(self, curve: list[Point], baseline: str) -> None:
        """Draw the learning curve against the baseline of that name."""
        from flowshop_env.schedules.figures import save_figure

        save_figure(draw_curve(curve, baseline), self._folder / PICTURE_FILE)

    def close(self) -> None:
        """Close the log, and free the folder."""
        self._held.close()
