"""Other forms of observation, for learners that expect them."""

import itertools
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from flowshop_env.compiled.rng import Array
from flowshop_env.envs.plant.batch import PlantBatch
from flowshop_env.envs.plant.graph import NODE_FEATURES, graph_space, shop_graph
from flowshop_env.envs.single import FlowShopEnv
from flowshop_env.errors import InputError, flag
from flowshop_env.instances.instance import Instance, stage_counts

__all__ = ["GraphObservation", "MaskedObservation"]

JOB, OPERATION, MACHINE = range(3)  # the kinds of node
OF_JOB, NEXT_STAGE, ON_MACHINE = range(3)  # the kinds of edge


class MaskedObservation(gymnasium.ObservationWrapper[Any, Any, Any], gymnasium.utils.RecordConstructorArgs):
    """Shows the observation and the mask together, as a Dict.

    The default keys are Tianshou's. RLlib's are "observations" and "action_mask".
    """

    def __init__(self, env: gymnasium.Env[Any, Any], observation_key: str = "obs", mask_key: str = "mask") -> None:
        if observation_key == mask_key:
            raise InputError(f"observation_key and mask_key are both {mask_key!r}; give each a name of its own.")
        gymnasium.utils.RecordConstructorArgs.__init__(self, observation_key=observation_key, mask_key=mask_key)
        super().__init__(env)
        self._observation_key = observation_key
        self._mask_key = mask_key
        mask = spaces.MultiBinary(int(env.action_space.n))  # type: ignore[attr-defined]
        self.observation_space = spaces.Dict({observation_key: env.observation_space, mask_key: mask})

    def observation(self, observation: Any) -> dict[str, Any]:
        """Add the mask of the wrapped environment to its observation."""
        mask = np.asarray(self.env.get_wrapper_attr("action_masks")(), np.int8)
        return {self._observation_key: observation, self._mask_key: mask}


class GraphObservation(gymnasium.ObservationWrapper[Any, Any, Any], gymnasium.utils.RecordConstructorArgs):
    """Shows jobs, operations and machines as a `gymnasium.spaces.Graph`, with the nodes in that order.

    An operation is a job on a machine that could do it. `node_features` names a node's columns; times are in units
    of the mean processing time. An edge's kind is 0 from a job to its operations, 1 from an operation to the job's
    operations at its next stage, and 2 from an operation to its machine.

    Args:
        whole_shop: on a plant or online, show the shop as a dispatcher knows it now, with due dates, weights, setups
            and each action's node; see docs/learning.md. That is the default in a `-v1` environment. Otherwise the
            graph has only the times of all jobs, and what has been placed.

    Raises:
        InputError: for `whole_shop` in a sequence shop, and for a graph without it online.
    """

    node_features: tuple[str, ...] = ("is_job", "is_operation", "is_machine", "time", "is_placed", "end")

    def __init__(self, env: gymnasium.Env[Any, Any], whole_shop: bool | None = None) -> None:
        gymnasium.utils.RecordConstructorArgs.__init__(self, whole_shop=whole_shop)
        super().__init__(env)
        if not isinstance(env.unwrapped, FlowShopEnv):
            raise InputError(f"GraphObservation wraps a FlowShop environment from gym.make, not {env.unwrapped}.")
        self._flow_shop: Any = env.unwrapped
        core = env.unwrapped.core
        self._shows_whole_shop = core.settings.version > 0 if whole_shop is None else flag("whole_shop", whole_shop)
        if self._shows_whole_shop:
            if not isinstance(core, PlantBatch):
                raise InputError(
                    "whole_shop is for a plant or an online day. A sequence shop's graph has all its jobs."
                )
            self.node_features = NODE_FEATURES
            self.observation_space = graph_space()
            return
        if core.settings.model.variant.hides_future:
            raise InputError("A graph of all jobs would show an online day's future; pass whole_shop=True.")
        nodes = spaces.Box(0, np.inf, (len(self.node_features),), np.float32)
        self.observation_space = spaces.Graph(nodes, spaces.Discrete(3))

    def observation(self, observation: Any) -> spaces.GraphInstance:
        """Make the graph of the current episode. It replaces the wrapped environment's observation."""
        if self._shows_whole_shop:
            return shop_graph(self._flow_shop.core.view(0), self._flow_shop.action_masks())
        instance = self._flow_shop.problem.instance
        eligible = np.ones(instance.processing.shape, bool) if instance.eligible is None else instance.eligible
        nodes = _graph_nodes(instance, eligible, self._flow_shop.schedule().operations)
        edge_kinds, edge_links = _graph_edges(instance, eligible)
        return spaces.GraphInstance(nodes, edge_kinds, edge_links)


def _graph_nodes(instance: Instance, eligible: Array, placed: Any) -> Array:
    """Give a row of `node_features` for each node. `placed` holds the operations of the schedule so far."""
    times = np.where(eligible, instance.processing, 0)
    mean_time = times[eligible].mean() or 1
    is_placed = np.zeros(times.shape)
    is_placed[placed.job, placed.machine] = 1
    ends = np.zeros(times.shape)
    ends[placed.job, placed.machine] = placed.end

    def by_node(table: Array, reduce: Any) -> Array:
        """Turn a (jobs, machines) table into a column. A job or a machine gets the reduction of its operations."""
        return np.concatenate([reduce(table, axis=1), table[eligible], reduce(table, axis=0)])

    kinds = np.repeat([JOB, OPERATION, MACHINE], [instance.n_jobs, eligible.sum(), instance.n_machines])
    columns = [
        kinds == JOB,
        kinds == OPERATION,
        kinds == MACHINE,
        by_node(times, np.sum) / mean_time,
        by_node(is_placed, np.max),
        by_node(ends, np.max) / mean_time,
    ]
    return np.column_stack(columns).astype(np.float32)


def _graph_edges(instance: Instance, eligible: Array) -> tuple[Array, Array]:
    """Give each edge's kind, and an (edges, 2) table of the nodes that it links."""
    jobs, machines = np.nonzero(eligible)  # of each operation
    operation_nodes = instance.n_jobs + np.arange(len(jobs))
    machine_nodes = instance.n_jobs + len(jobs) + machines
    counts = stage_counts(instance)
    stages = np.repeat(range(len(counts)), counts)[machines]

    of_job = np.column_stack([jobs, operation_nodes])
    next_stage = instance.n_jobs + _next_stage_links(jobs, stages)
    on_machine = np.column_stack([operation_nodes, machine_nodes])
    kinds = np.repeat([OF_JOB, NEXT_STAGE, ON_MACHINE], [len(of_job), len(next_stage), len(on_machine)])
    return kinds, np.concatenate([of_job, next_stage, on_machine]).astype(np.int64)


def _next_stage_links(jobs: Array, stages: Array) -> Array:
    """Pair each operation with those of its job's next visit to a stage. Operations are sorted by job, then stage."""
    ends_visit = (np.diff(jobs) != 0) | (np.diff(stages) != 0)
    visits = np.split(np.arange(len(jobs)), np.flatnonzero(ends_visit) + 1)
    links: list[tuple[int, int]] = []
    for visit, next_visit in itertools.pairwise(visits):
        if jobs[visit[0]] == jobs[next_visit[0]]:
            links.extend(itertools.product(visit, next_visit))
    return np.reshape(links, (-1, 2))
