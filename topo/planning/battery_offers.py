"""A network's battery offers as variables of their own, which a plan buys as it does any unit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from topo.analysis.names import names_of
from topo.analysis.sites.hold_up import flat_hours
from topo.engine.system import System
from topo.messages import notice_of
from topo.model.element import Element
from topo.model.keys.failure import Failure
from topo.model.network import Network
from topo.model.power import drawing_on_supplies, in_layers, offers_of
from topo.planning.search.power import NOBODY, Power

_HOURS = "offered_hours"


def with_offers(network: Network, for_hold_up: bool) -> Network:
    """The network with a layer at each battery on offer, and then a hidden variable for each offer that could help."""
    if not any("battery_offers" in values for values in network.attributes):
        return network
    layered = in_layers(network, offers_of)
    offers = list(_offers(layered, for_hold_up))
    return replace(
        layered,
        ids=layered.ids + [layered.ids[element] for element, _, _ in offers],
        elements=layered.elements + [Element(Failure(0.0), 0, 1, price, {}, None) for _, _, price in offers],
        attributes=layered.attributes + [{_HOURS: hours, "cost": price} for _, hours, price in offers],
        hidden=layered.hidden + [element for element, _, _ in offers],
    )


def _offers(network: Network, for_hold_up: bool) -> Iterator[tuple[int, float, float]]:
    supplied = drawing_on_supplies(network)
    for element, values in enumerate(network.attributes[: network.first_risk]):
        if network.elements[element].max_units and (for_hold_up or element in supplied):
            yield from ((element, hours, price) for hours, price in offers_of(values).items())


def idle_offers(network: Network) -> list[str]:
    """For a network ``with_offers``, a notice of the elements whose offers were left out as useless."""
    offered = {network.shown(v) for v in range(network.named_count, len(network.ids)) if offered_hours(network, v)}
    idle = [
        element
        for element, values in enumerate(network.attributes[: network.first_risk])
        if offers_of(values) and network.elements[element].max_units and element not in offered
    ]
    sentence = "With no mains and no blackout, a longer battery is bought only for {option.hold_up} at: {items:list}."
    return notice_of("batteries_not_bought", sentence, names_of(network, idle))


def offered_hours(network: Network, variable: int) -> float | None:
    """The length of the battery, if the variable is an offer."""
    return network.attributes[variable].get(_HOURS)


def power_of(network: Network, system: System, members: list[list[int]], hold_up_hours: float | None) -> Power | None:
    """For the system whose variables are these bundles. None where there is no supply, and no hold-up is asked."""
    if not hold_up_hours and all(element.layer is None for element in network.elements):
        return None
    hours, (owner, supply) = np.full(len(members), np.inf), np.full((2, len(members)), NOBODY)
    hours[: system.first_risk] = flat_hours(network)[[own[0] for own in members[: system.first_risk]]]
    bundle_of = {member: bundle for bundle, own in enumerate(members) for member in own}
    for bundle, (variable,) in enumerate(members[system.first_risk :], start=system.first_risk):
        if (layer := network.elements[variable].layer) is not None:
            hours[bundle], supply[bundle] = layer.start_hours, network.shown(variable)
        elif (offered := offered_hours(network, variable)) is not None:
            hours[bundle], owner[bundle] = offered, bundle_of[network.shown(variable)]
    return Power(system, hours, owner, supply, hold_up_hours or 0.0)
