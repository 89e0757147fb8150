"""``topo check``."""

import click

from topo.cli import options
from topo.cli.console import notify, show, show_json
from topo.cli.reading import Reading, reading_options


@click.command("check")
@click.argument("file")
@options.sources
@reading_options
@options.as_json
def command(file: str, sources: tuple[str, ...], reading: Reading, as_json: bool) -> None:
    """Read and validate a network file.

    \b
    Example:
      topo check national.yaml
    """
    from topo.errors import counted
    from topo.model.resolving import network_of

    network = network_of(reading.load(file, sources))
    notify(network.notices)
    if as_json:
        show_json({"nodes": network.node_count, "links": len(network.ends), "notices": network.notices})
    else:
        show(
            [f"{file} is valid: {counted(network.node_count, 'node')}, {counted(len(network.ends), 'link')}."]
        )
