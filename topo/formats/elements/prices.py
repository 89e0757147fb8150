"""Whether a link's ``cost`` is a price. To a router the word means a metric, which no plan should minimise."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from topo.formats.choices import Choices
from topo.formats.elements.items import Item, ends_listed
from topo.formats.tables.columns.vocabulary import words_of
from topo.messages import Notice, option
from topo.model.keys.failure import FAILURE_KEYS

_PROTOCOLS = frozenset(
    {"igp", "ospf", "isis", "eigrp", "ospfv2", "ospfv3", "rip", "olsr", "rsvp", "stp", "etx", "routing"}
)


def names_routing(headers: Collection[str], texts: Callable[[str], Iterable[str]] = lambda _: ()) -> bool:
    """Whether a link's other columns are a router's settings. One that is itself the metric leaves cost a price.

    ``texts`` gives what stands under a header.
    """
    protocols = [text for header in headers if {"protocol", "proto"} & {*words_of(header)} for text in texts(header)]
    words = {word for text in (*headers, *protocols) for word in words_of(text.replace("IS-IS", "isis"))}
    return not _PROTOCOLS.isdisjoint(words) and words.isdisjoint({"metric", "cost", "weight"})


def declares_routing(attributes: Mapping[str, Any]) -> bool:
    """Whether a graph's own attributes say that it comes from a routing protocol, as NetJSON's do."""
    protocol = words_of(str(attributes.get("protocol")))
    return attributes.get("type") == "NetworkGraph" or "metric" in attributes or not _PROTOCOLS.isdisjoint(protocol)


def drop_routing_costs(
    links: list[Item], header: str, routed: bool, choices: Choices, unmarked: bool = False
) -> list[str]:
    """Take ``cost`` off the links if it is a metric, and give the notices.

    ``header`` is what the file calls it. ``routed`` says that the file shows signs of a routing protocol. An
    ``unmarked`` file does not say which links are arcs.
    """
    priced = [link.values for link in links if "cost" in link.values]
    if not priced or words_of(header) != ["cost"] or "cost" in choices.columns:
        return []
    # A file that gives failure data was made for planning.
    described = any(not FAILURE_KEYS.isdisjoint(values) for values in priced)
    if not routed and described:
        return []
    if not routed and not _differs_by_direction(links, unmarked):
        said = "The links' cost is taken as a price. If it is a routing metric, ignore it with {option.columns:cost=}"
        return [Notice("cost_as_price", said)]
    for values in priced:
        del values["cost"]
    said = "The links' cost is taken for a routing metric, and not used. If it is a price, use {choice}."
    return [Notice("cost_as_metric", said, choice=option("columns", "cost=cost"))]


def _differs_by_direction(links: list[Item], unmarked: bool) -> bool:
    """Whether a file of arcs gives some link another cost on its way back."""
    ends = set(ends_listed(links))
    all_arcs = unmarked and all((end, start) in ends for start, end in ends)
    costs: dict[tuple[str, str, str], set[str]] = {}
    for _, values, directed in links:
        if directed or all_arcs:
            arc = str(values.get("from")), str(values.get("to")), str(values.get("operator"))
            costs.setdefault(arc, set()).add(str(values.get("cost")))
    return any(costs.get((end, start, operator), own) != own for (start, end, operator), own in costs.items())
