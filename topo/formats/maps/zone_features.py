"""What a map's features say of zones: each one's names, its keys as a risk, and its area."""

from collections import Counter
from contextlib import suppress
from pathlib import PurePath
from typing import Any, NamedTuple

from topo.errors import InputError, quote
from topo.formats.choices import Choices
from topo.formats.elements.attributes import Attributes
from topo.formats.elements.items import Item
from topo.formats.maps.features import AreaFeature, FeatureSet
from topo.formats.maps.properties import STYLING, own_risk
from topo.formats.tables.columns import vocabulary
from topo.geography import distances
from topo.messages import Message, Notice, notice_of
from topo.model.document import MOST_PROBLEMS
from topo.model.keys import areas
from topo.model.keys.table import Values

# A GIS means a polygon's size by these. Its shape is its geometry.
_OF_GEOMETRY = ("area", "route", "length_km", "length_unit")
_WORDS = {word: key for word, key in vocabulary.RISKS.items() if key not in _OF_GEOMETRY} | vocabulary.vocabulary(
    name="zone|zone name|area name|risk name|зона|назва зони",
    id="zone id|zone code",
)
_RADIUS = ("radius", "радіус")
# A GIS that saves a map again may round it, to about this many degrees.
_ROUNDING = 2e-6


class Zone(NamedTuple):
    """One feature as a risk."""

    names: list[str]
    """What a network may call it. The first is its id, unless the network has a risk of another."""
    values: Values
    """Its ``area``, parsed, and its other keys as they were written."""
    where: str


def zones_in(features: FeatureSet) -> list[Zone]:
    """The zones of a map that is read for those alone."""
    drawn = [each for each in features.zones if each.shapes.polygons or (each.shapes.points and _radii(each))]
    if not drawn:
        words = "the map has no polygons. Draw each zone as a polygon, or as a point with a radius_km."
        raise InputError(
            Message(words + "{said}", features.name, said="".join(f" {each}" for each in features.notices))
        )
    used = set(map(id, drawn))
    others = Counter(_kind(each) for each in features.zones if id(each) not in used)
    shapes = (f"{kind} ({size:,})" for kind, size in others.items())
    words = "only polygons, and points with a radius, are zones. Not used: {items:list}."
    features.notices += notice_of("not_zones", words, shapes, place=features.name)

    stated = iter(_stated([each for each in drawn if not each.is_own], features))
    zones, problems = [], list[str]()
    for number, feature in enumerate(drawn, start=1):
        values = own_risk(feature.properties) if feature.is_own else next(stated)
        names = [str(feature.properties["id"])] if feature.is_own else _names(values, features.name, number)
        try:
            values["area"] = area_of(feature, features, names[0])
            zones.append(Zone(names, values, feature.where))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems[:MOST_PROBLEMS])
    return zones


def add_saved_zones(features: FeatureSet) -> None:
    """Put the zones of a map that topo wrote among its network's risks."""
    names = [str(feature.properties["id"]) for feature in features.zones]
    for name, feature in zip(names, features.zones, strict=True):
        if name in features.header.setdefault("risks", {}):
            raise InputError(f"{feature.where}: two risks have the id {quote(name)}. Rename one.")
        features.header["risks"][name] = own_risk(feature.properties) | {"area": area_of(feature, features, name)}
    if "format" not in features.header:
        words = 'Polygons whose kind is "zone" are read as risks: {items:quoted list}.'
        features.notices += notice_of("zones_in_map", words, names)


def area_of(feature: AreaFeature, features: FeatureSet, name: str) -> areas.Area:
    """What a feature encloses, checked."""
    try:
        if not feature.shapes.polygons:
            return _circle(feature)
        parts = [_rings(part, feature.where, features) for part in feature.shapes.polygons]
        drawn = areas.area(parts)
    except InputError:
        raise
    except ValueError as fault:
        raise InputError(f"{feature.where}: zone {quote(name)}: {fault}") from None
    if not feature.is_own or not feature.properties.get("area"):
        return drawn
    with suppress(ValueError):
        if _look_alike(given := areas.area(feature.properties["area"]), drawn):
            return given
    words = "the polygon of zone {name:quoted} is no longer that of its property area. The polygon is used."
    features.notices.append(Notice("zone_redrawn", words, feature.where, name=name))
    return drawn


def _rings(part: Any, where: str, features: FeatureSet) -> list[areas.Ring]:
    if not isinstance(part, list | tuple) or not all(part):
        raise ValueError("a ring of its polygon has no points. Export the map again.")
    return [features.shapes.degrees(ring, where) for ring in part]


def _look_alike(one: areas.Area, other: areas.Area) -> bool:
    from topo.geography.areas import shape_of

    shape = shape_of(one)
    return shape.symmetric_difference(shape_of(other)).area <= _ROUNDING * shape.length


def _radii(feature: AreaFeature) -> list[tuple[str, Any]]:
    """The title and value of each property that is a radius."""
    filled = ((title, value) for title, value in feature.properties.items() if value not in (None, ""))
    return [(title, value) for title, value in filled if _is_radius(title)]


def _is_radius(title: str) -> bool:
    return title.casefold().startswith(_RADIUS)


def _circle(feature: AreaFeature) -> areas.Area:
    if len(feature.shapes.points) > 1:
        raise ValueError("a circle has one centre, but this has several. Make a feature of each.")
    (lon, lat), (title, radius) = feature.shapes.points[0], _radii(feature)[0]
    unit = "".join(vocabulary.words_of(title))
    for word in _RADIUS:
        unit = unit.removeprefix(word)
    if not str(radius).strip()[-1:].isalpha():
        if not unit:
            raise ValueError(f"{title} may be metres or kilometres. Rename the property radius_km or radius_m.")
        radius = f"{radius} {unit}"
    try:
        return areas.area({"lon": lon, "lat": lat, "radius_km": distances.any_metres(radius) / 1000})
    except ValueError as fault:
        raise ValueError(f"{title}: {str(fault).removeprefix('radius_km: ')}") from None


def _kind(feature: AreaFeature) -> str:
    return "line" if feature.shapes.lines else "point" if feature.shapes.points else "feature with no shape"


def _stated(drawn: list[AreaFeature], features: FeatureSet) -> list[Values]:
    """The features' properties as keys of a risk."""
    items = [Item(each.where, each.properties) for each in drawn]
    # As in a saved file, a key means itself: a blackout with a misspelt `power` is not to pass as another risk.
    attributes = Attributes("risk", items, Choices(columns={"status": ""}), saved=True, words=_WORDS)
    found = attributes.values(features.name, features.notices)
    for item, values in zip(items, found, strict=True):
        if isinstance(label := item.values.get("label"), str) and label.strip():
            values.setdefault("name", label)
    unused = (title for title in attributes.unused if not STYLING.fullmatch(title) and not _is_radius(title))
    words = "properties not used: {items:list 12}. To read one, name it as a key of a risk."
    features.notices += notice_of("attributes_unused", words, dict.fromkeys(unused), place=features.name)
    return found


def _names(values: Values, file: str, number: int) -> list[str]:
    """Takes a feature's name and id out of its values. A mere number tells it apart only within its own file."""
    name, ident = (str(values.pop(key, "")).strip() for key in ("name", "id"))
    numbered = f"{PurePath(file).stem}-{ident or number}" if not ident or ident.isdecimal() else ""
    return list(filter(None, (name or numbered, ident)))
