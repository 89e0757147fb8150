"""Groups of devices in series, for the spares model: from arguments, YAML, JSON or a table."""

import os
from collections.abc import Mapping
from typing import Any

from topo.equipment.spares import Devices
from topo.errors import InputError
from topo.formats.choices import Choices
from topo.formats.files import shown, suffix_of
from topo.formats.registry import by_ending
from topo.formats.structured import read_structured_file
from topo.formats.tables.columns.cells import rows_of
from topo.formats.tables.columns.finding import best_sheet, table_of
from topo.formats.tables.columns.headers import Headers
from topo.formats.tables.columns.vocabulary import NODES, vocabulary
from topo.formats.tables.sheets.opening import open_sheets
from topo.model.document import Document, raise_problems
from topo.model.keys import schema
from topo.model.keys.table import AMOUNT, COUNT, DURATION, LIFETIME, POSITIVE, PROBABILITY, RECORDS, SEVERAL, TEXT

_WORDS = {
    word: key for word, key in NODES.items() if key in ("name", "mtbf", "mttr", "failure_rate", "repair_rate", "cost")
}
_WORDS |= vocabulary(
    name="group|id|група", devices="пристрої", time="час", volume="обсяг", speed="швидкість", spares="запас"
)
_GROUP = schema.Schema(
    name=TEXT,
    devices=SEVERAL,
    failure_rate=AMOUNT,
    repair_rate=POSITIVE,
    mtbf=LIFETIME,
    mttr=LIFETIME,
    time=DURATION,
    volume=AMOUNT,
    speed=POSITIVE,
    spares=COUNT,
    cost=AMOUNT,
)
_FILE = schema.Schema(target=PROBABILITY, time=DURATION, volume=AMOUNT, groups=RECORDS)


def read_groups(path: str | os.PathLike[str], notices: list[str]) -> Document:
    """A file of groups, with its content as ``{"groups": [...]}``."""
    claimed = by_ending(suffix_of(path))
    if not claimed or claimed.kind != "table":
        document = read_structured_file(path, notices)
        if not isinstance(document.content, list):
            return document
        return Document({"groups": document.content}, lambda place: document.locate(place[1:]))
    headers = Headers(_WORDS, [("devices",)], Choices())
    table = table_of(headers, best_sheet(headers, open_sheets(path, None, headers.score, notices)))
    notices += table.notices(can_choose_columns=False)
    problems: list[str] = []
    rows = rows_of(table, problems, notices)
    if problems:
        raise InputError(*problems)
    return Document(
        {"groups": [values for _, values in rows]},
        lambda place: f"{table.sheet.where}, row {rows[int(place[1])][0]}" if len(place) > 1 else shown(path),
    )


def checked_groups(
    document: Document, given: Mapping[str, Any]
) -> tuple[list[Devices], list[int | None], float | None]:
    """The groups, the spares that each already has, and the target. ``given`` wins over the file's top level."""
    problems: list[schema.Problem] = []
    top = _FILE.checked(document.content, (), problems) | _FILE.checked(given, (), problems)
    if not top.get("groups") and not problems:
        problems.append(((), "there are no groups. List them under groups."))
    groups, held = [], []
    for position, raw in enumerate(top.get("groups", ())):
        path, before = ("groups", position), len(problems)
        own = _GROUP.checked(raw, path, problems)
        if {"time", "volume"}.isdisjoint(own):
            own |= {key: top[key] for key in ("time", "volume") if key in top and ("speed" in own) == (key == "volume")}
        if len(problems) > before:
            continue
        if reason := _fault(own):
            problems.append((path, reason))
            continue
        rates = own.get("failure_rate", 1 / own.get("mtbf", 1)), own.get("repair_rate", 1 / own.get("mttr", 1))
        hours = own["time"] if "time" in own else own["volume"] / (own["devices"] * own["speed"])
        try:
            name = own.get("name", f"group {position + 1}")
            groups.append(Devices(name, own["devices"], *rates, hours, own.get("cost", 1.0)))
        except InputError as error:
            problems.append((path, str(error)))
        held.append(own.get("spares"))
    raise_problems(problems, document.locate)
    return groups, held, top.get("target")


def _fault(own: Mapping[str, Any]) -> str | None:
    if "devices" not in own:
        return "the number of working devices is missing. Give devices."
    for one, other in (("failure_rate", "mtbf"), ("repair_rate", "mttr"), ("time", "volume")):
        if (one in own) == (other in own):
            return f"give exactly one of {one} and {other}."
    return "volume and speed go together. Give both, or a time." if ("volume" in own) != ("speed" in own) else None
