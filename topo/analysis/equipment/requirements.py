"""What the equipment must achieve for a network, or equal elements in series, to meet a target."""

import math
from dataclasses import dataclass

import networkx as nx

from topo.analysis.references import References
from topo.analysis.request import request_of
from topo.analysis.study import study_of
from topo.analysis.varying import SECONDS_A_POINT, Varied
from topo.docstrings import with_shared_parameters
from topo.equipment.series import SeriesRequirement, least_availability, least_units
from topo.errors import InputError
from topo.messages import Notice, Wording
from topo.model.keys import quantities
from topo.model.keys.quantities import argument, complement
from topo.model.network import DEFAULT_TARGET
from topo.model.power import drawing_on_supplies
from topo.results import Result

_LONGEST_MTTR_HOURS = 1e9
_SHORTEST_MTTR_HOURS = 1e-12


@dataclass(frozen=True)
class NetworkRequirement(Result):
    """Each figure is for one unit of every chosen element. None means that no value meets the target."""

    target: float
    method: str
    required_availability: float | None
    longest_mttr_hours: float | None
    """With each element's own MTBF. None too where those are not known, or where any MTTR will do."""
    notices: tuple[str, ...]


@with_shared_parameters
def allocate(
    graph: nx.Graph | None = None,
    target: float | str | None = None,
    *,
    elements: int | None = None,
    units: int | None = None,
    availability: float | str | None = None,
    tier: str | None = None,
    operator: str | None = None,
    sources: References | None = None,
    terminals: References | None = None,
    demand: float | str | None = None,
) -> NetworkRequirement | SeriesRequirement:
    """For a graph, the least unit availability and the longest MTTR at which it meets its target.

    For a number of ``elements`` in series, the availability that so many ``units`` need, or the units that
    such an ``availability`` needs.

    Parameters
    ----------
    graph : networkx.Graph, optional
        The network. Without one, give ``elements``.
    elements : int, optional
        So many equal elements in series, in place of a graph.
    units : int, optional
        The units of each such element: asks for the availability that a unit needs.
    availability : float or str, optional
        That of a unit: asks for the units that each element needs.

    Returns
    -------
    NetworkRequirement or SeriesRequirement
        The first for a graph, the second for elements in series.

    Examples
    --------
    >>> allocate(elements=3, target=0.995, availability=0.96).required_units
    2
    """
    request = request_of(locals() | {"time_limit": SECONDS_A_POINT})
    if graph is not None:
        if any(given is not None for given in (elements, units, availability)):
            raise InputError("elements, units and availability describe a series. Give them or a network, not both.")
        return _for_network(Varied(study_of(graph, request), tier, operator))
    if elements is None or (units is None) == (availability is None):
        raise InputError("give a network, or a number of elements with either their units or their availability.")
    if tier or operator or sources or terminals:
        raise InputError("a tier, an operator, sources and terminals belong to a network. Give one, or leave them out.")
    if demand is not None:
        raise InputError("a demand belongs to a network. Give one, or leave it out.")
    count = argument("elements", quantities.positive, elements)
    if not count.is_integer():
        raise InputError(f"elements: {elements} is not a whole number.")
    wanted = DEFAULT_TARGET if request.target is None else request.target
    if units is not None:
        return least_availability(int(count), wanted, complement(wanted), argument("units", quantities.several, units))
    return least_units(
        int(count),
        wanted,
        complement(wanted),
        complement(argument("availability", quantities.probability, availability)),
    )


def _for_network(model: Varied) -> NetworkRequirement:
    def passes(parameter: str, value: float) -> bool:
        return model.passes({parameter: value}, model.study.allowed)

    notices, least, longest = model.notices, None, None
    if not passes("availability", 1.0):
        causes = "power, " * bool(drawing_on_supplies(model.network)) + "risks, other elements or a missing route"
        sentence = "Even perfect units miss the target: " + causes + " cap it. See {command}."
        notices.append(Notice("target_out_of_reach", sentence, command=Wording("`weak_points`", "weak-points")))
    else:
        least = (
            0.0
            if passes("availability", 0.0)
            else model.boundary(lambda value: passes("availability", value), 1.0, 0.0)
        )
        if not model.have_rates():
            sentence = "The longest MTTR needs every element's MTBF, and some have only an availability."
            notices.append(Notice("no_longest_mttr", sentence))
        elif passes("mttr", _LONGEST_MTTR_HOURS):
            notices.append(Notice("any_mttr", "The target is met whatever the MTTR of these elements."))
        elif passes("mttr", _SHORTEST_MTTR_HOURS):
            ends = math.log(_SHORTEST_MTTR_HOURS), math.log(_LONGEST_MTTR_HOURS)
            longest = math.exp(model.boundary(lambda value: passes("mttr", math.exp(value)), *ends))
        else:
            longest = 0.0
    return NetworkRequirement(model.study.target, model.method, least, longest, tuple(notices))
