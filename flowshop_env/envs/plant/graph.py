"""The whole shop, as a dispatcher knows it, as a graph. docs/learning.md describes its columns.

The nodes are the shop, then the jobs, the operations and the machines. An *operation* is a job on a machine on which it
is running, or could still run. Times count from now, in mean operations.
"""

from typing import Any

import numpy as np
from gymnasium import spaces

from flowshop_env.compiled.rng import Array
from flowshop_env.envs.plant.whole_shop import ABSENT, View, shop_fields
from flowshop_env.plant.floor import mean_operation
from flowshop_env.plant.layout import Plant

NODE_FEATURES = (
    *("is_shop", "is_job", "is_operation", "is_machine", "time", "setup", "until_due", "weight", "until_release"),
    *("is_waiting", "is_running", "just_finished", "is_blocked", "is_broken", "until_down", "until_up", "is_asked"),
    *("is_legal", "action"),
)
OF_JOB, NEXT_STAGE, ON_MACHINE, IN_SHOP = range(4)  # the kinds of edge
NEVER = 100.0  # the most that `until_down` shows, also for a machine that never goes down

Fields = dict[str, Array]
Columns = dict[str, Any]  # of one kind of node. A column that is left out is 0


def graph_space() -> spaces.Graph:
    """Make the space of these graphs."""
    largest = np.finfo(np.float32).max
    return spaces.Graph(spaces.Box(-largest, largest, (len(NODE_FEATURES),), np.float32), spaces.Discrete(IN_SHOP + 1))


def _job_columns(view: View, fields: Fields, rows: Array, unit: float) -> Columns:
    now = view.floor.now
    jobs = fields["job"][rows]
    weights = fields["weights"][rows]
    due_dates = fields["due_dates"][rows]
    return {
        "time": view.plant.work_from[jobs, fields["next_stage"][rows]] / unit,
        "until_due": (due_dates - now) / unit if fields["due_dates"].any() else 0,
        "weight": weights * view.floor.arrived / (view.floor.arrived_weight or 1),
        "until_release": np.maximum(fields["release_dates"][rows] - now, 0) / unit,
        **{name: fields[name][rows] for name in ("is_waiting", "is_running", "just_finished")},
    }


def _operation_columns(view: View, fields: Fields, rows: Array, machines: Array, unit: float) -> Columns:
    """Operations have their jobs' dates and weights."""
    is_running = fields["is_busy"][machines] & (fields["machine_job"][machines] == fields["job"][rows])
    times = np.where(is_running, fields["front"][machines] - view.floor.now, fields["processing"][rows, machines])
    is_next = view.plant.stage_of[machines] == fields["next_stage"][rows]
    return _job_columns(view, fields, rows, unit) | {
        "time": times / unit,
        "setup": np.where(is_running, 0, fields["setups"][rows, machines]) / unit,
        "is_waiting": fields["is_waiting"][rows] & is_next,
        "is_running": is_running,
        "is_asked": view.plant.stage_of[machines] == view.stage,
    }


def _machine_columns(view: View, fields: Fields, unit: float) -> Columns:
    now = view.floor.now
    until_down = np.where(fields["down_at"] == ABSENT, NEVER, (fields["down_at"] - now) / unit)
    return {
        "time": (fields["front"] - now) / unit,
        "is_running": fields["is_busy"],
        "is_blocked": fields["is_blocked"],
        "is_broken": fields["is_broken"],
        "until_down": np.clip(until_down, 0, NEVER),
        "until_up": (fields["up_at"] - now) / unit,
        "is_asked": view.plant.stage_of == view.stage,
    }


def _table(count: int, columns: Columns) -> Array:
    """The rows of one kind of node."""
    table = np.zeros((count, len(NODE_FEATURES)), np.float32)
    for name, values in ({"action": ABSENT} | columns).items():
        table[:, NODE_FEATURES.index(name)] = values
    return table


def _next_stage_links(plant: Plant, jobs: Array, operation_nodes: Array) -> Array:
    """Pair each operation with those at its job's next stage. `operation_nodes` is (jobs, machines), or ABSENT."""
    exists = operation_nodes != ABSENT
    next_stages = plant.next_visit[jobs][:, plant.stage_of + 1]
    is_link = exists[:, :, None] & exists[:, None, :] & (next_stages[:, :, None] == plant.stage_of)
    rows, earlier, later = np.nonzero(is_link)
    return np.column_stack([operation_nodes[rows, earlier], operation_nodes[rows, later]])


def shop_graph(view: View, legal: Array) -> spaces.GraphInstance:
    """Make the graph of one environment. `legal` is its mask of actions."""
    plant = view.plant
    fields = shop_fields(view)
    unit = mean_operation(view.floor)
    is_shown = (fields["completions"] < 0) | fields["just_finished"]
    is_to_come = fields["eligible"] & (plant.stage_of >= fields["next_stage"][:, None])
    is_operation = is_to_come | (fields["is_busy"] & (fields["machine_job"] == fields["job"][:, None]))
    job_rows = np.flatnonzero(is_shown)
    rows, machines = np.nonzero(is_operation)

    tables = [
        _table(1, {"is_shop": 1}),
        _table(len(job_rows), {"is_job": 1} | _job_columns(view, fields, job_rows, unit)),
        _table(len(rows), {"is_operation": 1} | _operation_columns(view, fields, rows, machines, unit)),
        _table(plant.n_machines, {"is_machine": 1} | _machine_columns(view, fields, unit)),
    ]
    nodes = np.concatenate(tables)
    job_nodes = is_shown.cumsum()  # by row
    operation_nodes = np.full(is_operation.shape, ABSENT)
    operation_nodes[rows, machines] = 1 + len(job_rows) + np.arange(len(rows))
    machine_nodes = 1 + len(job_rows) + len(rows) + np.arange(plant.n_machines)

    actions = np.flatnonzero(legal)
    action_nodes = operation_nodes[fields["row"][actions], fields["machine"][actions]]
    action_nodes[actions == len(legal) - 1] = 0  # the shop's node stands for waiting
    nodes[action_nodes, NODE_FEATURES.index("is_legal")] = 1
    nodes[action_nodes, NODE_FEATURES.index("action")] = actions

    links = [
        np.column_stack([job_nodes[rows], operation_nodes[rows, machines]]),
        _next_stage_links(plant, fields["job"], operation_nodes),
        np.column_stack([operation_nodes[rows, machines], machine_nodes[machines]]),
        np.column_stack([machine_nodes, np.zeros_like(machine_nodes)]),
    ]
    kinds = np.repeat([OF_JOB, NEXT_STAGE, ON_MACHINE, IN_SHOP], [len(of_kind) for of_kind in links])
    return spaces.GraphInstance(nodes, kinds, np.concatenate(links).astype(np.int64))
