"""From the user's words to a network's variables: sources, terminals, and what is taken out."""

from collections import defaultdict
from collections.abc import Iterable

from topo.analysis.names import described
from topo.analysis.structure import system_of, unbuilt
from topo.engine.centrality import most_central
from topo.errors import InputError, did_you_mean, listing, quote
from topo.messages import Assumption, Message, Wording, flag
from topo.model.network import Network

References = Iterable[object] | int
"""Ids or names. A lone one stands for a list of one."""
_WHERE_IDS_ARE = Wording(" `topo.weak_points` lists the ids.", f" `topo weak-points {flag('all')}` lists the ids.")


def as_names(references: object) -> tuple[str, ...]:
    """References as text."""
    if references is None:
        return ()
    if isinstance(references, str) or not isinstance(references, Iterable):
        return (str(references),)
    return tuple(map(str, references))


def terminals_of(network: Network, terminals: tuple[str, ...] | None) -> tuple[int, ...]:
    """The nodes named; None names all."""
    nodes = range(network.node_count) if terminals is None else network.nodes(terminals)
    if not nodes:
        raise InputError("no terminals were given. Name two or more nodes.")
    return tuple(nodes)


def choose_sources(network: Network, sources: tuple[str, ...], notices: list[str]) -> list[int]:
    """Those named by the caller, else by the file, else the central nodes, else the most central one."""
    nodes = network.attributes[: network.node_count]
    central = [node for node, values in enumerate(nodes) if values.get("tier") == "central"]
    if chosen := network.nodes(sources) or network.nodes(network.named_sources) or central:
        return chosen
    missing = unbuilt(network)
    built = ~missing[: network.node_count]
    eligible = next(mask for mask in (built & (network.targets() > 0), built, ~built) if mask.any())
    source = most_central(system_of(network, ()), missing, eligible)
    sentence = "No node is a source, so the most central one, {source}, is used."
    remedy = " Name yours with {option.sources}, or give them tier central."
    notices.append(Assumption("chosen_source", sentence + remedy, source=described(network, source)))
    return [source]


def failed_variables(network: Network, references: Iterable[str]) -> list[int]:
    """What ``fail`` names: a node, a channel, an operator or a risk. A prefix such as ``link:`` settles a clash."""
    variables = []
    for reference in references:
        prefix, _, rest = reference.partition(":")
        variables += _by_id(network, reference, None) or _by_id(network, rest, prefix) or _by_name(network, reference)
    risks = {variable for variable in variables if network.kind(variable) == "risk"}
    return variables + [layer for layer, shown in enumerate(network.hidden, network.named_count) if shown in risks]


def _by_id(network: Network, wanted: str, kind: str | None) -> list[int]:
    """The variables with this id or operator; of one kind, if that is given."""
    found = defaultdict(list)
    for variable, values in enumerate(network.attributes[: network.named_count]):
        if network.ids[variable] == wanted:
            found[network.kind(variable)].append(variable)
        if values.get("operator") == wanted:
            found["operator"].append(variable)
    if "risk" in found:  # a risk named like an operator covers its channels already
        both = found.pop("risk") + found.pop("operator", [])
        found["operator" if kind == "operator" else "risk"] = both
    if kind is not None:
        return found[kind]
    if len(found) > 1:
        raise InputError(f"{quote(wanted)} is ambiguous. Write {' or '.join(f'{key}:{wanted}' for key in found)}.")
    return next(iter(found.values()), [])


def _by_name(network: Network, name: str) -> list[int]:
    named = [variable for variable in range(network.named_count) if network.attributes[variable].get("name") == name]
    if len(named) > 1:
        ids = listing((network.ids[variable] for variable in named), 30)
        raise InputError(f"{quote(name)} is the name of {len(named)} elements. Use one of their ids: {ids}.")
    if not named:
        words = [values[key] for values in network.attributes for key in ("operator", "name") if key in values]
        hint = did_you_mean(name, dict.fromkeys(network.ids + words)) or _WHERE_IDS_ARE
        raise InputError(Message("{name:quoted} is not a node, channel, operator or risk.{hint}", name=name, hint=hint))
    return named
