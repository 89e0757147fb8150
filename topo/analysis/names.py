"""From a network's variables to what a person calls them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

from topo.errors import short_uuids
from topo.model.network import Network
from topo.results import OnFirstUse

Names = dict[tuple[str, str], str]
"""By kind and id."""

MADE_UP = "--"
"""What marks the id that topo gives to a channel that has none."""
_REPEAT = re.compile(r"#\d+$")


@dataclass(frozen=True)
class Named:
    """A result that speaks of elements by their ids, and knows their names."""

    _names: Names | None = field(default=cast(None, OnFirstUse()), repr=False, compare=False, kw_only=True)

    @property
    def names(self) -> Mapping[tuple[str, str], str]:
        """Every element's name, by its kind and id."""
        return self._names or {}

    def name_of(self, id: str, kind: str = "node") -> str:
        """What to call the ``node``, ``link`` or ``risk`` with this id before a person."""
        return self.names.get((kind, id), id)


def described(network: Network, variable: int) -> str:
    """One variable's name, with its id only where that is needed. For many, ask ``names_of`` once."""
    return names_of(network, [variable])[0]


def findable(network: Network, variable: int) -> str:
    """What to look for in the file: a channel with a made-up id by its ends, and anything else with its id."""
    variable = network.shown(variable)
    ident, label = network.ids[variable], network.label(variable)
    if network.kind(variable) != "link" or MADE_UP not in ident:
        return _with_id(network.attributes[variable].get("name", ident), ident)
    one, other = network.ends[variable - network.node_count].tolist()
    if network.label(one) != network.label(other):
        return label
    return _channel_label(network, variable, findable(network, one), findable(network, other))


def names_of(network: Network, variables: Sequence[int]) -> list[str]:
    """These variables, as a notice calls them."""
    if not variables:
        return []
    variables = [network.shown(variable) for variable in variables]
    if max(variables) < network.node_count:
        nodes = _node_names(network)
        return [nodes[node] for node in variables]
    named = Named(_names=readable_names(network))
    return [shown_name(network.kind(variable), network.ids[variable], named) for variable in variables]


def shown_name(kind: str, ident: str, result: Named) -> str:
    """An element's name with no made-up id in it. Channels that share their ends and operator get a number."""
    name = result.name_of(ident, kind)
    if kind != "link" or MADE_UP not in ident or not name.endswith(f" ({ident})"):
        return name
    return " ".join([name.removesuffix(f" ({ident})"), *_REPEAT.findall(ident)])


def readable_names(network: Network) -> Names:
    """Each variable's label, with its id where several of its kind share that. So too for a channel's ends."""
    ids, first_link, first_risk = network.ids, network.node_count, network.first_risk
    nodes = _node_names(network)
    channels = [
        _channel_label(network, link, nodes[one], nodes[other])
        for link, (one, other) in enumerate(network.ends.tolist(), start=first_link)
    ]
    risks = [network.label(risk) for risk in range(first_risk, network.named_count)]
    names = [*nodes, *_told_apart(channels, ids[first_link:first_risk])]
    names += _told_apart(risks, ids[first_risk : network.named_count])
    return {(network.kind(variable), ids[variable]): name for variable, name in enumerate(names)}


def display_names(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """For each (id, name), the name; with its id where several share it."""
    names = dict(pairs)
    return dict(zip(names, _told_apart([*names.values()], [*names]), strict=True))


def _node_names(network: Network) -> list[str]:
    return _told_apart([network.label(node) for node in range(network.node_count)], network.ids[: network.node_count])


def _channel_label(network: Network, link: int, one_end: str, other_end: str) -> str:
    values = network.attributes[link]
    operator = f" ({values['operator']})" if "operator" in values else ""
    return values.get("name", f"{one_end} – {other_end}{operator}")


def _told_apart(labels: Sequence[str], ids: Sequence[str]) -> list[str]:
    """The labels, each with its id if several share it. The start of a UUID will do, unless two start alike."""
    uses = Counter(labels)
    pairs = list(zip(labels, ids, strict=True))
    short = [label if uses[label] == 1 or label == ident else _with_id(label, _short(ident)) for label, ident in pairs]
    uses = Counter(short)
    return [name if uses[name] == 1 else _with_id(*pair) for name, pair in zip(short, pairs, strict=True)]


def _short(ident: str) -> str:
    """An id with its UUIDs cut short. A made-up one stays whole, since ``shown_name`` looks for it."""
    return ident if MADE_UP in ident else short_uuids(ident)


def _with_id(label: str, ident: str) -> str:
    return label if label == ident else f"{label} ({ident})"
