"""``topo element``."""

from typing import Any

import click

import topo
from topo.cli import options
from topo.cli.console import present


@click.command("element")
@options.unit_times
@options.when
@click.option("--units", default="1", metavar="M", help="Independent units in parallel. Default: 1.")
@options.as_json
def command(as_json: bool, **question: Any) -> None:
    """One element's availability and readiness.

    \b
    Example:
      topo element --mtbf "2 years" --mttr 8h --mission 24h --units 2
    """
    present(topo.element(**question), as_json)
