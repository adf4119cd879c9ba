"""`flowshop list`"""

from flowshop_baselines.methods import METHODS, applies_to
from flowshop_env.envs.making import newest_version
from flowshop_env.instances import catalogue
from flowshop_env.instances.plants import TRAITS
from flowshop_env.models.variant import VARIANTS

Rows = list[list[str]]


def _print_table(header: list[str], rows: Rows) -> None:
    lines = [[title.upper() for title in header], *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = [cell.ljust(width) for cell, width in zip(line, widths, strict=True)]
        print("  ".join(cells).rstrip())
    print()


def _variant_rows() -> Rows:
    from flowshop_agents.loading import shipped_agents

    shipped = shipped_agents()
    rows = []
    for name, variant in VARIANTS.items():
        objectives = [f"{one}*" if (name, one) in shipped else one for one in variant.objectives]
        later_versions = [f"-v{version}" for version in range(1, newest_version(name) + 1)]
        rows.append([name, ", ".join([variant.env_id, *later_versions]), ", ".join(objectives)])
    return rows


def _method_rows() -> Rows:
    rows = []
    for name, method in METHODS.items():
        kind = "search" if method.is_search else "one pass"
        scope = "due dates" if method.needs_due_dates else applies_to(name)
        rows.append([name, kind, scope, method.summary])
    rows.append(["agent", "one pass", "* above", "the shipped agent; or give an agent's path"])
    rows.append(["agent-beam", "search", "* above", "a search guided by it; or agent-beam=PATH"])
    return rows


def _instance_rows() -> Rows:
    return [[name, f"{members[0]} to {members[-1]}"] for name, members in catalogue.set_members().items()]


def _scenario_rows() -> Rows:
    return [[name, scenario.summary] for name, scenario in TRAITS.items()]


def list_all() -> None:
    """Show the variants, the methods, the built-in instances and the scenarios."""
    _print_table(["variant", "environment", "objectives (* has an agent)"], _variant_rows())
    _print_table(["method", "kind", "applies to", "what it is"], _method_rows())
    _print_table(["instances", "members"], _instance_rows())
    _print_table(["scenario", "its generated online days"], _scenario_rows())
