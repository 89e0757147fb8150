"""Every site of the TopoHub backbones, most of them too wide for the exact method."""

from collections.abc import Iterator
from importlib.resources import files

from scripts.benchmarks.harness import measure, shown, table


def _rows() -> Iterator[list[object]]:
    for name in sorted(
        entry.name.removesuffix(".json") for entry in (files("topohub") / "data" / "backbone").iterdir()
    ):
        found = measure("topo_backbone", 300, name=name)
        yield [name, found["nodes"], found["method"], shown(found), f"{found['width']:.2%}" if found["width"] else ""]


def run() -> None:
    table("The TopoHub backbones", ["Network", "Nodes", "Method", "Time", "Widest interval"], _rows())
