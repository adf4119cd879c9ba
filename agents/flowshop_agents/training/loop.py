"""The training loop: improve, validate, keep the best, checkpoint."""

import contextlib
import dataclasses
import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from flowshop_agents.agent import Agent
from flowshop_agents.documents import pack, unpack
from flowshop_agents.networks.dispatching import with_prior
from flowshop_agents.networks.scorer import initial_weights, with_veto
from flowshop_agents.training.evolution import EvolutionTrainer, tune_search
from flowshop_agents.training.journal import Journal, Point
from flowshop_agents.training.settings import Training
from flowshop_agents.training.validation import Validation, gaps_by_family
from flowshop_env import InputError
from flowshop_env.errors import positive, require, whole
from flowshop_env.files import PathLike

DEFAULT_TIME_LIMIT = 60.0
VALIDATIONS = 40  # in a whole run
CHECKPOINT_SECONDS = 10.0  # at most this long between two, in a run with a time limit


def _make_trainer(training: Training, resumed_at: int | None, device: str, threads: int, imitation_time: float) -> Any:
    seed = int(np.random.default_rng([training.seed, resumed_at or 0]).integers(2**31))
    width = len(training.env_settings().feature_names)
    weights = initial_weights(width - 1, training.hidden, np.random.default_rng(training.seed))
    if training.env_settings().model.is_plant:
        weights = with_prior(weights, training.env_settings().feature_names)
    elif (
        "breaks_limit" in training.env_settings().columns
        and training.env_settings().model.variant.rules.tardiness_limit
    ):
        weights = with_veto(weights, training.env_settings().feature_names.index("breaks_limit"))
    if training.trainer == "ppo" or training.imitate:
        from flowshop_agents.networks import modules
        from flowshop_agents.training import imitation, ppo

        scorer = training.network(width) if training.network else modules.Scorer(weights)
        if training.imitate and resumed_at is None:
            imitation.imitate(training, scorer, device, imitation_time)
        if training.trainer == "ppo":
            return ppo.PpoTrainer(training, scorer, seed, device)
        weights = modules.weights_of(scorer)["scorer"]
    return EvolutionTrainer(training, weights, seed, threads)


@contextlib.contextmanager
def _torch_set_up(seed: int, device: str, threads: int) -> Iterator[None]:
    torch = require("torch", "train")
    require("sb3_contrib", "train")
    from flowshop_agents.networks.modules import check_device

    check_device(device)
    before = torch.get_num_threads()
    torch.set_num_threads(threads)
    torch.manual_seed(seed)
    try:
        yield
    finally:
        torch.set_num_threads(before)


class _Session:
    def __init__(self, training: Training, time_limit: float, timesteps: float, journal: Journal | None) -> None:
        self.training, self.time_limit, self.step_limit, self.journal = training, time_limit, timesteps, journal
        self.validation = Validation(training)
        self.saved = journal.saved if journal else None
        self.curve = [Point(*point) for point in self.saved["curve"]] if self.saved else []
        self.seconds, self.timesteps = self.curve[-1][:2] if self.curve else (0.0, 0)
        settings = training.env_settings()
        names = (training.variant, settings.model.objective, settings.construction_name)
        self.best = Agent(*names, settings.feature_names, {}, hook_names=settings.hooks.names(), hooks=settings.hooks)
        self.least_loss = (self.saved or {}).get(
            "least_loss", min((point.gap for point in self.curve), default=math.inf)
        )
        self.gap = (self.saved or {}).get("gap", self.least_loss)
        self.best = dataclasses.replace(self.best, training={"settings": training.describe()})
        self.families: dict[str, float] = {}
        if self.saved:
            weights, network = unpack(self.saved["best"]), None
            if training.network:
                from flowshop_agents.networks.modules import restore

                network = restore(training.network(len(settings.feature_names)), weights)
            self.best = dataclasses.replace(self.best, weights=weights, network=network)

    @property
    def progress(self) -> float:
        return max(self.seconds / self.time_limit, self.timesteps / self.step_limit)

    def validate(self, trainer: Any) -> None:
        weights, network = trainer.snapshot()
        candidate = dataclasses.replace(self.best, weights=weights, network=network)
        gap = self.validation.gap(candidate)
        if (loss := self.validation.loss(candidate, gap)) <= self.least_loss:
            self.best, self.least_loss, self.gap = candidate, loss, gap
        self.curve.append(Point(round(self.seconds, 3), self.timesteps, gap))
        self.record(trainer)

    def record(self, trainer: Any) -> None:
        outcome = {
            "settings": self.training.describe(),
            "seconds": self.curve[-1].seconds,
            "timesteps": self.timesteps,
            "baseline": self.validation.baseline,
            "gap": self.gap,
            **({"families": self.families} if self.families else {}),
            "curve": [[seconds, steps, round(gap, 3)] for seconds, steps, gap in self.curve],
        }
        self.best = dataclasses.replace(self.best, training=outcome)
        if self.journal:
            state = {name: pack(arrays) for name, arrays in trainer.state().items()}
            best = {"best": pack(self.best.weights), "least_loss": self.least_loss, "gap": self.gap}
            self.journal.write(self.best, self.curve, {**best, "trainer": state})

    def report(self, timesteps: int | None) -> None:
        console = Console(stderr=True, highlight=False, markup=False)
        if timesteps and self.timesteps > timesteps:
            console.print(f"Steps come in whole rounds, so {timesteps:,} became {self.timesteps:,}.")
        if self.families:
            console.print(
                "% above the baseline, by family: "
                + ", ".join(f"{name} {gap:+.1f}" for name, gap in self.families.items())
            )

    def run(self, trainer: Any, show: bool) -> None:
        if self.saved:
            trainer.load_state({name: unpack(arrays) for name, arrays in self.saved["trainer"].items()})
        else:
            self.validate(trainer)
        console = Console(stderr=True, quiet=not show, highlight=False, markup=False)
        columns = (TextColumn("training"), BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
        started, validated, reported = time.perf_counter() - self.seconds, self.progress, self.progress
        with Progress(*columns, console=console, disable=not (show and console.is_terminal)) as bar:
            task = bar.add_task("", total=1)
            while self.progress < 1:
                self.timesteps += trainer.improve(self.progress)
                self.seconds = time.perf_counter() - started
                interval = min(1 / VALIDATIONS, CHECKPOINT_SECONDS / self.time_limit or 1)
                if self.progress >= min(1, validated + interval):
                    validated = self.progress
                    self.validate(trainer)
                    gap, baseline = self.best.training["gap"], self.validation.baseline
                    status = f"{self.timesteps:,} steps, best {gap:+.2f}% against {baseline}"
                    bar.update(task, description=status)
                    if not console.is_terminal and self.progress >= min(1, reported + 0.1):
                        reported = self.progress
                        console.print(f"{self.seconds:6.1f} s: {status}")
                bar.update(task, completed=self.progress)


def train(
    variant: str,
    *,
    time_limit: float | None = None,
    timesteps: int | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    device: str = "cpu",
    threads: int = 1,
    progress: bool = True,
    **settings: Any,
) -> Agent:
    """Train an agent, and return the weights that did best on held-out instances.

    Args:
        time_limit, timesteps: the budget, 60 s by default. Compiling and a warm start are not counted.
            A resumed run counts what it has already used. With `timesteps` alone, a seed repeats a run.
            Steps are rounded up to whole rounds: 3,840 for PPO, or a generation.
        out: a folder for agent.json, checkpoint.json, learning_curve.png and TensorBoard's log.
        resume: go on from the checkpoint in `out`, if there is one.
        device: passed on to torch.
        settings: `objective`, `construction`, `trainer`, `seed` and the others in docs/agents.md, and any
            keywords of the environment, such as `n_jobs` or `instance`.

    On Ctrl-C it stops and returns the best agent so far.
    """
    own = {name: settings.pop(name) for name in Training.__annotations__ if name in settings and name != "environment"}
    training = Training(variant, environment=settings, **own)
    seconds = math.inf if time_limit is None else positive("time_limit", time_limit)
    steps = math.inf if timesteps is None else whole("timesteps", timesteps, 1)
    seconds = DEFAULT_TIME_LIMIT if time_limit is None and timesteps is None else seconds
    if resume and out is None:
        raise InputError("resume needs the run's folder: pass out= (--out) as well.")
    whole("threads", threads, 1)

    with contextlib.ExitStack() as stack:
        if training.trainer == "ppo" or training.imitate:
            stack.enter_context(_torch_set_up(training.seed, device, threads))
        journal = (
            None if out is None else stack.enter_context(contextlib.closing(Journal(out, training.describe(), resume)))
        )
        session = _Session(training, seconds, steps, journal)
        trainer = _make_trainer(training, session.timesteps if session.saved else None, device, threads, seconds / 3)
        stack.callback(trainer.close)
        try:
            session.run(trainer, progress)
            if training.search_generations:
                session.best = tune_search(session.best, training)
            session.families = gaps_by_family(training, session.best, session.validation.baseline)
            if progress:
                session.report(timesteps)
        except KeyboardInterrupt:
            if not session.curve:
                raise
        session.record(trainer)
        if journal:
            journal.draw(session.curve, session.validation.baseline)
        return session.best
