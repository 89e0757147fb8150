"""The check of one mapping against the keys that it may hold."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Annotated, Any

from pydantic import ConfigDict, PlainValidator, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from topo.errors import did_you_mean, listing, quote
from topo.model.keys.power import HOMES
from topo.model.keys.table import KEYS_AT, Values, ValueType

FORMAT_VERSION = KEYS_AT["network"]["format"].default

Path = tuple[str | int, ...]
Problem = tuple[Path, str]


class Schema:
    """The keys that one kind of mapping may hold, each with its type."""

    def __init__(self, **types: ValueType) -> None:
        self.types = types

    def checked(self, raw: object, path: Path, problems: list[Problem]) -> Values:
        """The sound keys of ``raw``, parsed. What is wrong with the others is added to ``problems``.

        A known key whose value is None counts as absent.
        """
        if not isinstance(raw, Mapping):
            problems.append((path, f"expected keys with values, such as {{cost: 1}}, but found {quote(raw)}."))
            return {}
        given = {key: value for key, value in raw.items() if value is not None or key not in self.types}
        return self.parsed(given, path, problems)

    def parsed(self, given: Values, path: Path, problems: list[Problem]) -> Values:
        """The same for a dict that is known to hold no None, which spares a copy."""
        try:
            return self._validate(given)
        except ValidationError as failure:
            for error in failure.errors(include_url=False):
                place = tuple(part for part in error["loc"] if part != "[key]")
                problems.append(((*path, *place), self._explain(place, error)))
            faulty = {str(error["loc"][0]) for error in failure.errors()}
        return self._validate({key: value for key, value in given.items() if key in self.types and key not in faulty})

    @cached_property
    def _validate(self) -> Callable[[Values], Values]:
        return TypeAdapter(self.typed_dict()).validator.validate_python

    def typed_dict(self) -> Any:
        """These keys as pydantic takes them."""
        fields = {name: _annotation(name, value_type) for name, value_type in self.types.items()}
        return with_config(ConfigDict(extra="forbid"))(TypedDict("Keys", fields, total=False))  # type: ignore[operator]

    def _explain(self, place: Path, error: Mapping[str, Any]) -> str:
        key = place[-1]
        if error["type"] in ("extra_forbidden", "invalid_key"):
            if key in HOMES and len(place) == 1:
                return f"{quote(key)} is not a known key here. {HOMES[str(key)]}"
            known = sorted(KEYS_AT[str(place[-2])] if len(place) > 1 else self.types)
            hint = did_you_mean(key, known, f"The keys here are {listing(known, len(known))}.")
            return f"{quote(key)} is not a known key.{hint}"
        if error["type"] == "value_error":
            block = f"{place[0]}: " if place[0] == "mains" and len(place) > 1 else ""  # its keys are an element's too
            return f"{block}{key}: {error['ctx']['error']}"
        wanted = "a list" if error["type"] == "list_type" else "keys with values"
        return f"{key}: expected {wanted}, but found {quote(error['input'])}."


def _annotation(name: str, value_type: ValueType) -> Any:
    parsers = value_type.parse_key, value_type.parse
    key, value = (Annotated[Any, PlainValidator(parse)] if parse else Any for parse in parsers)
    match value_type.form:
        case "block":
            return SCHEMAS[name].typed_dict()
        case "mapping" | "named records":
            return dict[key, value]  # type: ignore[valid-type]
        case "records":
            return list[Any]
    return value


SCHEMAS = {place: Schema(**{name: key.type for name, key in keys.items()}) for place, keys in KEYS_AT.items()}
