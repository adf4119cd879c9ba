"""What every variant declares, and the registry of them all."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from flowshop_env.errors import one_of
from flowshop_env.models.objectives import OBJECTIVES, Origin


@dataclass(frozen=True)
class Rules:
    """A variant's constraints in words, for the code that must not lean on its kernels: validation and CP-SAT."""

    blocking: bool = False
    no_wait: bool = False
    no_idle: bool = False
    cyclic: bool = False
    tardiness_limit: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Variant:
    """A kind of shop, such as "blocking" or "plant".

    Attributes:
        engine: the name of the engine that runs it.
        objectives: its built-in ones. The first is the default.
        takes_objectives: whether a user's objective applies too.
        fractional: the objectives whose values need not be whole when the times are.
        needs: the optional fields that an instance must have.
        reads: further optional fields that count if an instance has them.
        job_data: the columns that it reads from `instance.job_data`, each with the range to draw it from.
        options: by name, their defaults.
        check_options: `(**options)` raises an `InputError` for a bad value.
        unused: `(objective, options)` gives the options that then have no effect, each with the reason.
        hides_future: whether jobs are unknown until they arrive, so that nothing can be planned.
        origin: where a user's variant came from.
    """

    name: str
    summary: str
    engine: str
    objectives: tuple[str, ...]
    takes_objectives: bool = True
    fractional: tuple[str, ...] = ()
    rules: Rules = Rules()
    needs: tuple[str, ...] = ()
    reads: tuple[str, ...] = ()
    job_data: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    check_options: Callable[..., None] = lambda **options: None
    unused: Callable[[str, Mapping[str, Any]], dict[str, str]] = lambda objective, options: {}
    hides_future: bool = False
    origin: Origin | None = None

    def id_of(self, version: int) -> str:
        """The id in Gymnasium's registry of one version of its environment."""
        return f"FlowShop/{self.name.title().replace('_', '')}-v{version}"

    @property
    def env_id(self) -> str:
        """The id of the first version."""
        return self.id_of(0)

    @property
    def all_objectives(self) -> tuple[str, ...]:
        """Its built-in objectives, and then those of users that apply to it."""
        if not self.takes_objectives:
            return self.objectives
        return (*self.objectives, *(name for name, objective in OBJECTIVES.items() if objective.origin))

    def __reduce__(self) -> tuple[Any, ...]:
        return self.origin.recipe if self.origin else (get_variant, (self.name,))


#: By name, built in or not. `flowshop_env.envs.register` fills it.
VARIANTS: dict[str, Variant] = {}


def get_variant(name: str) -> Variant:
    """The variant with a name, or an error that lists the names."""
    return VARIANTS[one_of("variant", name, VARIANTS)]
