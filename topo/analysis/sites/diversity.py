"""Diversity: a site is diverse if it is connected, and no single failure cuts it off while it is itself up.

A single failure is one risk, or one unit of any element that can fail, a source included.
"""

import numpy as np

from topo.engine.structure import Structure
from topo.model.element import Element


def falls_with_one_unit(element: Element, units: int) -> bool:
    """Whether one failure takes down an element that works with this many units."""
    can_fail = element.failure.unavailability > 0
    return can_fail and (element.fails_together or units <= element.main_units)


def single_points(structure: Structure, fragile: np.ndarray, sites: list[int]) -> list[list[int] | None]:
    """For each site, the fragile variables that cut it off alone; None where it is cut off already."""
    system = structure.system
    own_risks: dict[int, set[int]] = {}
    for node, risk in system.exposures[system.exposures[:, 0] < system.node_count].tolist():
        own_risks.setdefault(node, set()).add(risk)
    found: list[list[int] | None] = []
    for site in sites:
        if structure.served[site]:
            own = {site, *own_risks.get(site, ())}
            found.append([point for point in structure.single_points(site) if fragile[point] and point not in own])
        else:
            found.append(None)
    return found
