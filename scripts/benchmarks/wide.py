"""Every site of the TopoHub backbones, most of them too wide for the exact method."""

from importlib.resources import files

from scripts.benchmarks.harness import measure, shown, table
from scripts.benchmarks.versions import Run, Version, cells_beside, headers_beside


def _cells(run: Run) -> list[str]:
    return [str(run["nodes"]), run["method"], shown(run), f"{run['width']:.2%}" if run["width"] else ""]


def _row(name: str, earlier: Version | None) -> list[str]:
    return [name, *cells_beside(earlier, lambda each: measure("topo_backbone", 300, each.folder, name=name), _cells)]


def run(earlier: Version | None) -> None:
    names = sorted(entry.name.removesuffix(".json") for entry in (files("topohub") / "data" / "backbone").iterdir())
    headers = ["Network", *headers_beside(earlier, ["Nodes", "Method", "Time", "Widest interval"])]
    table("The TopoHub backbones", headers, (_row(name, earlier) for name in names))
