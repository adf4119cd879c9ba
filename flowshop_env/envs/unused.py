"""Notices about an environment's keywords that have no effect in combination with the others."""

from collections.abc import Mapping
from typing import Any

from flowshop_env.instances.instance import Instance
from flowshop_env.instances.notices import notice_once, notice_unused
from flowshop_env.models.model import Model

#: Beside a function that gives the instances, these settings of the generator are upper limits on their sizes.
SIZE_SETTINGS = ("n_jobs", "n_machines", "stages", "n_stages", "stage_size")


def notice_unused_option(model: Model, name: str, reason: str) -> None:
    """Tell of an option that has no effect, if the variant has it.

    An option at its default gets no notice, since callers such as `compare` pass on all of a problem's options.
    """
    if name in model.options and model.options[name] != model.variant.options[name]:
        notice_unused(name, model.options[name], reason)


def notice_settings_beside_sampler(settings: Mapping[str, Any], sample: Instance) -> None:
    """Tell of the generator's settings that mean nothing for a user's function, which has given `sample`."""
    for name, value in settings.items():
        if name not in SIZE_SETTINGS:
            notice_unused(name, value, "the function given as instance= draws the instances")
    for name, size in (("n_jobs", sample.n_jobs), ("n_machines", sample.n_machines)):
        if name in settings and size > _high_end(settings[name]):
            notice_once(
                f"{name}={settings[name]!r} is too low as an upper limit: the function given as instance= gave {size}, "
                "so the environment has room for that many."
            )


def _high_end(size: Any) -> int:
    return size[1] if isinstance(size, tuple | list) else size
