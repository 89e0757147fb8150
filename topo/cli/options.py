"""Option types and options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

from topo.model import quantities

Decorator = Callable[[Any], Any]


class Parsed(click.ParamType):
    """An option that is read as the same value in a file is."""

    def __init__(self, name: str, parse: Callable[[Any], Any]) -> None:
        self.name = name
        self.parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.parse(value)
        except ValueError as error:
            self.fail(str(error), param, ctx)


PROBABILITY = Parsed("P", quantities.probability)
DURATION = Parsed("duration", quantities.duration)
AMOUNT = Parsed("number", quantities.amount)
POSITIVE = Parsed("number", quantities.positive)


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator, in the order of the help page."""

    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
sources = click.option(
    "--source",
    "sources",
    metavar="ID",
    multiple=True,
    help="A source node; repeat for more. Default: the central nodes.",
)
target = click.option(
    "--target", type=PROBABILITY, help="The availability that each site needs. Default: the file's, or 0.995."
)
when = together(
    click.option("--at", type=DURATION, help="Ask about this time after start, not the steady state."),
    click.option("--mission", type=DURATION, help="Ask for readiness: up, and lasting a mission this long."),
)
