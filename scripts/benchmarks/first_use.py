"""Whole commands on an empty cache of kernels."""

import resource
import tempfile
from functools import partial
from pathlib import Path

import topo
from scripts.benchmarks.harness import shown, table
from scripts.benchmarks.versions import Run, Version, cells_beside, headers_beside

_RUNS = (("analyze", "chain"), ("plan", "chain"), ("report", "chain"), ("report", "national"))


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _cold(command: str, network: str, version: Version) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        output = ["-o", str(Path(folder, "report.html"))] if command == "report" else []
        before = _children_seconds()
        done = version.run([command, str(topo.example(network)), *output], NUMBA_CACHE_DIR=folder)
        return done | {"processor": {"seconds": _children_seconds() - before}}


def _row(command: str, network: str, earlier: Version | None) -> list[str]:
    cells = cells_beside(earlier, partial(_cold, command, network), lambda run: [shown(run), shown(run["processor"])])
    return [f"`topo {command} {network}.yaml`", *cells]


def run(earlier: Version | None) -> None:
    headers = ["Command", *headers_beside(earlier, ["Time", "Processor time"])]
    table("First use", headers, (_row(command, network, earlier) for command, network in _RUNS))
