"""What can be bought: each node, or bundle of parallel channels with the same risks, and its levels.

A *level* is a choice of units for a bundle's elements. Level 0 is what stands; the rest follow by falling
unavailability, and none is beaten by another in unavailability, cost and every limited resource at once.
A plan is then one level for each variable of the bundled system.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from topo.engine.jit import kernel
from topo.engine.system import System
from topo.equipment.standby import USELESS_GAIN
from topo.errors import InputError, did_you_mean, listing, quote
from topo.model.element import Element, When
from topo.model.network import Network

COST = "cost"
# A sum such as 0.1 + 0.2 must fit a limit of 0.3.
LIMIT_TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False)
class Options:
    """The bundled system, and the levels of all its variables end to end."""

    network: Network
    when: When
    system: System
    members: list[list[int]]
    """The network's variables in each bundle."""
    resources: tuple[str, ...]
    limits: np.ndarray
    """One for each resource. The first resource is the cost, and its limit may be infinite."""
    start: np.ndarray
    q: np.ndarray
    uses: np.ndarray
    units: list[np.ndarray]
    """For each bundle, a row of its members' units at each level."""

    @cached_property
    def top(self) -> np.ndarray:
        """The best level of each bundle."""
        return np.diff(self.start) - 1

    @cached_property
    def owner(self) -> np.ndarray:
        """The bundle of each level."""
        return np.repeat(np.arange(len(self.members)), self.top + 1)

    @cached_property
    def bundle_of(self) -> dict[int, int]:
        return {member: bundle for bundle, members in enumerate(self.members) for member in members}

    @property
    def base(self) -> np.ndarray:
        return np.zeros(len(self.members), np.int64)

    def chances(self, levels: np.ndarray) -> np.ndarray:
        return self.q[self.start[:-1] + levels]

    def spent(self, levels: np.ndarray) -> np.ndarray:
        return self.uses[self.start[:-1] + levels].sum(axis=0)

    def cost(self, levels: np.ndarray) -> float:
        return float(self.spent(levels)[0])

    def affords(self, spent: np.ndarray) -> np.ndarray:
        """Whether a row of amounts, or each of many, is within the limits."""
        return (spent <= self.limits * (1 + LIMIT_TOLERANCE)).all(axis=-1)

    def units_at(self, levels: np.ndarray) -> np.ndarray:
        """The units of each of the network's variables."""
        units = np.array([element.units for element in self.network.elements])
        for bundle in levels.nonzero()[0].tolist():
            units[self.members[bundle]] = self.units[bundle][levels[bundle]]
        return units

    def chance_with(self, bundle: int, units: np.ndarray) -> float:
        """A bundle's unavailability with any units, be they a level or not."""
        elements = self.network.elements
        return math.prod(
            elements[member].unavailability(int(units[member]), self.when) for member in self.members[bundle]
        )

    def priced_by(self, resource: int) -> "Options":
        """The same levels with no limits, and this resource in the place of the cost."""
        return replace(self, resources=(COST,), limits=np.array([np.inf]), uses=self.uses[:, [resource]])


def options_of(network: Network, sources: list[int], when: When, limits: Mapping[str, float]) -> Options:
    """Bundle a network's elements and list their levels within the limits."""
    _check(network, when, limits)
    resources = (COST, *(name for name in limits if name != COST))
    caps = np.array([limits.get(name, np.inf) for name in resources])
    risks_of = defaultdict(list)
    for element, risk in network.exposures.tolist():
        risks_of[element].append(risk)
    bundles = defaultdict(list)
    for link, ends in enumerate(network.ends.tolist(), start=network.node_count):
        bundles[frozenset(ends), frozenset(risks_of[link])].append(link)
    members = [[node] for node in range(network.node_count)] + list(bundles.values())
    members += [[risk] for risk in range(network.first_risk, len(network.ids))]
    shift = len(network.ends) - len(bundles)
    exposures = [(bundle, risk - shift) for bundle, own in enumerate(members) for risk in risks_of[own[0]]]
    system = System(
        network.node_count,
        len(members),
        network.ends[[links[0] - network.node_count for links in bundles.values()]],
        np.array(exposures, dtype=np.int64).reshape(-1, 2),
        np.array(sources, dtype=np.int64),
    )

    known: dict[tuple[int, ...], tuple[np.ndarray, np.ndarray]] = {}
    tables = []
    for own in members:
        key = tuple(id(network.elements[member]) for member in own)
        if key not in known:
            known[key] = _levels([network.elements[member] for member in own], when, resources, caps)
        tables.append(known[key])
    values = np.concatenate([figures for figures, _ in tables])
    start = np.cumsum([0, *(len(figures) for figures, _ in tables)])
    units = [units for _, units in tables]
    return Options(network, when, system, members, resources, caps, start, values[:, 0].copy(), values[:, 1:], units)


def _check(network: Network, when: When, limits: Mapping[str, float]) -> None:
    elements = network.elements
    network.require_rates((v for v, element in enumerate(elements) if element.max_units), when)
    if unpriced := [
        network.ids[v] for v, each in enumerate(elements) if each.cost is None and each.max_units > each.units
    ]:
        raise InputError(
            f"cost_per_km needs a length, which is not known for {listing(unpriced, 20)}."
            " Give each a length_km or a cost, or its ends a lat and a lon."
        )
    used = sorted({COST, *(name for element in elements for name in element.uses)})
    for name in limits:
        if name not in used:
            raise InputError(
                f"no element uses {quote(name)}.{did_you_mean(name, used, f'The resources are {listing(used)}.')}"
            )


def worthwhile_units(element: Element, when: When) -> list[int]:
    """The units that an element has, and each larger number that does better than all before it."""
    choices, best = [element.units], element.unavailability(element.units, when)
    gain = 0.0 if element.standby is None else USELESS_GAIN
    for units in range(element.units + 1, element.max_units + 1):
        if (chance := element.unavailability(units, when)) < best * (1 - gain):
            choices.append(units)
            best = chance
    return choices


def _levels(
    elements: list[Element], when: When, resources: tuple[str, ...], caps: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of (unavailability, cost, other resources), and the units behind each row."""
    figures, units = np.array([[1.0] + [0.0] * len(resources)]), np.empty((1, 0), np.int64)
    for element in elements:
        choices = np.array(worthwhile_units(element, when))
        each = [element.cost or 0.0, *(element.uses.get(name, 0.0) for name in resources[1:])]
        earlier, chosen = np.divmod(np.arange(len(figures) * len(choices)), len(choices))
        figures = figures[earlier]
        figures[:, 0] *= np.array([element.unavailability(count, when) for count in choices.tolist()])[chosen]
        figures[:, 1:] += np.outer(choices[chosen] - element.units, each)
        units = np.column_stack((units[earlier], choices[chosen]))
        if len(figures) > 1:
            rows = (figures[:, 1:] <= caps * (1 + LIMIT_TOLERANCE)).all(axis=1).nonzero()[0]
            rows = rows[np.lexsort((units[rows].sum(axis=1), *figures[rows].T[::-1]))]
            rows = rows[undominated(figures[rows])][::-1]
            rows = np.append(0, rows[figures[rows, 0] < figures[0, 0]])
            figures, units = figures[rows], units[rows]
    return figures, units


@kernel
def undominated(rows: np.ndarray) -> np.ndarray:
    """Of rows in lexical order, the mask of those that no earlier one equals or beats in every column."""
    keep = np.zeros(len(rows), np.bool_)
    # The rows kept so far that are undominated in all columns but the first; the others can beat nothing new.
    front, size = np.empty(len(rows), np.int64), 0
    for row in range(len(rows)):
        keep[row], left = True, 0
        for position in range(size):
            worse = better = True
            for column in range(1, rows.shape[1]):
                worse &= rows[row, column] >= rows[front[position], column]
                better &= rows[row, column] <= rows[front[position], column]
            if worse:
                keep[row] = False
                break
            if not better:
                front[left] = front[position]
                left += 1
        if keep[row]:
            front[left], size = row, left + 1
    return keep
