"""``topo standby``."""

from typing import Any

import click

import topo
from topo.cli import options
from topo.cli.console import present


@click.command("standby")
@options.unit_times
@click.option("--main", metavar="N", help="Main units. Default: 1.")
@click.option("--spares", metavar="M", default="1", help="Spare units. Default: 1.")
@click.option("--load", metavar="A", help="A waiting spare's load, 0 (cold) to 1 (hot). Default: 1.")
@click.option("--crews", metavar="L", help="Repair crews, or unlimited. Default: 1.")
@click.option("--repair", metavar="DIST", help="exponential (default), fixed, rayleigh, erlang:K or normal:SPREAD.")
@click.option("--glitch-ratio", metavar="K", help="The main units' glitches for each failure of one. Default: 0.")
@click.option("--switch-failure", metavar="Q", help="The chance that a switch-over overruns. Default: 0.")
@click.option("--switch-time", type=options.DURATION, help="Or the mean time of a switch-over,")
@click.option("--switch-allowed", type=options.DURATION, help="the time allowed for it,")
@click.option("--switch-distribution", metavar="DIST", help="and its distribution. Default: exponential.")
@click.option("--mission", type=options.DURATION, help="Also give the chance of lasting this long.")
@click.option(
    "--method",
    type=click.Choice(["auto", "formula", "markov"]),
    default="auto",
    help="Default: the formula while repair is fast.",
)
@options.as_json
def command(as_json: bool, **question: Any) -> None:
    """A group of main units and spares, with glitches.

    \b
    Example:
      topo standby --mtbf 100h --mttr 1h --glitch-ratio 5 --switch-failure 0.005
    """
    present(topo.standby(**question), as_json)
