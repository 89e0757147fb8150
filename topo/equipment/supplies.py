"""A power supply whose outages follow a gamma law, and a battery that bridges the start of each.

An outage of length D leaves a battery of B hours flat for (D − B)⁺. Outages come once in MTBF + MTTR, and each finds
the battery full.
"""

import math
from typing import NamedTuple

# Past this shape the gamma law's tail has fewer digits than its normal limit, and outages are as good as fixed.
_LEAST_SPREAD = 1e-7


class Supply(NamedTuple):
    rate_per_hour: float
    """Of outages, while the supply is up."""
    mttr_hours: float
    spread: float = 1.0
    """The standard deviation of an outage over its mean: 0 is fixed, and 1 exponential."""

    @property
    def outages_per_hour(self) -> float:
        return self.rate_per_hour / (1 + self.rate_per_hour * self.mttr_hours)

    def share_past(self, hours: float) -> float:
        """The share of all time that lies more than so many hours into an outage.

        >>> round(Supply(1 / 996, 4, spread=0).share_past(3), 12)
        0.001
        """
        return self.outages_per_hour * self._mean_excess_hours(hours)

    def passings_per_hour(self, hours: float) -> float:
        """How often an outage outlasts so many hours."""
        return self.outages_per_hour * self._chance_of_outlasting(hours)

    def _chance_of_outlasting(self, hours: float) -> float:
        if hours == 0:
            return 1.0
        if hours == math.inf or self.is_fixed:
            return float(hours < self.mttr_hours)
        if self.spread == 1:
            return math.exp(-hours / self.mttr_hours)
        return self._gamma_tail(0, hours)

    def _mean_excess_hours(self, hours: float) -> float:
        if hours in (0, math.inf) or self.is_fixed:
            return max(self.mttr_hours - hours, 0.0)
        if self.spread == 1:
            return self.mttr_hours * math.exp(-hours / self.mttr_hours)
        return max(self.mttr_hours * self._gamma_tail(1, hours) - hours * self._gamma_tail(0, hours), 0.0)

    @property
    def is_fixed(self) -> bool:
        return self.spread < _LEAST_SPREAD or self.mttr_hours == 0

    def _gamma_tail(self, more_shape: int, hours: float) -> float:
        from scipy.special import gammaincc

        shape = self.spread**-2
        return float(gammaincc(shape + more_shape, hours * shape / self.mttr_hours))
