"""Hypothesis strategies for small plants with zeros, ties and any mix of constraints."""

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from flowshop_env import Instance

SUMS = ("flow_time", "total_tardiness", "weighted_flow_time", "weighted_tardiness")
TIMES = st.sampled_from([0, 1, 2, 2, 3, 7])  # few values, so that zeros and ties are common
SETUPS = st.sampled_from([0, 1, 5])


def seeded(examples):
    """Settings under which every run tries the same examples."""
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


def table(items, *shape):
    """Nested lists of a shape."""
    for length in reversed(shape):
        items = st.lists(items, min_size=length, max_size=length)
    return items


@st.composite
def eligibility(draw, n_jobs, n_machines):
    rows = draw(table(st.sampled_from([True, True, False]), n_jobs, n_machines))
    for row in rows:
        row[draw(st.integers(0, n_machines - 1))] = True
    return rows


@st.composite
def downtime(draw, n_machines):
    """Up to two spans for each machine. They may touch."""
    rows = []
    for machine in range(n_machines):
        end = 0
        for _ in range(draw(st.integers(0, 2))):
            start = end + draw(st.integers(0, 6))
            end = start + draw(st.sampled_from([1, 3, 20]))
            rows.append((machine, start, end))
    return rows or None


@st.composite
def shifts(draw, n_machines):
    """A pattern with up to two shifts for each machine. The twins read `downtime`, so that lists more than any plan."""
    spans = st.sampled_from([[], [(0, 9)], [(3, 12)], [(0, 2), (5, 12)], [(1, 4), (6, 11)]])
    rows = [(machine, *span) for machine in range(n_machines) for span in draw(spans)]
    return {"rows": rows, "period": 12, "listed_until": 1200}


@st.composite
def plants(draw, n_jobs, shapes, setups_between_jobs=True):
    """An instance with due dates. Half of them have every other constraint too, and the rest any mix."""
    n_jobs = draw(n_jobs)
    stages = draw(st.sampled_from(shapes))
    n_machines = sum(stages)
    has_all = draw(st.booleans())
    optional = {
        "eligible": eligibility(n_jobs, n_machines),
        "release_dates": table(st.sampled_from([0, 0, 2, 9]), n_jobs),
        "weights": table(st.sampled_from([1, 0, 2, 5]), n_jobs),
        "initial_setups": table(SETUPS, n_machines, n_jobs),
        "buffers": table(st.sampled_from([0, 1, None]), len(stages) - 1),
        "downtime": downtime(n_machines),
        "shifts": shifts(n_machines),
        "family_setups": table(SETUPS, n_machines, 2, 2),
    }
    fields = {name: draw(values) for name, values in optional.items() if has_all or draw(st.booleans())}
    if "family_setups" in fields and setups_between_jobs and draw(st.booleans()):
        del fields["family_setups"]
        fields["setups"] = draw(table(SETUPS, n_machines, n_jobs, n_jobs))
    if "family_setups" in fields:
        fields["families"] = draw(table(st.integers(0, 1), n_jobs))
    return Instance(
        draw(table(TIMES, n_jobs, n_machines)),
        stages=stages,
        due_dates=draw(table(st.sampled_from([0, 4, 8, 15, -50]), n_jobs)),
        **fields,
    )


def plant_options():
    return st.fixed_dictionaries({"setups_ahead": st.booleans(), "max_tardiness": st.sampled_from([None, None, 0, 6])})
