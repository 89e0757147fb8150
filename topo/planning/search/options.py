"""What a search chooses among: a system, and for each of its variables some levels with their prices.

Levels are in order of falling unavailability. A plan is one level for each variable, which is called a *bundle*
here, since it may stand for several parallel channels. A later level need not be dearer, nor less fragile.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from topo.engine.system import System

# A sum such as 0.1 + 0.2 must fit a limit of 0.3.
LIMIT_TOLERANCE = 1e-12


class Levels(NamedTuple):
    """The levels of one bundle."""

    q: np.ndarray
    uses: np.ndarray
    """A row for each level: its cost, then its use of each other limited resource."""
    fragile: np.ndarray
    """Whether the failure of one unit takes it down."""
    standing: int = 0
    """The level that is built. Any before it have a standby spare that does harm, and is bought only for diversity."""


@dataclass(frozen=True, eq=False)
class Options:
    """The levels of all bundles, end to end."""

    system: System
    limits: np.ndarray
    """One for each resource. The first resource is the cost, and its limit may be infinite."""
    start: np.ndarray
    q: np.ndarray
    uses: np.ndarray
    fragile: np.ndarray
    standing: np.ndarray
    is_complete: bool = True
    """False where some bundle had too many levels to list."""

    @classmethod
    def of(cls, system: System, limits: np.ndarray, bundles: Sequence[Levels]) -> "Options":
        start = np.cumsum([0, *(len(levels.q) for levels in bundles)])
        q, uses, fragile, standing = zip(*bundles, strict=True)
        return cls(
            system, limits, start, np.concatenate(q), np.concatenate(uses), np.concatenate(fragile), np.array(standing)
        )

    @cached_property
    def top(self) -> np.ndarray:
        """The most available level of each bundle."""
        return np.diff(self.start) - 1

    @cached_property
    def owner(self) -> np.ndarray:
        """The bundle of each level."""
        return np.repeat(np.arange(len(self.top)), self.top + 1)

    @cached_property
    def step(self) -> np.ndarray:
        """Each level's number within its bundle."""
        return np.arange(len(self.q)) - self.start[self.owner]

    @property
    def base(self) -> np.ndarray:
        """The plan that buys nothing."""
        return self.standing.copy()

    @property
    def is_limited(self) -> bool:
        return bool(np.isfinite(self.limits).any())

    @property
    def has_further_limits(self) -> bool:
        """Whether any resource but the cost is limited."""
        return bool(np.isfinite(self.limits[1:]).any())

    def levels_of(self, bundle: int) -> Levels:
        own = slice(self.start[bundle], self.start[bundle + 1])
        return Levels(self.q[own], self.uses[own], self.fragile[own], int(self.standing[bundle]))

    def chances(self, levels: np.ndarray) -> np.ndarray:
        return self.q[self.start[:-1] + levels]

    def spent(self, levels: np.ndarray) -> np.ndarray:
        return self.uses[self.start[:-1] + levels].sum(axis=0)

    def cost(self, levels: np.ndarray) -> float:
        return float(self.spent(levels)[0])

    def affords(self, spent: np.ndarray) -> np.ndarray:
        """Whether a row of amounts, or each of many, is within the limits."""
        return (spent <= self.limits * (1 + LIMIT_TOLERANCE)).all(axis=-1)

    def priced_by(self, resource: int) -> "Options":
        """The same levels with no limits, and this resource in the place of the cost."""
        return replace(self, limits=np.array([np.inf]), uses=self.uses[:, [resource]])
