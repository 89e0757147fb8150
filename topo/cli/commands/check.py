"""``topo check``."""

import click

from topo.cli import options
from topo.cli.console import notify, show, show_json
from topo.cli.reading import Reading, about, reading_options
from topo.errors import counted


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
    nodes, links, risks = network.node_count, len(network.ends), len(network.ids) - network.first_risk
    offers = int(unbuilt(network)[nodes : nodes + links].sum())
    notify(notices)
    if as_json:
        show_json({"nodes": nodes, "links": links, "offers": offers, "risks": risks, "notices": notices})
    else:
        planned = f" ({offers:,} not built yet)" if offers else ""
        show(
            [
                f"The network is valid: {counted(nodes, 'node')}, {counted(links, 'link')}{planned},"
                f" {counted(risks, 'risk')}."
            ]
        )
