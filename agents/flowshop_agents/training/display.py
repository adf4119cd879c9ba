"""What a training run shows on the error stream."""

from collections.abc import Mapping
from types import TracebackType

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from flowshop_env.instances.labels import printable

SHARE_BETWEEN_LINES = 0.1  # of the budget, so a log file gets about ten lines


class Display:
    """Shows a bar on a terminal, and a line now and then elsewhere. It shows nothing unless `is_shown`.

    The bar lasts as long as the context. `progress` is always the share of the budget that is used.
    """

    def __init__(self, is_shown: bool, progress: float) -> None:
        self._console = Console(stderr=True, quiet=not is_shown, highlight=False, markup=False)
        status = TextColumn("{task.description}", markup=False)
        has_bar = is_shown and self._console.is_terminal
        self._bar = Progress(
            TextColumn("training"), BarColumn(), TimeElapsedColumn(), status, console=self._console, disable=not has_bar
        )
        self._task = self._bar.add_task("", total=1)
        self._progress_at_last_line = progress

    def __enter__(self) -> "Display":
        self._bar.__enter__()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._bar.__exit__(kind, error, traceback)

    def show_baseline(self, name: str) -> None:
        """Name the baseline on a line of its own, since a rule with its parameters would crowd out the bar."""
        self._console.print(f"Baseline: {printable(name)}", soft_wrap=True)

    def show_progress(self, progress: float) -> None:
        """Move the bar."""
        self._bar.update(self._task, completed=progress)

    def show_status(self, progress: float, seconds: float, status: str) -> None:
        """Show the outcome of a validation."""
        self._bar.update(self._task, description=printable(status))
        is_due = progress >= min(1, self._progress_at_last_line + SHARE_BETWEEN_LINES)
        if is_due and not self._console.is_terminal:
            self._progress_at_last_line = progress
            self._console.print(f"{seconds:6.1f} s: {printable(status)}")

    def show_summary(self, step_limit: float, timesteps: int, families: Mapping[str, float]) -> None:
        """Show what is worth knowing at the end."""
        if timesteps > step_limit:
            self._console.print(f"Steps come in whole rounds, so {step_limit:,} became {timesteps:,}.")
        if families:
            gaps = ", ".join(f"{name} {gap:+.1f}" for name, gap in families.items())
            self._console.print(f"% above the baseline, by family: {gaps}")
