"""Noticing a learner that ignores the masks."""

import logging

# Both were set by hand. A learner that obeys the masks has no repairs at all, and these keep a few stray actions, as
# in a first try of the environment, from bringing the warning.
LEAST_STEPS = 1000
TOLERATED_SHARE = 0.25


class RepairCounter:
    """Counts the masked actions that were repaired, and warns once if they are frequent."""

    def __init__(self) -> None:
        self.has_warned = False
        self._steps = 0
        self._repairs = 0

    def add(self, steps: int, repairs: int) -> None:
        """Count some more steps, and the repairs among them."""
        self._steps += steps
        self._repairs += repairs
        if self.has_warned or self._steps < LEAST_STEPS or self._repairs <= TOLERATED_SHARE * self._steps:
            return
        self.has_warned = True
        logging.getLogger("flowshop_env").warning(
            "%.0f%% of the actions so far were masked, and were repaired to the next legal one. Give your learner "
            "action_masks(), or pass invalid_action='raise' to find where.",
            100 * self._repairs / self._steps,
        )
