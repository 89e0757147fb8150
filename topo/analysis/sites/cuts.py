"""Minimal cuts and bottlenecks, in the network's own names."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from topo.analysis.names import names_of
from topo.analysis.study import Study
from topo.clock import Clock
from topo.engine.cuts.listing import likeliest_cuts
from topo.engine.structure import Structure
from topo.messages import Message, Notice
from topo.model.keys.quantities import bit_rate_text
from topo.results import Record, optional

if TYPE_CHECKING:
    from topo.engine.traffic.structure import TrafficStructure

_MOST_OVERLOADS_TOLD = 3

Failures = tuple[tuple[int, int], ...]
"""Variables in order, each with how many of its parts fail."""


@dataclass(frozen=True)
class MinimalCut(Record):
    """Elements whose joint failure cuts sites off, or leaves too little capacity for them."""

    elements: tuple[str, ...]
    names: tuple[str, ...]
    kinds: tuple[str, ...]
    probability: float
    sites: tuple[str, ...]
    overloads: bool | None = optional()
    """True where some of its sites still have a route, and are overloaded."""
    units: tuple[int | None, ...] | None = optional()
    """Where some element need not lose all its units: how many each loses, or None for all."""
    past_hours: tuple[float | None, ...] | None = optional()
    """Where there is a blackout: how long it must have lasted, and None for the rest. The probability is of that."""
    site_past_hours: tuple[float, ...] | None = optional()
    """Of a blackout alone whose sites last for different times: each site's. ``past_hours`` has the least."""


@dataclass(frozen=True)
class Bottleneck(Record):
    """When these fail, these channels must carry ``demand`` to these sites, and have ``capacity``. Both are Mbit/s."""

    failures: tuple[str, ...]
    channels: tuple[str, ...]
    capacity: float
    demand: float
    sites: tuple[str, ...]
    probability: float
    kinds: tuple[str, ...] = ()
    """Of the failures."""
    units: tuple[int | None, ...] | None = optional()
    past_hours: tuple[float | None, ...] | None = optional()
    """These two are as in a minimal cut."""


class Cut(NamedTuple):
    chance: float
    failures: Failures
    overloads: bool = False

    @classmethod
    def of(cls, structure: Structure, q: np.ndarray, failures: Mapping[int, int], overloads: bool = False) -> "Cut":
        listed = tuple(sorted(failures.items()))
        return cls(
            math.prod(at_least(count, structure.parts(each), float(q[each])) for each, count in listed),
            listed,
            overloads,
        )

    @property
    def rank(self) -> tuple[float, Failures]:
        """The likeliest come first."""
        return -self.chance, self.failures


def at_least(count: int, parts: int, q: float) -> float:
    """The chance that so many of a variable's parts are down, from the chance that all are."""
    if count == parts:
        return q
    each = q ** (1 / parts)
    return math.fsum(
        math.comb(parts, down) * each**down * (1 - each) ** (parts - down) for down in range(count, parts + 1)
    )


def cuts_of(structure: Structure, q: np.ndarray, sites: list[int], count: int, clock: Clock) -> dict[int, list[Cut]]:
    """Each site's likeliest minimal cuts: ``count`` if the search is sure of so many, and under traffic more."""
    found: dict[int, list[Cut]] = {}
    if structure.system.traffic is not None:
        from topo.engine.traffic.cuts import cuts_under_load

        loaded = cast("TrafficStructure", structure)
        special = [site for site in sites if site in loaded.piece_of]
        under_load = cuts_under_load(loaded, q, special, count, clock.share(0.5))
        for site in special:
            found[site] = sorted((Cut.of(structure, q, *cut) for cut in under_load[site]), key=lambda cut: cut.rank)
        q = np.where(structure.down, 1.0, q)
    plain = likeliest_cuts(structure.system.plain, q, [site for site in sites if site not in found], count, clock)
    for site, cuts in plain.items():
        found[site] = [
            Cut(chance, tuple((each, structure.parts(each)) for each in sorted(cut))) for chance, cut in cuts
        ]
    return found


def likeliest_of(cuts: Iterable[Cut], count: int) -> list[Cut]:
    """Each set of failures once."""
    return sorted({cut.failures: cut for cut in cuts}.values(), key=lambda cut: cut.rank)[:count]


def with_its_sites(study: Study, cut: Cut, sites: np.ndarray) -> MinimalCut:
    """The cut with all those of these sites that it leaves unserved."""
    failures = dict(cut.failures)
    lost = sites[study.structure.served[sites] & ~study.structure.served_under(failures)[sites]]
    if study.may_overload:
        cut = cut._replace(overloads=bool(study.connectivity.served_without(_wholly_failed(study, cut))[lost].any()))
    return cut_record(study, cut, lost.tolist())


def cut_record(study: Study, cut: Cut, sites: list[int]) -> MinimalCut:
    network, members = study.network, [study.network.shown(member) for member, _ in cut.failures]
    return MinimalCut(
        tuple(network.ids[member] for member in members),
        tuple(network.label(member) for member in members),
        tuple(network.kind(member) for member in members),
        cut.chance,
        tuple(network.ids[site] for site in sites),
        cut.overloads or None,
        _units(study, cut),
        _past_hours(study, cut),
    )


def _wholly_failed(study: Study, cut: Cut) -> list[int]:
    return [member for member, count in cut.failures if count == study.structure.parts(member)]


def _units(study: Study, cut: Cut) -> tuple[int | None, ...] | None:
    units = tuple(None if count == study.structure.parts(member) else count for member, count in cut.failures)
    return units if any(units) else None


def _past_hours(study: Study, cut: Cut) -> tuple[float | None, ...] | None:
    layers = [study.network.elements[member].layer for member, _ in cut.failures]
    return tuple(None if layer is None else layer.start_hours for layer in layers) if any(layers) else None


def bottlenecks_of(study: Study, sites: np.ndarray, cuts: dict[int, list[Cut]], count: int) -> tuple[Bottleneck, ...]:
    """Those with nothing failed, and then those of the likeliest cuts that overload any of these sites."""
    if not study.may_overload:
        return ()
    from topo.engine.traffic.cuts import overloads_under

    ids, overloading = study.network.ids, defaultdict(set)
    for site, own in cuts.items():
        for cut in own:
            overloading[cut].update([site] if cut.overloads else [])
    ranked = sorted((cut for cut in overloading if overloading[cut]), key=lambda cut: cut.rank)
    overloading[at_rest := Cut(1.0, ())] = set(sites.tolist())
    likeliest_first = (
        Bottleneck(
            failures=tuple(ids[member] for member, _ in cut.failures),
            channels=tuple(ids[link] for link in overload.links),
            capacity=overload.capacity,
            demand=overload.demand,
            sites=tuple(ids[site] for site in overload.sites),
            probability=cut.chance,
            kinds=tuple(study.network.kind(member) for member, _ in cut.failures),
            units=_units(study, cut),
            past_hours=_past_hours(study, cut),
        )
        for cut in (at_rest, *ranked)
        for overload in overloads_under(cast("TrafficStructure", study.structure), dict(cut.failures))
        if not overloading[cut].isdisjoint(overload.sites)
    )
    # The same channels may be full at several ages of one blackout.
    found: dict[Hashable, Bottleneck] = {}
    for each in likeliest_first:
        if each.failures and len(found) >= count:
            break
        found.setdefault((each.failures, each.kinds, each.units, each.channels), each)
    return tuple(found.values())


def overload_notices(study: Study) -> list[str]:
    """A notice where the traffic does not fit with nothing failed, which names the full channels."""
    if not study.may_overload or study.terminals is not None:
        return []
    from topo.engine.traffic.cuts import overloads_under

    overloads = list(overloads_under(cast("TrafficStructure", study.structure), {}))
    told = [
        Message(
            "{links:list 8} must carry {demand} to {sites:list}, and {have} {capacity}.",
            links=names_of(study.network, overload.links),
            demand=bit_rate_text(overload.demand),
            sites=names_of(study.network, overload.sites),
            have="has" if len(overload.links) == 1 else "have",
            capacity=bit_rate_text(overload.capacity),
        )
        for overload in overloads[:_MOST_OVERLOADS_TOLD]
    ]
    if rest := [link for overload in overloads[_MOST_OVERLOADS_TOLD:] for link in overload.links]:
        told.append(Message("Also full: {links:list 8}.", links=names_of(study.network, rest)))
    opening = f"The traffic does not fit, even with nothing {'else ' * bool(study.failed)}failed."
    template = " ".join([opening, *(f"{{told[{position}]}}" for position in range(len(told)))])
    return [Notice("does_not_fit", template, told=told)] if told else []
