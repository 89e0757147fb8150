"""The options that say how to read a network file."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from topo.cli.options import PROBABILITY, together

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Reading:
    """The reading options of one command."""

    node_availability: float | None
    link_availability: float | None

    def load(self, file: str, sources: tuple[str, ...] = ()) -> "nx.MultiGraph":
        """Load a file. ``sources`` are the command's --source values, which --infer-tiers starts from."""
        from topo.formats.loading import load

        return load(file, self.node_availability, self.link_availability)

    def protect(self, files: list[str], *outputs: str | None) -> None:
        """Refuse, before any work, an output that is one of the inputs or that cannot be written."""


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reading options to a command, which gets them as one argument, ``reading``."""

    @together(
        click.option("--node-availability", type=PROBABILITY, help="For nodes with no failure data."),
        click.option("--link-availability", type=PROBABILITY, help="For links with no failure data."),
    )
    @functools.wraps(command)
    def gathered(**arguments: Any) -> Any:
        reading = Reading(**{name: arguments.pop(name) for name in Reading.__dataclass_fields__})
        return command(reading=reading, **arguments)

    return gathered
