"""Writes the tables of keys in docs/network.md from the rows of topo/model/keys/table.py."""

import re
from pathlib import Path

from topo.model.keys.failure import FAILURE_KEYS
from topo.model.keys.table import BLOCKS, KEYS, Key

PAGE = Path(__file__).resolve().parent.parent / "docs" / "network.md"
GENERATED = re.compile(r"(?<=<!-- Written by scripts/key_tables.py -->\n).*(?=<!-- End of its tables -->)", re.DOTALL)
TITLES = {
    "network": "At the top",
    "element": "Of a node or a link",
    "node": "Of a node",
    "link": "Of a link",
    "risk": "Of a risk",
    "failure": "[Failure data](#failure-data)",
    **{block: f"In `{block}`" for block in BLOCKS},
}


def section_of(key: Key) -> str:
    places = key.places.split()
    if key.places in BLOCKS:
        return key.places
    return "failure" if key.name in FAILURE_KEYS else "element" if {"node", "link"} <= {*places} else places[0]


def row(key: Key) -> str:
    also = [place for place in ("risk", "defaults") if place in key.places.split() and place != section_of(key)]
    default = key.default if isinstance(key.default, str) else f"{key.default:g}"
    cells = (f"`{key.name}`", key.meaning, key.type.unit, default, ", ".join(also))
    return "".join(f"| {cell} " if cell else "| " for cell in cells) + "|\n"


def page() -> str:
    """The page with its tables as the rows now give them."""
    keys, tables = sorted(KEYS, key=lambda key: key.default != "Required"), []
    for section, title in TITLES.items():
        if rows := "".join(row(key) for key in keys if section_of(key) == section):
            tables.append(f"\n| {title} | Meaning | Unit | Default | Also in |\n{'| --- ' * 5}|\n{rows}")
    return GENERATED.sub(lambda _: "".join(tables) + "\n", PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
