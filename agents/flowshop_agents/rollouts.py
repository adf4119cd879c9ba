"""Episodes played through a batch of environments, for what cannot run compiled: torch networks and NumPy hooks."""

from collections.abc import Callable
from typing import Any

import numpy as np

from flowshop_agents.networks.scorer import LOGIT_GAIN
from flowshop_env.compiled.rng import Array
from flowshop_env.envs.batch import Batch
from flowshop_env.envs.ledger import SHOW
from flowshop_env.envs.sequence.batch import SequenceBatch

Scores = Callable[[Array], Array]  # from a batch of observations to a score for each action

#: What a node's log chance counts for in its rank, beside its rewards. More follows the network more closely. It was
#: set by hand.
LOG_CHANCE_WEIGHT = 0.1
_LEAST_TOTAL = 1e-30  # keeps the logarithm finite where no action is legal


def _step_unfinished(batch: Batch, actions: Array) -> Array:
    """Step the environments that have not ended, and give all observations."""
    batch.ledger.actions[:] = np.where(batch.ledger.done, SHOW, actions)
    observations: Array = batch.run()
    return observations


def play_out(batch: Batch, observations: Array, scores: Scores) -> Array:
    """Take the best-scored actions until every episode has ended. Give each episode's return."""
    returns = np.zeros(batch.size)
    while not batch.ledger.done.all():
        takes_step = ~batch.ledger.done
        observations = _step_unfinished(batch, scores(observations).argmax(axis=1))
        returns[takes_step] += batch.ledger.rewards[takes_step]
    return returns


def sample(batch: Batch, observations: Array, scores: Scores, generator: np.random.Generator) -> None:
    """Play every episode out by the policy's chances. Environment 0 plays greedily, so sampling never does worse.

    The largest of the logits, each with Gumbel noise added, is a draw from their softmax.
    """

    def noisy_logits(rows: Array) -> Array:
        noise = generator.gumbel(size=rows.shape[:2])
        noise[0] = 0
        logits: Array = LOGIT_GAIN * scores(rows) + noise
        return logits

    play_out(batch, observations, noisy_logits)


def _log_chances(scores: Array) -> Array:
    """The logarithm of the softmax of each environment's logits."""
    best = np.nan_to_num(scores.max(axis=1, keepdims=True), neginf=0)
    logits = LOGIT_GAIN * (scores - best)
    totals = np.exp(logits).sum(axis=1, keepdims=True)
    log_chances: Array = logits - np.log(np.maximum(totals, _LEAST_TOTAL))
    return log_chances


def beam_round(batch: SequenceBatch, observations: Array, scores: Scores, must_stop: Callable[[], Any]) -> bool:
    """Run a beam search with one node in each environment, and one call of `scores` per layer. Say if it finished.

    A child's rank is the sum of the shaped rewards on the way to its parent, plus `LOG_CHANCE_WEIGHT` times the log
    chance of all its actions. Where there are fewer children than environments, the spare ones copy the best child,
    with a chance of zero.
    """
    returns = np.zeros(batch.size)
    log_chances = np.full(batch.size, -np.inf)
    log_chances[0] = 0  # all nodes begin alike, so only one has children
    while not batch.ledger.done.all():
        if must_stop():
            return False
        child_log_chances = log_chances[:, None] + _log_chances(scores(observations))  # (nodes, actions)
        ranks = (returns[:, None] + LOG_CHANCE_WEIGHT * child_log_chances).ravel()
        best_children = np.argpartition(-ranks, batch.size - 1)[: batch.size]
        is_real = np.isfinite(ranks[best_children])
        parents, actions = np.divmod(np.where(is_real, best_children, ranks.argmax()), batch.n_actions)

        batch.follow(parents)
        observations = _step_unfinished(batch, actions)
        returns = returns[parents] + batch.ledger.rewards
        log_chances = np.where(is_real, child_log_chances[parents, actions], -np.inf)
    return True
