"""Other forms of observation, for learners that expect them."""

import itertools
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from flowshop_env.compiled.rng import Array
from flowshop_env.envs.single import FlowShopEnv
from flowshop_env.errors import InputError
from flowshop_env.instances.instance import stage_counts

__all__ = ["GraphObservation", "MaskedObservation"]

JOB, OPERATION, MACHINE = range(3)
OF_JOB, NEXT_STAGE, ON_MACHINE = range(3)


class MaskedObservation(gymnasium.ObservationWrapper[Any, Any, Any], gymnasium.utils.RecordConstructorArgs):
    """A Dict of the observation and the mask. The default keys are Tianshou's; RLlib's are "observations" and
    "action_mask"."""

    def __init__(self, env: gymnasium.Env[Any, Any], observation_key: str = "obs", mask_key: str = "mask") -> None:
        if observation_key == mask_key:
            raise InputError(f"observation_key and mask_key are both {mask_key!r}; give each a name of its own.")
        gymnasium.utils.RecordConstructorArgs.__init__(self, observation_key=observation_key, mask_key=mask_key)
        super().__init__(env)
        self._keys = observation_key, mask_key
        mask = spaces.MultiBinary(int(env.action_space.n))  # type: ignore[attr-defined]
        self.observation_space = spaces.Dict({observation_key: env.observation_space, mask_key: mask})

    def observation(self, observation: Any) -> dict[str, Any]:
        mask = np.asarray(self.env.get_wrapper_attr("action_masks")(), np.int8)
        return dict(zip(self._keys, (observation, mask), strict=True))


class GraphObservation(gymnasium.ObservationWrapper[Any, Any, Any], gymnasium.utils.RecordConstructorArgs):
    """Jobs, operations and machines as a `gymnasium.spaces.Graph`, with the nodes in that order.

    An operation is a job on a machine that could do it. `node_features` names a node's columns; times are in units
    of the mean processing time. An edge's kind is 0 from a job to its operations, 1 from an operation to the job's
    operations at its next stage, and 2 from an operation to its machine.
    """

    node_features = ("is_job", "is_operation", "is_machine", "time", "is_placed", "end")

    def __init__(self, env: gymnasium.Env[Any, Any]) -> None:
        gymnasium.utils.RecordConstructorArgs.__init__(self)
        super().__init__(env)
        if not isinstance(env.unwrapped, FlowShopEnv):
            raise InputError(f"GraphObservation wraps a FlowShop environment from gym.make, not {env.unwrapped}.")
        self._shop = env.unwrapped
        if self._shop.core.settings.model.variant.hides_future:
            raise InputError("A graph of all jobs would show an online day's future; use observation='raw'.")
        nodes = spaces.Box(0, np.inf, (len(self.node_features),), np.float32)
        self.observation_space = spaces.Graph(nodes, spaces.Discrete(3))

    def observation(self, observation: Any) -> spaces.GraphInstance:
        instance, placed = self._shop.problem.instance, self._shop.schedule().operations
        can_do = np.ones(instance.processing.shape, bool) if instance.eligible is None else instance.eligible
        (jobs, machines), times = np.nonzero(can_do), instance.processing * can_do
        ends, is_placed = np.zeros(times.shape), np.zeros(times.shape)
        ends[placed.job, placed.machine], is_placed[placed.job, placed.machine] = placed.end, 1
        unit = times[can_do].mean() or 1

        def by_node(table: Array, reduce: Any) -> Array:
            return np.concatenate([reduce(table, axis=1), table[can_do], reduce(table, axis=0)])

        kinds = np.repeat([JOB, OPERATION, MACHINE], [instance.n_jobs, len(jobs), instance.n_machines])
        columns = by_node(times, np.sum) / unit, by_node(is_placed, np.max), by_node(ends, np.max) / unit
        nodes = np.column_stack([np.eye(3)[kinds], *columns]).astype(np.float32)

        own, counts = instance.n_jobs + np.arange(len(jobs)), stage_counts(instance)
        visits = jobs * len(counts) + np.repeat(range(len(counts)), counts)[machines]
        groups = np.split(own, np.flatnonzero(np.diff(visits)) + 1)
        onward = [
            link
            for one, other in itertools.pairwise(groups)
            if jobs[one[0] - instance.n_jobs] == jobs[other[0] - instance.n_jobs]
            for link in itertools.product(one, other)
        ]
        links = (
            np.column_stack([jobs, own]),
            np.reshape(onward, (-1, 2)),
            np.column_stack([own, own[-1] + 1 + machines]),
        )
        edges = np.repeat([OF_JOB, NEXT_STAGE, ON_MACHINE], [len(part) for part in links])
        return spaces.GraphInstance(nodes, edges, np.concatenate(links).astype(np.int64))
