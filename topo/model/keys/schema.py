"""The keys of the native file and of graph attributes, and the check of one mapping against them."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any

from pydantic import ConfigDict, PlainValidator, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from topo.equipment.distributions import distribution
from topo.errors import did_you_mean, listing, quote
from topo.model.keys import quantities, routes

FORMAT_VERSION = 1

Path = tuple[str | int, ...]
Problem = tuple[Path, str]

Text = Annotated[str, PlainValidator(quantities.text)]
Names = Annotated[list[str], PlainValidator(quantities.names)]
Tier = Annotated[str, PlainValidator(quantities.tier)]
Number = Annotated[float, PlainValidator(quantities.number)]
Amount = Annotated[float, PlainValidator(quantities.amount)]
Positive = Annotated[float, PlainValidator(quantities.positive)]
Count = Annotated[int, PlainValidator(quantities.count)]
Probability = Annotated[float, PlainValidator(quantities.probability)]
Duration = Annotated[float, PlainValidator(quantities.duration)]
Lifetime = Annotated[float, PlainValidator(quantities.lifetime)]
Route = Annotated[routes.Route, PlainValidator(routes.route)]
Distribution = Annotated[str, PlainValidator(lambda spelling: str(distribution(spelling)))]

_closed = with_config(ConfigDict(extra="forbid"))


@_closed
class Standby(TypedDict, total=False):
    main: Annotated[int, PlainValidator(quantities.several)]
    load: Annotated[float, PlainValidator(quantities.load)]
    crews: Annotated[int, PlainValidator(quantities.crews)]
    repair: Distribution
    glitch_ratio: Amount
    switch_failure: Probability
    switch_time: Duration
    switch_allowed: Duration
    switch_distribution: Distribution


class _FailureData(TypedDict, total=False):
    availability: Probability
    mtbf: Lifetime
    mttr: Duration
    failure_rate: Amount
    repair_rate: Positive
    fit: Amount


class _Cuts(TypedDict, total=False):
    cuts_per_1000km_year: Amount
    length_km: Amount


class _Element(_FailureData, total=False):
    units: Count
    max_units: Count
    cost: Amount
    uses: dict[Text, Amount]
    risks: Names
    standby: Standby


class _Described(TypedDict, total=False):
    name: Text
    note: Text


@_closed
class NodeDefaults(_Element, total=False):
    tier: Tier
    target: Probability


@_closed
class LinkDefaults(_Element, _Cuts, total=False):
    operator: Text
    cost_per_km: Amount


@_closed
class Node(NodeDefaults, _Described, total=False):
    id: Text
    parent: Text
    lat: Annotated[float, PlainValidator(quantities.latitude)]
    lon: Annotated[float, PlainValidator(quantities.longitude)]
    x: Number
    y: Number


_Ends = TypedDict("_Ends", {"from": Text, "to": Text}, total=False)


@_closed
class Link(LinkDefaults, _Ends, _Described, total=False):
    id: Text
    route: Route


@_closed
class Risk(_FailureData, _Cuts, _Described, total=False):
    route: Route


@_closed
class Defaults(TypedDict, total=False):
    node: dict[Any, Any]
    link: dict[Any, Any]
    tiers: dict[Tier, Any]
    operators: dict[Text, Any]


@_closed
class Header(_Described, total=False):
    format: Count
    currency: Text
    target: Probability
    sources: Names
    defaults: dict[Any, Any]
    risks: dict[Text, Any]
    nodes: list[Any]
    links: list[Any]


@cache
def keys_of(shape: type) -> frozenset[str]:
    """The keys that a mapping of this shape may hold."""
    return frozenset(shape.__annotations__)


@cache
def _adapter(shape: type) -> TypeAdapter[Any]:
    return TypeAdapter(shape)


def checked(shape: type, raw: object, path: Path, problems: list[Problem]) -> dict[str, Any]:
    """The sound keys of ``raw``, parsed. What is wrong with the others is added to ``problems``.

    A known key whose value is None counts as absent.
    """
    if not isinstance(raw, Mapping):
        problems.append((path, f"expected keys with values, such as {{cost: 1}}, but found {quote(raw)}."))
        return {}
    known = keys_of(shape)
    given = {key: value for key, value in raw.items() if value is not None or key not in known}
    try:
        return _adapter(shape).validator.validate_python(given)
    except ValidationError as failure:
        for error in failure.errors(include_url=False):
            place = tuple(part for part in error["loc"] if part != "[key]")
            problems.append(((*path, *place), _explain(shape, place, error)))
        faulty = {str(error["loc"][0]) for error in failure.errors()}
    return _adapter(shape).validator.validate_python(
        {key: value for key, value in given.items() if key in known and key not in faulty}
    )


def _explain(shape: type, place: Path, error: Mapping[str, Any]) -> str:
    key = place[-1]
    if error["type"] in ("extra_forbidden", "invalid_key"):
        known = sorted(keys_of(Standby if place[:-1] == ("standby",) else shape))
        hint = did_you_mean(key, known, f"The keys here are {listing(known, len(known))}.")
        return f"{quote(key)} is not a known key.{hint}"
    if error["type"] == "value_error":
        return f"{key}: {error['ctx']['error']}"
    wanted = "a list" if error["type"] == "list_type" else "keys with values"
    return f"{key}: expected {wanted}, but found {quote(error['input'])}."
