"""Gathering a map from its files: one, or several in an archive or a folder. Nothing is ever fetched."""

import io
import os
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from topo.errors import InputError, listing
from topo.formats import native
from topo.formats.choices import Choices
from topo.formats.decoding import decoded
from topo.formats.files import read_bytes, shown
from topo.formats.limits import MOST_BYTES, MOST_MEMBERS, past_limit
from topo.formats.maps import geojson, ofds, ofds_tables
from topo.formats.maps.features import FeatureSet, PointFeature
from topo.formats.tables.network import NetworkTables
from topo.formats.tables.sheets.delimited import find_delimiter, read_delimited
from topo.formats.tables.sheets.sheet import Sheet
from topo.formats.tables.sheets.workbooks import workbook_sheets
from topo.model.document import Document

Members = Mapping[str, Callable[[], bytes]]

_SAMPLE = 20_000
_ZIP = b"PK\x03\x04"
_WORKBOOK_PARTS = frozenset({"[Content_Types].xml", "content.xml"})
_MAP_FILE = re.compile(r"(?!(.*/)?(\.|__MACOSX/)).*\.(kml|geojson|json|csv)", re.IGNORECASE)
_KML = re.compile(r"\s*+(?>(?:<!--.*?-->|<[?!][^>]*>)\s*)*+<(?:\w+:)?(?:kml|Document|Folder|Placemark)\b", re.DOTALL)
_OFDS_HEADER = re.compile(r"\b(?:spans|nodes)/0/id\b", re.IGNORECASE)
_ONE_OBJECT_A_LINE = re.compile(r'\s*\x1e?\{\s*"[^\n]*\}\s*\n\x1e?\{')


class MapFiles:
    """Each ``take`` method adds what it is given to the features, if that is a map, and says whether it was."""

    def __init__(self, name: str, choices: Choices, notices: list[str]) -> None:
        self.features = FeatureSet(name)
        self.choices, self.encoding, self.notices = choices, choices.encoding, notices

    def document(self, nodes: str | None) -> Document:
        """The network that the map shows. ``nodes`` names another map, or a table, that holds its sites."""
        from topo.formats.maps.assembling import assembled  # the geometry libraries are slow to load

        if nodes is not None and not self.take_file(nodes):
            self._add_table_of_nodes(nodes)
        return assembled(self.features, self.choices)

    def _add_table_of_nodes(self, path: str) -> None:
        tables = NetworkTables(shown(path), replace(self.choices, columns={}), self.notices)
        tables.add_nodes(path)
        document = tables.document()
        for number, values in enumerate(document.content["nodes"]):
            where, place = document.locate(("nodes", number)), None
            # A GIS saves a point's place under X and Y.
            axes = ("lon", "lat") if "lat" in values else ("x", "y")
            if values.keys() >= set(axes):
                (place,) = self.features.shapes.points([[values.pop(axis) for axis in axes]], where)
            self.features.points.append(PointFeature(values, place, where))

    def take_json(self, content: Any, name: str) -> bool:
        """Parsed JSON: GeoJSON, or the Open Fibre Data Standard."""
        if geojson.is_geojson(content):
            geojson.add_geojson(self.features, content, name)
        elif ofds.is_ofds(content):
            ofds.add_package(self.features, content, name)
        else:
            return False
        return True

    def take_sheets(self, sheets: list[Sheet]) -> bool:
        """Tables of the Open Fibre Data Standard."""
        if found := ofds_tables.holds_ofds(sheets):
            ofds_tables.add_tables(self.features, sheets)
        return found

    def take_text(self, text: str, name: str) -> bool:
        """KML, one table of the standard, or JSON with a feature or a network on each line."""
        sample = text[:_SAMPLE]
        if _KML.match(sample):
            self._unfetched([address for address, _ in self._add_kml(text, name, ())])
            return True
        if _ONE_OBJECT_A_LINE.match(text):
            return self._take_json_lines(text, name)
        return bool(_OFDS_HEADER.search(sample)) and self.take_sheets([self._sheet(text, name)])

    def _take_json_lines(self, text: str, name: str) -> bool:
        lines = [line.strip("\x1e \t\r") for line in text.split("\n")]
        body = ",\n".join(filter(None, lines))
        items = native.read_json(f"[{body}]", name).content
        if all(geojson.is_geojson(item) for item in items):
            return self.take_json({"type": "FeatureCollection", "features": items}, name)
        return all(map(ofds.is_ofds, items)) and self.take_json({"networks": items}, name)

    def take_archive(self, data: bytes, name: str) -> bool:
        """A KMZ, or a zip of the files of a map."""
        if not data.startswith(_ZIP):
            return False
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
        except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
            if not name.lower().endswith((".kmz", ".zip")):
                return False
            raise InputError(f"{name}: the archive is damaged ({error}). Get a fresh copy.") from None
        if not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
            return False
        if len(archive.infolist()) > MOST_MEMBERS:
            raise past_limit(name, "files in an archive", MOST_MEMBERS)
        # Pictures, which are most of many a KMZ, are never unpacked.
        wanted = [member for member in archive.infolist() if _MAP_FILE.fullmatch(member.filename)]
        if sum(member.file_size for member in wanted) > MOST_BYTES:
            raise past_limit(name, "bytes unpacked", MOST_BYTES)
        return self._take_members({each.filename: partial(_unpacked, archive, each, name) for each in wanted}, name)

    def take_folder(self, folder: Path) -> bool:
        """A folder that holds the standard's tables, or its two GeoJSON files."""
        files = [path for path in sorted(folder.iterdir()) if path.is_file() and _MAP_FILE.fullmatch(path.name)]
        if not any(re.fullmatch(r"spans\.csv|.*spans\.geojson", path.name, re.IGNORECASE) for path in files):
            return False
        wanted = [path for path in files if re.fullmatch(r".*(\.csv|(spans|nodes)\.geojson)", path.name.lower())]
        return self._take_members({path.name: partial(read_bytes, path) for path in wanted}, str(folder))

    def take_file(self, path: str | os.PathLike[str]) -> bool:
        """A file in any form of map."""
        data, name = read_bytes(path), shown(path)
        if self.take_archive(data, name):
            return True
        if (sheets := workbook_sheets(data, name)) is not None:
            return self.take_sheets(sheets)
        text = decoded(data, name, self.encoding, self.notices)
        if self.take_text(text, name):
            return True
        return text.lstrip().startswith("{") and self.take_json(native.read_json(text, name).content, name)

    def _take_members(self, members: Members, name: str) -> bool:
        """One form of the map is read, since an archive may hold the same network in several."""

        def text_of(member: str) -> str:
            return decoded(members[member](), f"{name}, {member}", self.encoding, self.notices)

        def ending(suffix: str) -> list[str]:
            return [member for member in members if member.lower().endswith(suffix)]

        if ending(".kml"):
            self._add_kmz(ending(".kml"), text_of, name)
            return True
        for suffix in (".json", ".geojson"):
            places = {member: f"{name}, {member}" for member in ending(suffix)}
            taken = [self.take_json(native.read_json(text_of(m), at).content, at) for m, at in places.items()]
            if any(taken):
                return True
        if not any(_OFDS_HEADER.search(text_of(member)[:_SAMPLE]) for member in ending("spans.csv")):
            return False
        return self.take_sheets([self._sheet(text_of(member), f"{name}, {member}") for member in ending(".csv")])

    def _add_kml(self, text: str, name: str, folders: tuple[str, ...]) -> list[tuple[str, tuple[str, ...]]]:
        from topo.formats.maps import kml  # files of other kinds need no XML parser

        return kml.add_kml(self.features, kml.parse_kml(text, name), name, folders)

    def _add_kmz(self, members: list[str], text_of: Callable[[str], str], name: str) -> None:
        """The main file, and those in the archive that it links to, as QGIS writes a file for each layer."""
        main = min(members, key=lambda member: ("/" in member, member.lower() != "doc.kml"))
        waiting: list[tuple[str, tuple[str, ...]]] = [(main, ())]
        unread, outside = set(members) - {main}, []
        while waiting:
            member, folders = waiting.pop(0)
            where = f"{name}, {member}"
            for address, within in self._add_kml(text_of(member), where, folders):
                linked = posixpath.normpath(posixpath.join(posixpath.dirname(member), unquote(address)))
                if linked in unread:
                    unread.remove(linked)
                    waiting.append((linked, within))
                elif linked not in members:
                    outside.append(address)
        self._unfetched(outside)
        unread.discard("style/style.kml")  # where QGIS keeps the styles
        if unread:
            self.features.notices.append(
                f"Files not used, since {main} does not link to them: {listing(sorted(unread))}."
            )

    def _unfetched(self, addresses: list[str]) -> None:
        if addresses:
            self.features.notices.append(
                f"The file links to more data, which topo does not fetch: {listing(addresses)}."
            )

    def _sheet(self, text: str, name: str) -> Sheet:
        title = re.split(r"[/\\]|, ", name)[-1].partition(".")[0]
        return read_delimited(
            text, name, title, find_delimiter(text, ofds_tables.header_score)[0], ofds_tables.header_score
        )


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> bytes:
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
        cause = "it needs a password" if member.flag_bits & 1 else error
        raise InputError(
            f"{name}: cannot unpack {member.filename} ({cause}). Get a fresh copy, or unpack it."
        ) from None
