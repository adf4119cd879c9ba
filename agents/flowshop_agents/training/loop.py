"""`train`: it sets up a trainer and a session, and runs them."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from flowshop_agents.agent import Agent
from flowshop_agents.networks.scorer import initial_weights
from flowshop_agents.training.display import Display
from flowshop_agents.training.evolution import EvolutionTrainer
from flowshop_agents.training.journal import Journal
from flowshop_agents.training.session import Session
from flowshop_agents.training.settings import Limits, Training, notice_unused_keywords
from flowshop_agents.training.trainer import Trainer
from flowshop_env import InputError
from flowshop_env.compiled.rng import Array
from flowshop_env.errors import positive, require, whole
from flowshop_env.files import PathLike

DEFAULT_TIME_LIMIT = 60.0
#: A warm start may take this share of the time limit, on top of it. Set by hand: it only caps a slow baseline.
IMITATION_SHARE = 1 / 3


def _limits_of(time_limit: float | None, timesteps: int | None) -> Limits:
    if time_limit is None and timesteps is None:
        return Limits(DEFAULT_TIME_LIMIT, math.inf)
    return Limits(
        seconds=math.inf if time_limit is None else positive("time_limit", time_limit),
        timesteps=math.inf if timesteps is None else whole("timesteps", timesteps, 1),
    )


@contextlib.contextmanager
def _using_torch(seed: int, device: str, threads: int) -> Iterator[None]:
    """Seed torch, and give it that many threads for as long as the context lasts."""
    torch = require("torch", "train")
    require("sb3_contrib", "train")
    from flowshop_agents.networks.modules import check_device

    check_device(device)
    threads_before = torch.get_num_threads()
    torch.set_num_threads(threads)
    torch.manual_seed(seed)
    try:
        yield
    finally:
        torch.set_num_threads(threads_before)


def _untrained_weights(training: Training) -> Array:
    """Draw the built-in scorer's first table."""
    settings = training.env_settings
    n_features = len(settings.feature_names) - 1  # all but `legal`
    weights = initial_weights(n_features, training.hidden, np.random.default_rng(training.seed))
    training.defaults.add_prior(weights, settings)
    return weights


def _make_trainer(training: Training, session: Session, limits: Limits, device: str, threads: int) -> Trainer:
    """Make the trainer. A new run imitates a baseline first, if it is asked to."""
    # The steps so far are part of the seed, so that a resumed run meets new instances.
    seed = int(np.random.default_rng([training.seed, session.timesteps]).integers(2**31))
    weights = _untrained_weights(training)
    if not training.needs_torch:
        return EvolutionTrainer(training, weights, seed, threads)

    from flowshop_agents.networks.modules import Scorer, weights_of
    from flowshop_agents.training.imitation import imitate
    from flowshop_agents.training.ppo import PpoTrainer

    n_columns = len(training.env_settings.feature_names)
    scorer = training.network(n_columns) if training.network else Scorer(weights)
    if training.imitate and not session.is_resumed:
        imitate(training, scorer, device, IMITATION_SHARE * limits.seconds)
    if training.trainer == "ppo":
        return PpoTrainer(training, scorer, seed, device)
    return EvolutionTrainer(training, weights_of(scorer)["scorer"], seed, threads)


def _run_until_interrupted(session: Session, trainer: Trainer, limits: Limits, is_shown: bool) -> None:
    """Run a session to its end, or until Ctrl-C. That is passed on only if there is no agent to give yet."""
    try:
        session.start(trainer)
        with Display(is_shown, session.progress) as display:
            session.run(trainer, display)
        session.finish()
        display.show_summary(limits.timesteps, session.timesteps, session.families)
    except KeyboardInterrupt:
        if not session.curve:
            raise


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

    On Ctrl-C it stops, and returns the best agent so far.

    Args:
        time_limit, timesteps: the budget, 60 s by default. With both, the run ends at whichever comes first.
            Compiling, tuning the baseline and a warm start are not counted. A resumed run counts what it has already
            used. With `timesteps` alone, a seed repeats a run. Steps are rounded up to whole rounds: 3,840 for PPO, or
            a generation.
        out: a folder for agent.json, checkpoint.json, learning_curve.png and TensorBoard's log.
        resume: go on from the checkpoint in `out`, if there is one.
        device: passed on to torch.
        threads: how many cores to use.
        progress: whether to show progress on the error stream.
        settings: `objective`, `construction`, `trainer`, `seed` and the others in docs/agents.md, and any
            keywords of the environment, such as `n_jobs` or `instance`.
    """
    training = Training.of(variant, settings)
    limits = _limits_of(time_limit, timesteps)
    threads = whole("threads", threads, 1)
    if resume and out is None:
        raise InputError("resume needs the run's folder: pass out= (--out) as well.")
    notice_unused_keywords(training, settings, device)

    with contextlib.ExitStack() as stack:
        if training.needs_torch:
            stack.enter_context(_using_torch(training.seed, device, threads))
        journal = None
        if out is not None:
            journal = Journal(out, training.describe(), resume)
            stack.callback(journal.close)
        session = Session(training, limits, journal)
        trainer = _make_trainer(training, session, limits, device, threads)
        stack.callback(trainer.close)

        _run_until_interrupted(session, trainer, limits, progress)
        session.record(trainer)
        if journal:
            journal.write_picture(session.curve, session.best.training["baseline"])
        return session.best
