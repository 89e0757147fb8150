"""One terminal pair beside the peers; all sites against one pair; evaluating again; starting up."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx

import topo
from scripts.benchmarks.harness import CORPUS, disagreements, measure, shown, table
from scripts.benchmarks.tasks import timed

_PEERS = ("graphillion", "repyability", "pyrbd3")
_PEER_SECONDS = 20
_FILES = (
    "sndlib/nobel-eu.txt",
    "sndlib/germany50.txt",
    "sndlib/dfn-bwin.txt",
    "zoo-gml/Cogentco.gml",
    "zoo-gml/Kdl.gml",
)


def _cases() -> Iterator[tuple[str, dict[str, Any]]]:
    """Each network, from its best joined node to the farthest; a grid from corner to corner."""
    graphs = {Path(file).stem: topo.load(CORPUS / "topologies" / file) for file in _FILES}
    graphs["north_america"] = topo.load("topohub:backbone/north_america")
    graphs |= {f"grid {side}×{side}": nx.grid_2d_graph(side, side) for side in (8, 10)}
    for name, named in graphs.items():
        graph = nx.convert_node_labels_to_integers(named)  # pyrbd3 gives wrong values unless they start at 0
        source = 0 if name.startswith("grid") else max(graph, key=graph.degree)
        hops = nx.shortest_path_length(graph, source)
        yield name, {"links": list(graph.edges()), "link": 0.99, "source": source, "far": max(hops, key=hops.get)}


def _peer(peer: str, node: float, case: dict[str, Any]) -> dict[str, Any] | None:
    if peer != "graphillion":
        return measure(f"{peer}_pair", _PEER_SECONDS, node=node, **case)
    # Its nodes cannot fail, and its speed depends much on the order of the links: it gets the better of two.
    orders = ("greedy", "bfs") if node == 1 else ()
    answers = [measure("graphillion_pair", _PEER_SECONDS, node=node, order=order, **case) for order in orders]
    return min(answers, key=lambda answer: answer.get("seconds", _PEER_SECONDS), default=None)


def _pair_rows(cases: dict[str, dict[str, Any]], node: float) -> Iterator[list[str]]:
    for name, case in cases.items():
        ours = measure("topo_pair", 300, node=node, **case)
        theirs = {peer: _peer(peer, node, case) for peer in _PEERS}
        answered = {peer: answer for peer, answer in theirs.items() if answer and "value" in answer}
        for peer, answer in answered.items():
            if abs(answer["value"] - ours["value"]) > 1e-9 * ours["value"] + 1e-12:
                disagreements.append(f"{name}, nodes at {node}: topo has {ours['value']}, but {peer} {answer['value']}")
        lead = f"{min(each['seconds'] for each in answered.values()) / ours['seconds']:.0f}×" if answered else "alone"
        sites = f"{ours['all_sites'] / ours['seconds']:.1f}×"
        yield [name, shown(ours), *map(shown, theirs.values()), lead, sites, f"{ours['peak_bytes'] / 1e6:.0f} MB"]


def _command_seconds(*command: str) -> float:
    subprocess.run(command, check=True, capture_output=True)
    return timed(lambda: subprocess.run(command, check=True, capture_output=True))["seconds"]


def run() -> None:
    cases = dict(_cases())
    measure("topo_pair", 300, node=0.999, **cases["nobel-eu"])  # compiling would raise the peak of memory
    headers = ["Network", "topo", "Graphillion", "RePyability", "pyrbd3", "Lead", "All sites / pair", "topo's peak"]
    table("One pair, links failing", headers, _pair_rows(cases, 1.0))
    table("One pair, nodes and links failing", headers, _pair_rows(cases, 0.999))
    again = measure("topo_again", node=0.999, **cases["Kdl"])
    rows = [
        [what, shown(first), shown(later), f"{first['seconds'] / later['seconds']:.1f}×"]
        for what, (first, later) in again.items()
    ]
    table("Kdl, evaluated again with new probabilities", ["Question", "First", "Again", "Ratio"], rows)

    command, floor = (
        str(Path(sys.executable).with_name("topo")),
        _command_seconds(sys.executable, "-c", "import numba, networkx"),
    )
    times = {
        "`topo --help`": _command_seconds(command, "--help"),
        "`topo analyze chain.yaml`": _command_seconds(command, "analyze", "networks/chain.yaml"),
        "`topo analyze small.yaml`": _command_seconds(command, "analyze", "networks/small.yaml"),
        '`python -c "import numba, networkx"`': floor,
    }
    table(
        "Starting up",
        ["Command", "Time", "Ratio"],
        ([name, shown({"seconds": s}), f"{s / floor:.2f}×"] for name, s in times.items()),
    )
