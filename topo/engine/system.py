"""The engine's input: a network's structure as arrays, with no names and no probabilities.

Variables are numbered nodes first, then links, then risks. Probabilities travel beside the system as
one array ``q``: the chance that each variable is down.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# Nodes that must all be fed: a site, a district with its regional node, or a set of terminals.
Group = tuple[int, ...]

TRANSIT, NOBODY = -1, -2
"""In place of the one node that a link serves: it carries anyone's traffic, or no route may use it."""
FIT = 1 - 1e-9
"""A demand counts as this share of itself, so that an exact fit passes despite rounding."""


class Bandwidth(NamedTuple):
    """What each variable carries. Its ``parts`` fail independently, and its ``q`` is the chance that all are down."""

    parts: np.ndarray
    """Of a channel with a capacity, its units; but units that are cut or switched as one are one part. Otherwise 1."""
    capacity: np.ndarray
    """Of one part, in Mbit/s each way. Infinite where there is no limit."""


@dataclass(frozen=True, eq=False)
class Traffic:
    """Who may use each link, and how much must get through."""

    serves: np.ndarray
    """For each link, TRANSIT, NOBODY, or the one node whose own link it is. That node passes none of it on."""
    demand: np.ndarray
    """Of each node, in Mbit/s."""
    bandwidth: Bandwidth


@dataclass(frozen=True, eq=False)
class System:
    """Nodes, links, risks and sources."""

    node_count: int
    variable_count: int
    ends: np.ndarray
    """The two nodes of each link."""
    exposures: np.ndarray
    """Rows of (element, risk variable that takes it down), sorted by element."""
    sources: np.ndarray
    traffic: Traffic | None = None
    """None where any route counts as service."""
    first_hidden: int | None = None
    """Where the risks begin that the file does not name. One of them over a single element is part of that element."""

    @property
    def first_risk(self) -> int:
        return self.node_count + len(self.ends)

    @cached_property
    def risks_of(self) -> dict[int, list[int]]:
        """For each element that has any, the risks that take it down."""
        found: dict[int, list[int]] = {}
        for element, risk in self.exposures.tolist():
            found.setdefault(element, []).append(risk)
        return found

    @property
    def has_demands(self) -> bool:
        return self.traffic is not None and bool(self.traffic.demand.any())

    @cached_property
    def plain(self) -> "System":
        """The same system, in which any route counts."""
        return self if self.traffic is None else replace(self, traffic=None)

    @cached_property
    def without_demands(self) -> "System":
        """The same system, in which a site is served whenever a route that it may use connects it."""
        if self.traffic is None or (self.traffic.serves == TRANSIT).all():
            return self.plain
        return replace(self, traffic=replace(self.traffic, demand=np.zeros(self.node_count)))

    def taken_down(self, failed: np.ndarray) -> np.ndarray:
        """The mask of failed variables, with the elements that its failed risks cover."""
        down = failed.copy()
        down[self.exposures[failed[self.exposures[:, 1]], 0]] = True
        return down

    def with_their_risks(self, elements: np.ndarray) -> np.ndarray:
        """A mask of these elements and of the risks that cover any of them."""
        mask = np.zeros(self.variable_count, dtype=np.bool_)
        mask[elements] = True
        mask[self.exposures[mask[self.exposures[:, 0]], 1]] = True
        return mask

    def shared_risks(self, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The risks that cover several elements and may or may not strike, and how many each covers."""
        sizes = np.bincount(self.exposures[:, 1], minlength=len(q))
        shared = ((sizes > 1) & (q > 0) & (q < 1)).nonzero()[0]
        return shared, sizes[shared]


def either(one: ArrayLike, other: ArrayLike) -> np.ndarray:
    """The chance of either of two independent failures, with no loss of digits when both are tiny."""
    return np.add(one, np.subtract(1, one) * other)


def any_of(chances: np.ndarray) -> float:
    """The chance of any of several independent failures."""
    return 1.0 if (chances >= 1).any() else abs(float(np.expm1(np.log1p(-chances).sum())))
