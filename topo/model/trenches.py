"""What routes mean for a network: lengths, units that share a trench, and corridors that channels share."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from topo.errors import InputError, listing
from topo.messages import Assumption, notice_of
from topo.model.element import Element
from topo.model.geography import seems_swapped
from topo.model.keys.defaults import Values
from topo.model.keys.failure import remainder
from topo.model.keys.routes import route_km
from topo.model.network import Network

# Corridors that cover a whole channel are down a little more than it is, since their repairs overlap less.
_MOST_EXCESS = 1.05
_FOUND_ID = re.compile(r"corridor-\d+(\.\d+)?")


def is_found_corridor(name: str, risk: object) -> bool:
    """Whether a risk is one that the search made, and so one that it may replace."""
    return isinstance(risk, Mapping) and "route" in risk and _FOUND_ID.fullmatch(str(name)) is not None


def measured(values: Values) -> Values:
    """A channel's or a risk's attributes, with its route's length where it states none."""
    if "route" in values and "length_km" not in values:
        return values | {"length_km": route_km(values["route"])}
    return values


def check_orientation(links: list[Values], ids: list[str], ends: list[tuple[int, int]], nodes: list[Values]) -> None:
    """Refuse routes that would reach their nodes only with longitude and latitude exchanged."""
    swapped = [
        name
        for name, link, (one, other) in zip(ids, links, ends, strict=True)
        if "route" in link and seems_swapped(link["route"], nodes[one], nodes[other])
    ]
    if swapped:
        raise InputError(
            f"the coordinates seem swapped in the route of {listing(swapped)}, or in the nodes at its ends."
            " Write each point as [lon, lat]."
        )


def without_corridors(
    elements: list[Element],
    attributes: Sequence[Values],
    exposures: list[tuple[int, int]],
    ids: list[str],
    notices: list[str],
) -> list[Element]:
    """The elements, with each corridor's downtime taken out of its channels' own, so that it counts once."""
    corridors = defaultdict(list)
    for element, risk in exposures:
        if "route" in attributes[element] and "route" in attributes[risk]:
            corridors[element].append(elements[risk].failure)
    result, exceeded = list(elements), []
    for channel, parts in corridors.items():
        whole = elements[channel].failure
        shared = 1 - math.prod(1 - part.unavailability for part in parts)
        if math.isnan(shared):
            continue
        result[channel] = elements[channel]._replace(failure=remainder(whole, parts), failure_with_corridors=whole)
        if shared > whole.unavailability * _MOST_EXCESS:
            exceeded.append(attributes[channel].get("name", ids[channel]))
    template = (
        "The corridors of {items:list 4} are down more than the channel's own failure data allow, and are used as they"
        " stand. If those data changed, run `topo corridors` again."
    )
    notices += notice_of("corridors_overstated", template, exceeded)
    return result


def understated_corridors(network: Network) -> list[str]:
    """A notice of found corridors that fail less than all of their channels do there.

    The search gives a corridor what its soundest channel suffers. If it has less, the channels' data came later.
    """
    shared: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    found = {risk for risk in range(network.first_risk, len(network.ids)) if _is_found(network, risk)}
    for channel, risk in network.exposures.tolist() if found else ():
        if risk in found and "route" in network.attributes[channel]:
            shared[network.ids[risk].partition(".")[0]][channel] += network.exposure_a_km(risk)
    understated = [
        name
        for name, channels in shared.items()
        if all(network.exposure_a_km(channel) > part * _MOST_EXCESS for channel, part in channels.items())
    ]
    template = (
        "The failure data of {ids:count corridor} are better than those of the channels there, so the results may be"
        " too good: {ids:list 4}. If the channels' data came later, run `topo corridors` again with them."
    )
    return [Assumption("corridors_understated", template, ids=understated)] if understated else []


def _is_found(network: Network, risk: int) -> bool:
    values = network.attributes[risk]
    return is_found_corridor(network.ids[risk], values) and values["length_km"] > 0


def trench_notices(elements: list[Element], ids: list[str]) -> list[str]:
    """A notice of the spare units that do nothing, because they are cut with the rest."""
    idle = [
        name
        for name, element in zip(ids, elements, strict=False)
        if element.fails_together and element.units > element.main_units
    ]
    said = "All units on one route are cut together, so spare ones do not help on {items:count channel}: {items:list}."
    return notice_of("spares_in_one_trench", said, idle)
