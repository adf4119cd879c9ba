"""`replan` as a method: its parameters, and how it shares its time among a day's decisions."""

from dataclasses import dataclass

from flowshop_baselines.dispatching.choosers import Chooser
from flowshop_baselines.dispatching.orders import Orders
from flowshop_baselines.dispatching.replanning.forecast import Forecast
from flowshop_baselines.dispatching.replanning.improving import Effort, replan
from flowshop_baselines.dispatching.replanning.window import new_window
from flowshop_baselines.dispatching.rules import RULES, rule_chooser
from flowshop_baselines.dispatching.tuned_rule import TunedRule, notice_unused_parameters
from flowshop_baselines.solving.plant_run import PlantRun
from flowshop_env import InputError
from flowshop_env.errors import real
from flowshop_env.models.objectives import TOTAL_TARDINESS
from flowshop_env.plant.decisions import Pairs
from flowshop_env.plant.floor import Floor
from flowshop_env.plant.layout import Plant, lay_out, visited_stages

RULE_FOR_TARDINESS = "composite"
RULE_FOR_FLOW_TIME = "composite(k=inf)"
# These were set by hand.
WORK_PER_ITERATION = 100  # operations decoded at each decision
MOST_WORK = 10**9  # at one decision, so that it stays a whole number without a limit
TIME_SHARE = 0.97  # of the time left, what is spent on planning; the rest is for the simulator
MEMORY = 0.99  # how slowly the estimate of the decoding speed forgets earlier decisions


@dataclass(frozen=True)
class Replan:
    """The parameters of `replan`.

    Attributes:
        least_moves: where time allows fewer moves than this for each operation of the window, the rule decides.
        rule: the built-in rule whose plan it starts from, perhaps with parameters, as `tune_rule` gives it.
    """

    least_moves: float | None = None
    rule: str | None = None

    def __post_init__(self) -> None:
        if self.least_moves is not None:
            real("least_moves", self.least_moves)
        if self.rule is not None:
            TunedRule(self.rule)


class Pace:
    """Spreads the time left evenly over the decisions to come, at the speed that decoding has lately had."""

    def __init__(self, n_operations: int) -> None:
        self._n_operations = n_operations
        self._decisions = 0
        self._work = 1e5  # the first guess is 50 million operations a second
        self._seconds = 2e-3

    def work_for_next(self, seconds_left: float, operations_begun: int) -> float:
        """How many operations the next decision has time to decode."""
        self._decisions += 1
        # Passes make for more decisions than operations. The first guess is 20 for 10, and the day then corrects it.
        decisions_per_operation = max(1.0, (self._decisions + 20) / (operations_begun + 10))
        decisions_to_come = (self._n_operations - operations_begun + 2) * decisions_per_operation
        seconds = max(TIME_SHARE * seconds_left, 0) / decisions_to_come
        return seconds * self._work / self._seconds

    def record(self, work: int, seconds: float) -> None:
        """Learn from the work that a decision did, and how long it took. Any takes about an iteration's work more."""
        self._work = MEMORY * self._work + work + WORK_PER_ITERATION
        self._seconds = MEMORY * self._seconds + seconds


def _starting_rule(run: PlantRun, given: str | None) -> TunedRule:
    """The user's rule, or else the default for the objective."""
    if given is None:
        return TunedRule(RULE_FOR_TARDINESS if run.plant.objective == TOTAL_TARDINESS else RULE_FOR_FLOW_TIME)
    rule = TunedRule(given)
    if not RULES[rule.name].applies_to(run.problem):
        raise InputError(f"replan cannot start from {rule.name}: it needs due dates, and the instance has none.")
    notice_unused_parameters(given, [run.problem])
    return rule


class Replanner(Chooser):
    """Improves a rule's plan of the next jobs at each decision. It sees only the planned times and downtime.

    Args:
        foresight: how many of the jobs that have not arrived yet it knows.
    """

    def __init__(self, run: PlantRun, parameters: Replan, foresight: int = 0) -> None:
        rule = _starting_rule(run, parameters.rule)
        _, mean_repair = run.model.options.get("breakdowns") or (None, 0.0)
        self._run = run
        self._planned = lay_out(run.model, run.problem.instance)
        self._pace = Pace(int(visited_stages(run.plant).sum()))
        self._effort = Effort(
            sizes={"stages": run.plant.n_stages},
            least_moves=parameters.least_moves or 0.0,
            rehearses="buffers" in run.problem.core.constraints,
            rng=run.search.rng,
        )
        orders = Orders(run.plant, needs_simulator=False, load_weight=0.0, flow_weight=0.0)
        if run.plant.n_machines > run.plant.n_stages:  # otherwise no move need try another machine
            orders.pinned_stages = run.plant.n_stages
        with run.off_the_clock():
            window = new_window(self._planned, rule_chooser(rule.name, **rule.parameters), foresight, mean_repair)
            self._blocks = (window, orders, Forecast(), self._effort)
            self._kernel = run.compiled(replan, self._planned, run.floor, self.pairs_for(run.plant), *self._blocks).func

    def __call__(self, plant: Plant, floor: Floor, pairs: Pairs) -> int:
        run = self._run
        began = run.elapsed
        by_time = self._pace.work_for_next(0.0 if run.interrupted else run.time_left, floor.begun)
        self._effort.work = int(min(by_time, WORK_PER_ITERATION * run.search.budget, MOST_WORK))
        try:
            option = self._kernel(self._planned, floor, pairs, *self._blocks)
        except KeyboardInterrupt:  # the day must still be finished
            run.interrupted = True
            return self(plant, floor, pairs)
        self._pace.record(self._effort.work_done, run.elapsed - began)
        return int(option)
