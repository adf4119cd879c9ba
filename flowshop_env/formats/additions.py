"""Applying options to an instance that did not come from a table: a built-in one, a benchmark file's, or JSON."""

from flowshop_env.errors import InputError
from flowshop_env.formats.job_tables import options_after
from flowshop_env.formats.sheets.setups import read_setups
from flowshop_env.instances.instance import Instance
from flowshop_env.instances.options import ReadOptions, option, report_overruled
from flowshop_env.instances.tables.grid import Grid


def with_options(instance: Instance, options: ReadOptions, setups: Grid | None) -> Instance:
    """Return the instance with the start, the time unit and the file of `setups` that the user gave."""
    if options.columns:
        raise InputError("This instance has no titled columns, so columns= (--column) does not apply to it.")
    options.report_overruled_clock(instance.start, instance.time_unit)
    changes = {name: options.use(name) for name in ("start", "time_unit") if getattr(options, name) is not None}
    if setups is not None:
        if instance.setups is not None or instance.initial_setups is not None:
            report_overruled(option("setups"), "the instance's own setups")
        # An instance keeps no names of families, so the setups can only be between its jobs.
        fields = instance.__getstate__() | changes | {"families": None}
        changes |= read_setups(setups, fields, options_after(fields, options))
    return instance.replace(**changes) if changes else instance
