"""What every result shares: it is a frozen record, gives its command's JSON, and shows as tables."""

import math
from collections.abc import Callable
from dataclasses import field, fields
from functools import cache
from typing import Any, TypeVar, cast

from topo.messages import Message, worded

Value = TypeVar("Value")

# Rounding in the last digits of a sum must not turn a value that equals its target into a miss.
TOLERANCE = 1e-13


def optional() -> Any:
    """A field that is left out of the JSON where it does not apply."""
    return field(default=None, metadata={"optional": True})


class OnFirstUse:
    """A field that may be given a function in place of its value, which is then called when it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, record: object, owner: type | None = None) -> Any:
        if record is None:
            return self
        stored = record.__dict__
        if callable(value := stored[self.name]):
            stored[self.name] = value = value()
        return value

    def __set__(self, record: object, value: object) -> None:
        record.__dict__[self.name] = None if value is self else value


def on_first_use() -> Any:
    """An optional field that costs nothing to a program that does not read it. Give it ``later(work)``."""
    return field(default=OnFirstUse(), metadata={"optional": True})


def later(work: Callable[[], Value]) -> Value:
    """The value for a field made by ``on_first_use``."""
    return cast(Value, work)


def meets(unavailability: Any, allowed: Any) -> Any:
    """Whether an unavailability, or each of an array, is within what a target allows."""
    return unavailability <= allowed * (1 + TOLERANCE)


def verdict_on(low: float, high: float, allowed: float) -> bool | None:
    """Whether an unavailability between these ends is within what is allowed; None if the interval holds both."""
    return meets(high, allowed) if meets(low, allowed) == meets(high, allowed) else None


def availability_of(unavailability: float) -> float:
    """1 − unavailability, but never rounded up to 1."""
    return min(1 - unavailability, math.nextafter(1, 0)) if unavailability > 0 else 1.0


def availability_beside(target: float, allowed: float, unavailability: float) -> float:
    """The availability, on the side of the target that ``meets`` puts it, whatever the last digit's rounding."""
    availability = availability_of(unavailability)
    if meets(unavailability, allowed):
        return max(availability, target)
    return min(availability, math.nextafter(target, 0))


@cache
def _layout(shape: type) -> list[tuple[str, bool]]:
    return [(each.name, "optional" in each.metadata) for each in fields(shape) if not each.name.startswith("_")]


def as_json(value: Any) -> Any:
    """Any value as the command prints it."""
    if isinstance(value, Message):
        return worded(value, "command")
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, tuple | list):
        return [as_json(item) for item in value]
    return {key: as_json(item) for key, item in value.items()} if isinstance(value, dict) else value


class Record:
    """A dataclass that can be written as JSON."""

    def to_dict(self) -> dict[str, Any]:
        """The record as its command prints it with ``--json``. An infinite value becomes None."""
        shape: type = type(self)
        values = ((name, getattr(self, name), skippable) for name, skippable in _layout(shape))
        return {name: as_json(value) for name, value, skippable in values if not (skippable and value is None)}


class Result(Record):
    """The whole answer to one question."""

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle holds values, not the work that would find them."""
        return {name: getattr(self, name) for name in list(self.__dict__)}

    def _repr_html_(self) -> str:
        # The one import against the layers: a notebook asks the result itself for its view.
        from topo.render.views import as_html_of

        return as_html_of(self)
