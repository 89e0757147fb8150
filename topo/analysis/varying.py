"""A network compiled once, and evaluated with other failure data on some of its elements."""

from collections.abc import Callable, Mapping

import networkx as nx
import numpy as np

from topo.analysis import study
from topo.analysis.terminals import terminals_of
from topo.engine.compiling import TooWide
from topo.engine.exact import Sites, Terminals
from topo.engine.methods import Settings, assess
from topo.errors import InputError, did_you_mean, listing, quote
from topo.model import quantities
from topo.model.element import STEADY, Element, When
from topo.model.failure import Failure
from topo.model.resolving import network_of

PARAMETERS: dict[str, Callable[[object], float]] = {
    "availability": quantities.probability,
    "gamma": quantities.amount,
    "beta": quantities.amount,
    "mtbf": quantities.lifetime,
    "mttr": quantities.duration,
    "time": quantities.duration,
    "mission": quantities.duration,
}
BETA_MEANINGS = ("mission", "time", "both")
_HALVINGS = 60
_SECONDS_A_POINT = 5.0


class Varied:
    """The unavailability of each site with a target, or of the terminals, under changed parameters."""

    def __init__(
        self,
        graph: nx.Graph,
        sources: study.References | None,
        terminals: study.References | None,
        tier: str | None,
        operator: str | None,
        target: float | None,
        beta_is: str = "mission",
    ) -> None:
        self.network = network = network_of(graph)
        self.notices, self.beta_is, self.method = list(network.notices), beta_is, "exact"
        self.target = network.target if target is None else target
        if terminals is None:
            self.system = study.system_of(network, study.choose_sources(network, sources, self.notices))
            self.notices += study.own_targets(network, target)
            self.nodes = study.required_sites(self.system, network.targets(target))
            self.groups, targets = (
                [(node,) for node in self.nodes.tolist()],
                network.targets(target)[self.nodes].tolist(),
            )
        else:
            self.nodes = np.array(terminals_of(network, terminals))
            self.system = study.system_of(network, self.nodes[:1].tolist())
            self.groups, targets = [tuple(self.nodes.tolist())], [self.target]
        self.allowed = np.array([quantities.complement(each) for each in targets])
        self.chosen = self._chosen(tier, operator)
        self.settings = Settings("bounds", study.settings_of("bounds", _SECONDS_A_POINT, 4).budget)
        dead = study.unbuilt(network)
        may_fail = network.unavailabilities() > 0
        may_fail[self.chosen] = True
        may_fail |= [bool(element.failure.rate_per_hour) for element in network.elements]
        shape = may_fail, dead, self.settings.budget
        self.circuit: Sites | Terminals | None = None
        try:
            self.circuit = (
                Sites(self.system, *shape) if terminals is None else Terminals(self.system, self.nodes, *shape)
            )
        except TooWide:
            self.method = "bounds"
            self.notices.append(
                "The network is too wide for the exact method, so each availability is a certified lower bound."
            )

    def _chosen(self, tier: str | None, operator: str | None) -> list[int]:
        network = self.network
        built = [variable for variable in range(network.first_risk) if network.elements[variable].units]
        chosen = []
        for key, wanted in (("tier", tier), ("operator", operator)):
            present = {network.attributes[variable][key] for variable in built if key in network.attributes[variable]}
            if wanted is not None and wanted not in present:
                hint = did_you_mean(wanted, present, f"There are: {listing(sorted(present)) or 'none'}.")
                raise InputError(f"no element in service has the {key} {quote(wanted)}.{hint}")
            chosen += [
                variable for variable in built if wanted is not None and network.attributes[variable].get(key) == wanted
            ]
        return chosen or built

    def have_rates(self) -> bool:
        """Whether every chosen element that fails has an MTBF."""
        return all(self.network.elements[variable].can_answer(When(0.0)) for variable in self.chosen)

    def unavailabilities(self, given: Mapping[str, float]) -> np.ndarray:
        """With ``given`` parameters on the chosen elements. A time or a mission holds for all elements."""
        network, when = self.network, When(given.get("time"), given.get("mission"))
        when = STEADY if when == STEADY else when
        chosen = set(self.chosen)
        network.require_rates(
            (v for v, element in enumerate(network.elements) if v not in chosen and element.units), when
        )
        known: dict[tuple[int, bool], float | None] = {}
        for variable, element in enumerate(network.elements):
            if (key := (id(element), variable in chosen)) not in known:
                known[key] = (
                    self._changed(element, given, when) if key[1] else element.unavailability(element.units, when)
                )
        values = [known[id(element), variable in chosen] for variable, element in enumerate(network.elements)]
        if None in values:
            bare = listing((name for name, value in zip(network.ids, values, strict=True) if value is None), 20)
            raise InputError(
                f"this needs rates, which are not known for {bare}. Give each an mtbf and an mttr,"
                " or use --mtbf and --mttr."
            )
        q = np.array(values)
        if isinstance(self.circuit, Sites):
            return self.circuit.unavailabilities(q)[0][self.nodes]
        return (
            np.array(self.circuit.chances(q)[:1])
            if self.circuit
            else assess(self.system, q, self.groups, self.settings).high
        )

    def _changed(self, element: Element, given: Mapping[str, float], when: When) -> float | None:
        """One element's unavailability, or None where it lacks a rate that the question needs."""
        down, rate, mttr = element.failure
        if (
            down == 0
            and rate is None
            and {"availability", "gamma"}.isdisjoint(given)
            and not {"mtbf", "mttr"} <= given.keys()
        ):
            return element.unavailability(element.units)
        rate, mttr = 1 / given["mtbf"] if "mtbf" in given else rate, given.get("mttr", mttr)
        gamma = given.get("gamma")
        if "availability" in given:
            gamma = quantities.complement(given["availability"]) / max(given["availability"], 1e-100)
        if gamma is None and (rate is None or mttr is None):
            if "mtbf" in given or "mttr" in given:
                return None
            gamma = down / max(1 - down, 1e-100)
        if gamma is not None:
            if "mttr" in given and "mtbf" not in given and mttr:
                rate = gamma / mttr
            elif not rate:
                if when != STEADY:
                    return None
                rate = 1.0  # only the ratios γ and β matter
            mttr = gamma / rate if rate else mttr
        assert rate is not None and mttr is not None
        if "beta" in given and rate:
            hours = given["beta"] / rate
            when = When(
                when.at_hours if self.beta_is == "mission" else hours,
                when.mission_hours if self.beta_is == "time" else hours,
            )
        return element._replace(failure=Failure(rate * mttr / (1 + rate * mttr), rate, mttr)).unavailability(
            element.units, when
        )


def boundary(passes: Callable[[float], bool], good: float, bad: float) -> float:
    """The last value that passes, going from a good one towards a bad one."""
    for _ in range(_HALVINGS):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if passes(middle) else (good, middle)
    return good
