"""One planning problem: what can be bought, what is asked, and the time that there is."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from topo.engine.jit import now
from topo.engine.system import either
from topo.planning.inequalities import Inequalities
from topo.planning.judges import Judge
from topo.planning.options import Options
from topo.results import meets


class Clock:
    """A deadline. Ctrl-C brings it forward to now, for this clock and for those that it is a share of."""

    def __init__(self, seconds: float, whole: "Clock | None" = None) -> None:
        self.deadline, self.whole, self.interrupted = now() + seconds, whole, False

    def left(self) -> float:
        return self.deadline - now()

    def expired(self) -> bool:
        return self.left() <= 0

    def share(self, part: float) -> "Clock":
        return Clock(self.left() * part, self)

    def stop(self) -> None:
        self.deadline = now()

    def interrupt(self) -> None:
        self.stop()
        self.interrupted = True
        if self.whole:
            self.whole.interrupt()


@dataclass(frozen=True, eq=False)
class Goal:
    options: Options
    judge: Judge
    inequalities: Inequalities
    allowed: np.ndarray
    """The unavailability that each of the judge's demands may have; 1 asks nothing."""
    clock: Clock

    @cached_property
    def dependants(self) -> dict[int, np.ndarray]:
        """For each single point of failure, the demands that it cuts off."""
        found = defaultdict(list)
        for demand, singles in enumerate(self.inequalities.singles):
            for bundle in singles:
                found[bundle].append(demand)
        return {bundle: np.array(demands) for bundle, demands in found.items()}

    @cached_property
    def floor(self) -> np.ndarray:
        """The least level of each bundle: below it, the bundle alone fails a demand."""
        options = self.options
        tightest = np.ones(len(options.members))
        for bundle, demands in self.dependants.items():
            tightest[bundle] = self.allowed[demands].min()
        too_weak = ~meets(options.q, tightest[options.owner])
        return np.minimum(np.add.reduceat(too_weak.astype(np.int64), options.start[:-1]), options.top)

    def surely_breaks(self, values: np.ndarray, bundle: int, before: float, q: np.ndarray) -> bool:
        """A quick test of whether a demand fails once a bundle, which was at ``before``, is as in ``q``."""
        if bundle in self.dependants and before < 1:
            demands = self.dependants[bundle]
            raised = either((q[bundle] - before) / (1 - before), values[demands])
            if (raised > self.allowed[demands] * (1 + 1e-9)).any():
                return True
        return self.judge.fails_nearby(q, bundle, self.allowed)
