"""Episodes played through a batch of environments, for what cannot run compiled: torch networks and NumPy hooks."""

from collections.abc import Callable
from typing import Any

import numpy as np

from flowshop_agents.networks.scorer import LOGIT_GAIN
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.batch import SHOW, Batch
from flowshop_env.envs.sequence.batch import SequenceBatch

Scores = Callable[[Array], Array]  # from a batch of observations to a score for each action
TRUST = 0.1


def act(batch: Batch, actions: Array) -> Array:
    """Step the environments that have not ended."""
    batch.ledger.actions[:] = np.where(batch.ledger.done, SHOW, actions)
    observations: Array = batch.run()
    return observations


def play_out(batch: Batch, observations: Array, scores: Scores) -> Array:
    """Take the best-scored actions until every episode has ended. Gives the returns."""
    returns = np.zeros(batch.size)
    while (going := ~batch.ledger.done).any():
        observations = act(batch, scores(observations).argmax(axis=1))
        returns += batch.ledger.rewards * going
    return returns


def _log_chances(scores: Array) -> Array:
    logits = LOGIT_GAIN * (scores - np.nan_to_num(scores.max(axis=1, keepdims=True), neginf=0))
    chances: Array = logits - np.log(np.maximum(np.exp(logits).sum(axis=1, keepdims=True), 1e-30))
    return chances


def sample(batch: Batch, observations: Array, scores: Scores, generator: np.random.Generator) -> None:
    """Draw actions by the policy's chances. Environment 0 plays greedily, so sampling never does worse."""

    def noisy(rows: Array) -> Array:
        noise = generator.gumbel(size=rows.shape[:2])
        noise[0] = 0
        chosen: Array = LOGIT_GAIN * scores(rows) + noise
        return chosen

    play_out(batch, observations, noisy)


def beam_round(batch: SequenceBatch, observations: Array, scores: Scores, is_over: Callable[[], Any]) -> bool:
    """A beam search with one node in each environment, and one batched call per layer. Gives whether it finished.

    A child ranks by the shaped rewards on the way to its parent, plus a share of its actions' log chances.
    """
    ledger, gains, chances = batch.ledger, np.zeros(batch.size), np.full(batch.size, -np.inf)
    chances[0] = 0  # all nodes begin alike, so only one has children
    while not ledger.done.all():
        if is_over():
            return False
        children = chances[:, None] + _log_chances(scores(observations))
        ranks = (gains[:, None] + TRUST * children).ravel()
        best = np.argpartition(-ranks, batch.size - 1)[: batch.size]
        is_real = np.isfinite(ranks[best])
        parents, actions = np.divmod(np.where(is_real, best, ranks.argmax()), batch.n_actions)
        batch.follow(parents)
        observations = act(batch, actions)
        gains, chances = gains[parents] + ledger.rewards, np.where(is_real, children[parents, actions], -np.inf)
    return True
