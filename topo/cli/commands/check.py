"""``topo check``."""

from typing import TYPE_CHECKING

import click

from topo.cli import options
from topo.cli.console import notify, show, show_json
from topo.cli.reading import Reading, about, reading_options
from topo.errors import counted

if TYPE_CHECKING:
    from topo.model.network import Network

_POWER_KEYS = {
    "blackouts": "power",
    "zones": "area",
    "mains": "mains",
    "batteries": "battery",
    "battery_offers": "battery_offers",
}
# For each count, the words before it and its noun.
_PHRASES = {
    "capacities": ("a capacity on ", "link"),
    "demands": ("a demand at ", "node"),
    "without_transit": ("no transit through ", "element"),
    "blackouts": ("", "blackout"),
    "zones": ("", "zone"),
    "mains": ("mains at ", "element"),
    "batteries": ("a battery at ", "element"),
    "battery_offers": ("a battery on offer for ", "element"),
}


@click.command("check")
@options.file
@options.sources
@reading_options
@options.as_json
def command(file: str, sources: tuple[str, ...], reading: Reading, as_json: bool) -> None:
    """Read and validate a network file.

    \b
    Example:
      topo check national.yaml
    """
    from topo.analysis.request import Request
    from topo.analysis.structure import unbuilt
    from topo.analysis.study import study_of

    graph = reading.load(file, sources)
    with about(file):
        study = study_of(graph, Request(sources))
    network, notices = study.network, [*study.notices, *study.state_notices()]
    nodes, links, risks = network.node_count, len(network.ends), network.named_count - network.first_risk
    offers = int(unbuilt(network)[nodes : nodes + links].sum())
    traffic, power = _traffic_counts(network), _power_counts(network)
    notify(notices)
    if as_json:
        counts = {"nodes": nodes, "links": links, "offers": offers, "risks": risks}
        show_json(counts | traffic | (power if any(power.values()) else {}) | {"notices": notices})
    else:
        planned = f" ({offers:,} not built yet)" if offers else ""
        valid = f"The network is valid: {counted(nodes, 'node')}, {counted(links, 'link')}{planned},"
        show([f"{valid} {counted(risks, 'risk')}.", *_lines(traffic), *_lines(power)])


def _traffic_counts(network: "Network") -> dict[str, int]:
    """How many elements have each key of traffic."""
    return {
        "capacities": sum("capacity" in values for values in network.attributes),
        "demands": sum(values.get("demand", 0) > 0 for values in network.attributes),
        "without_transit": sum(values.get("transit") is False for values in network.attributes),
    }


def _power_counts(network: "Network") -> dict[str, int]:
    """How many risks and elements have each key of power and of zones."""
    named = network.attributes[: network.named_count]
    return {name: sum(bool(values.get(key)) for values in named) for name, key in _POWER_KEYS.items()}


def _lines(counts: dict[str, int]) -> list[str]:
    stated = [_PHRASES[key][0] + counted(count, _PHRASES[key][1]) for key, count in counts.items() if count]
    return [f"It has {', '.join(stated)}."] if stated else []
