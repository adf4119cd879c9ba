"""The kinds of online day. Each is a record of traits, from which `days.py` draws. docs/scenarios.md describes them.

The line follows Rajendran & Holthaus (1999). The other numbers were set by hand: `plant` is one typical shop, and
`mixed` ranges widely, for training. Each further scenario changes the plant in one way. Its utilization and allowance
were then chosen on days of 2,000 jobs, so that good rules keep the queues stable and still leave jobs late.
Seeded days depend on all these numbers, so none may change.
"""

from dataclasses import dataclass

from flowshop_env.instances.design import Span
from flowshop_env.instances.plants.shifts import Shifts

Range = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The traits of a kind of day. The defaults are those of `plant`. A chance is that of a whole day having the trait.

    Attributes:
        summary: one line, for `flowshop list`.
        noise: what environments and the command take as the default of that option.
        n_stages, stage_size, utilization, allowance: the defaults of the generator's settings.
        series_chance: that every stage has one machine, whatever `stage_size` drew.
        most_parallel_stages: if given, a day that is not in series by that chance is cut to so many stages.
        least_stage_load: if given, a stage's times grow with its size, and its load lies between this share and all
            of the full load. Otherwise all stages have the same mean time.
        skewed_chance: that times have a gamma distribution. Otherwise they are uniform.
        tail: if above 0, times are lognormal with this σ instead.
        unrelated_chance, machine_factors: that a stage's machines differ, and the range of the factor on a job's time,
            which is drawn for each job and machine. Its mean must be 1.
        setups_chance_in_parallel, setups_chance_in_series: that there are families with setups.
        n_families: a number, or a range to draw it from.
        setup_share: the mean setup as a share of the mean time, or a range to draw it from.
        has_weights: whether jobs have the weights 1, 2 and 4.
        uneven_allowance_chance: that each job has an allowance of its own.
        burst_size: the mean number of jobs that arrive at one moment.
        skip_share: the chance that a job skips a stage, other than one that is drawn for it to keep.
        buffer: the places in each gap between stages, or None for no limit.
        shifts: the machines' hours, or None if they never stop.
    """

    summary: str
    noise: float = 0.2

    n_stages: Span = 4
    stage_size: Span = 3
    series_chance: float = 0
    most_parallel_stages: int | None = None
    buffer: int | None = None
    shifts: Shifts | None = None

    least_stage_load: float | None = None
    skewed_chance: float = 0
    tail: float = 0
    unrelated_chance: float = 1
    machine_factors: Range = (0.7, 1.3)
    skip_share: float = 0

    setups_chance_in_parallel: float = 1
    setups_chance_in_series: float = 1
    n_families: Span = 6
    setup_share: float | Range = 0.5

    utilization: float = 0.9
    burst_size: float = 1
    allowance: float = 3.0
    uneven_allowance_chance: float = 1
    has_weights: bool = True


#: Each scenario, by its name.
TRAITS = {
    "line": Scenario(
        summary="10 machines in series, without setups, weights or noise",
        noise=0.0,
        n_stages=10,
        stage_size=1,
        unrelated_chance=0,
        setups_chance_in_parallel=0,
        setups_chance_in_series=0,
        uneven_allowance_chance=0,
        has_weights=False,
    ),
    "plant": Scenario(summary="4 stages of 3 machines that differ, and 6 families with setups"),
    "mixed": Scenario(
        summary="a different shop each day, for training",
        noise=0.15,
        n_stages=(2, 12),
        stage_size=(1, 4),
        series_chance=0.45,
        most_parallel_stages=6,
        least_stage_load=0.75,
        skewed_chance=0.35,
        unrelated_chance=0.7,
        setups_chance_in_parallel=0.7,
        setups_chance_in_series=0.25,
        n_families=(3, 10),
        setup_share=(0.2, 0.7),
        uneven_allowance_chance=0.5,
    ),
    "overload": Scenario(summary="more work arrives than any method can do", utilization=1.5),
    "tight": Scenario(summary="due dates that leave little time to wait", allowance=1.5),
    "families": Scenario(
        summary="20 families on 5 single machines",
        n_stages=5,
        stage_size=1,
        n_families=20,
        utilization=0.8,
        allowance=4.0,
    ),
    "long_setups": Scenario(summary="setups that take twice as long as the work", setup_share=2.0, allowance=4.0),
    "unlike": Scenario(
        summary="a job's time differs up to ninefold between a stage's machines",
        machine_factors=(0.2, 1.8),
        utilization=0.95,
        allowance=1.5,
    ),
    "bursts": Scenario(summary="jobs arrive in bursts of 10 on average", burst_size=10, utilization=0.8),
    "shifts": Scenario(
        summary="the shop closes at night, and some machines work one shift of the two",
        shifts=Shifts(period=1440, working_times=(960, 960, 480)),
    ),
    "skips": Scenario(summary="a job visits about 4 of 6 stages", n_stages=6, skip_share=0.4),
    "buffers": Scenario(summary="one place between stages, so that machines are blocked", buffer=1, utilization=0.8),
    "heavy_tails": Scenario(summary="most operations are short, and a few are very long", tail=1.2, utilization=0.8),
    "wide": Scenario(summary="3 stages of 12 machines", n_stages=3, stage_size=12, utilization=0.95, allowance=1.25),
}

#: Each scenario's noise, which environments and the command take as their default.
SCENARIOS = {name: scenario.noise for name, scenario in TRAITS.items()}
#: The scenarios to compare methods over. `mixed` is not one shop, and the shipped agents trained on it.
TEST_BED = tuple(name for name in TRAITS if name != "mixed")
