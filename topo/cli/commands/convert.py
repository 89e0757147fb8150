"""``topo convert``."""

import click

from topo.cli import options
from topo.cli.console import notify, show_json, wrote
from topo.cli.reading import Reading, about, reading_options
from topo.formats.registry import written_names

_HELP = f"""Save a network as {written_names()}.

The ending of OUT chooses the format. With no ending, OUT is a folder of CSV tables.

\b
Example:
  topo convert links.csv county.yaml --nodes sites.csv
"""


@click.command("convert", help=_HELP)
@options.file
@click.argument("output", metavar="OUT", type=options.PATH)
@options.sources
@reading_options
@options.as_json
def command(file: str, output: str, sources: tuple[str, ...], reading: Reading, as_json: bool) -> None:
    from topo.formats.saving import NETWORK_SUFFIXES, save
    from topo.model.resolving import network_of

    reading.protect([file], output, NETWORK_SUFFIXES)
    graph = reading.load(file, sources)
    if sources:
        with about(file):
            network = network_of(graph, need_data=False)
            graph.graph["sources"] = [network.ids[node] for node in network.nodes(sources)]
    notify(graph.graph["notices"])
    save(graph, output)
    wrote(output)
    if as_json:
        show_json(
            {
                "output": output,
                "nodes": len(graph),
                "links": graph.number_of_edges(),
                "notices": graph.graph["notices"],
            }
        )
