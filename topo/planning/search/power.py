"""Batteries as a search sees them.

An *offer* of a battery is a variable that covers nothing. Like a channel on offer, it has a chance of 1 until it is
bought, and then 0. An element's battery is the longest that it has or has bought, and a layer of a supply takes it down
only if that battery is no longer than the layer's start. So on plain routes no site is the worse for any purchase, and
the offers that would lift a cut belong to that cut, as the unbuilt channels across it do.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from topo.engine.system import System

NOBODY = -1


@dataclass(frozen=True, eq=False)
class Power:
    """Its arrays run over the system's variables."""

    system: System
    """With the batteries in place."""
    hours: np.ndarray
    """Of an element its battery, of an offer its length, and of a layer its start. Infinite for all else."""
    owner: np.ndarray
    """Of an offer, its element; else NOBODY."""
    supply: np.ndarray
    """Of a layer, a number that those of its supply share; else NOBODY."""
    hold_up_hours: float = 0.0
    """What the sinks that must hold up are asked to outlast."""

    @cached_property
    def offers(self) -> np.ndarray:
        return (self.owner != NOBODY).nonzero()[0]

    @cached_property
    def offers_of(self) -> dict[int, list[int]]:
        """For each element that has any, the shortest first."""
        return self._by_hours(self.owner)

    @cached_property
    def layers_of(self) -> dict[int, list[int]]:
        """For each supply, the earliest first."""
        return self._by_hours(self.supply)

    def _by_hours(self, labels: np.ndarray) -> dict[int, list[int]]:
        found, variables = defaultdict(list), (labels != NOBODY).nonzero()[0]
        for variable in variables[np.argsort(self.hours[variables], kind="stable")].tolist():
            found[int(labels[variable])].append(variable)
        return dict(found)

    def offers_on(self, elements: Iterable[int]) -> list[int]:
        return [offer for element in elements for offer in self.offers_of.get(element, ())]

    def offers_past(self, element: int, hours: float) -> list[int]:
        """The offers that would keep an element running at this hour."""
        return [offer for offer in self.offers_of.get(element, ()) if self.hours[offer] > hours]

    def batteries(self, q: np.ndarray) -> np.ndarray:
        """``hours``, with each element's battery as it is where the offers have these chances."""
        hours, bought = self.hours.copy(), self.offers[q[self.offers] < 1]
        np.maximum.at(hours, self.owner[bought], hours[bought])
        return hours

    def replaced(self, q: np.ndarray) -> np.ndarray:
        """The offers that are bought, and that a longer one makes idle."""
        bought = self.offers[q[self.offers] < 1]
        return bought[self.hours[bought] < self.batteries(q)[self.owner[bought]]]

    @cached_property
    def is_shared(self) -> np.ndarray:
        """The mask of the layers that cover several elements."""
        return (self.supply != NOBODY) & (np.bincount(self.system.exposures[:, 1], minlength=len(self.hours)) > 1)

    def lifted(self, q: np.ndarray) -> np.ndarray:
        """The mask of the system's exposures that these offers' batteries outlast."""
        elements, risks = self.system.exposures.T
        return self.batteries(q)[elements] > np.where(self.supply[risks] == NOBODY, np.inf, self.hours[risks])

    def resolved(self, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The chances with no offers in them, and the exposures that the system must then do ``without``.

        A layer that covers one element alone is lifted by a chance of 0, which leaves the system as it is.
        """
        lifted, risks, plain = self.lifted(q), self.system.exposures[:, 1], q.copy()
        plain[self.offers] = plain[risks[lifted & ~self.is_shared[risks]]] = 0
        return plain, lifted & self.is_shared[risks]

    def without(self, exposures: np.ndarray) -> System:
        return replace(self.system, exposures=self.system.exposures[~exposures]) if exposures.any() else self.system

    @cached_property
    def liftable(self) -> np.ndarray:
        """The mask of the exposures that some offer outlasts."""
        return self.lifted(np.zeros(len(self.hours)))

    @cached_property
    def best_system(self) -> System:
        """With every offer bought."""
        return self.without(self.liftable)

    def flat_at(self, age: float, q: np.ndarray) -> np.ndarray:
        """The mask of the elements that have run flat so many hours after all power has failed."""
        flat = self.batteries(q) <= age
        flat[self.system.first_risk :] = False
        return flat

    def ages_to_outlast(self, variables: list[int] | None = None) -> list[float]:
        """The hours short of the hold-up at which any of these may run flat. On plain routes only the last matters."""
        hours = np.where(self.supply == NOBODY, self.hours, np.inf)[slice(None) if variables is None else variables]
        ages = np.unique(hours[hours < self.hold_up_hours]).tolist() or [0.0]
        return ages if self.system.has_demands else ages[-1:]

    def within(self, system: System, variables: Sequence[int] | np.ndarray) -> "Power":
        """The same for a system of these variables, with all the offers of its elements. NOBODY is a new one."""
        old = np.asarray(variables, dtype=np.int64)
        number = {variable: place for place, variable in enumerate(old.tolist()) if variable != NOBODY}
        is_new = old == NOBODY
        owner = np.array([number.get(each, NOBODY) for each in np.where(is_new, NOBODY, self.owner[old]).tolist()])
        hours, supply = np.where(is_new, np.inf, self.hours[old]), np.where(is_new, NOBODY, self.supply[old])
        return Power(system, hours, owner, supply, self.hold_up_hours)
