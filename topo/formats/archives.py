"""The files of a map that is an archive or a folder."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from topo.errors import InputError
from topo.formats.files import ZIP, read_bytes
from topo.formats.limits import MOST_BYTES, MOST_MEMBERS, past_limit
from topo.formats.registry import FORMATS

Files = dict[str, Callable[[], bytes]]
"""By its name, what gives each file's content."""

_WORKBOOK_PARTS = frozenset({"[Content_Types].xml", "content.xml"})
_HIDDEN = re.compile(r"(.*/)?(\.|__MACOSX/)", re.IGNORECASE)


class Members(NamedTuple):
    """Files that belong together. Each is unpacked only when it is asked for."""

    name: str
    files: Files
    decode: Callable[[bytes, str], str]

    def ending(self, suffix: str) -> list[str]:
        return [member for member in self.files if member.lower().endswith(suffix)]

    def text(self, member: str) -> tuple[str, str]:
        """A file's text, and what messages call the file."""
        where = f"{self.name}, {member}"
        return self.decode(self.files[member](), where), where


def archive_files(data: bytes, name: str) -> Files:
    """The files that may be parts of a map, if these bytes are a zip and no workbook."""
    if not data.startswith(ZIP):
        return {}
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        if not name.lower().endswith((".kmz", ".zip")):
            return {}
        raise InputError(f"{name}: the archive is damaged ({error}). Get a fresh copy.") from None
    if not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
        return {}
    if len(archive.infolist()) > MOST_MEMBERS:
        raise past_limit(name, "files in an archive", MOST_MEMBERS)
    # Pictures, which are most of many a KMZ, are never unpacked.
    parts = tuple(ending for each in FORMATS for ending in each.parts.split())
    visible = (member for member in archive.infolist() if not _HIDDEN.match(member.filename))
    wanted = [member for member in visible if member.filename.lower().endswith(parts)]
    if sum(member.file_size for member in wanted) > MOST_BYTES:
        raise past_limit(name, "bytes unpacked", MOST_BYTES)
    return {member.filename: partial(_unpacked, archive, member, name) for member in wanted}


def folder_files(folder: Path) -> Files:
    """The tables of the Open Fibre Data Standard, or its two GeoJSON files, if a folder holds those."""
    files = [path for path in sorted(folder.iterdir()) if path.is_file() and not _HIDDEN.match(path.name)]
    if not any(re.fullmatch(r"spans\.csv|.*spans\.geojson", path.name.lower()) for path in files):
        return {}
    wanted = (path for path in files if path.name.lower().endswith((".csv", "spans.geojson", "nodes.geojson")))
    return {path.name: partial(read_bytes, path) for path in wanted}


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> bytes:
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
        cause = "it needs a password" if member.flag_bits & 1 else error
        raise InputError(
            f"{name}: cannot unpack {member.filename} ({cause}). Get a fresh copy, or unpack it."
        ) from None
