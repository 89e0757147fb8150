"""GeoJSON (RFC 7946): plain, as a GIS saves it, or holding the Open Fibre Data Standard."""

from typing import Any

from topo.errors import InputError, quote
from topo.formats.maps.features import FeatureSet
from topo.formats.maps.ofds import add_features, is_ofds_feature
from topo.formats.maps.shapes import GEOMETRIES, check_crs
from topo.model.document import Document

HEADER = "topo"
"""The member in which topo keeps what belongs to no feature."""
# Properties that say which layer or class a point is in, as a folder does in KML.
_GROUPING = frozenset({"layer", "folder", "type", "kind", "class", "category"})


def is_geojson(content: Any) -> bool:
    """Whether parsed JSON is GeoJSON."""
    return isinstance(content, dict) and content.get("type") in ("FeatureCollection", "Feature", *GEOMETRIES)


def read(document: Document, features: FeatureSet) -> FeatureSet | None:
    """Add the features of a file, if it is GeoJSON."""
    content, name = document.content, features.file
    if not is_geojson(content):
        return None
    check_crs(content.get("crs"), name)
    found = _features(content, name)
    if HEADER in content:
        features.set_header(content[HEADER])
    elif any(is_ofds_feature(feature["properties"]) for feature, _ in found):
        add_features(features, found, content.get("links"))
        return features
    layer = content.get("name") if isinstance(content.get("name"), str) else None
    if layer and layer.strip() and HEADER not in content:
        features.header.setdefault("name", layer)
    for feature, where in found:
        properties = feature["properties"]
        if "id" in feature and not {"id", "name"} & {key.casefold() for key, value in properties.items() if value}:
            properties = properties | {"id": feature["id"]}
        groups = [value for key, value in properties.items() if key.casefold() in _GROUPING and isinstance(value, str)]
        shapes = features.shapes.geojson(feature.get("geometry"), where)
        features.add_feature(properties, shapes, where, tuple(filter(None, (layer, *groups))))
    return features


def _features(content: dict[str, Any], name: str) -> list[tuple[dict[str, Any], str]]:
    """Each feature, with properties that are a mapping, and its place in the file."""
    if content["type"] == "FeatureCollection":
        listed = content.get("features")
    else:
        listed = [content if content["type"] == "Feature" else {"geometry": content}]
    if not isinstance(listed, list):
        raise InputError(f'{name}: its FeatureCollection has no list of "features". Export the map again.')
    features = []
    for number, feature in enumerate(listed, start=1):
        where = f"{name}, feature {number}"
        if not isinstance(feature, dict) or not isinstance(properties := feature.get("properties") or {}, dict):
            raise InputError(f"{where}: expected a geometry and properties, but found {quote(feature)}. Mend it.")
        features.append((feature | {"properties": properties}, where))
    return features
