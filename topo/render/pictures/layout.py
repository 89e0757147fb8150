"""Where each node goes. Every layout is the same on every run."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from topo.errors import InputError, quote
from topo.model.junctions import is_junction
from topo.model.keys.routes import Route
from topo.render.pictures.projection import Course, Projection, on_the_globe, thinned

LAYOUTS = ("auto", "geographic", "drawing", "tiered", "radial", "graph")
_MOST_TIERED_LEAVES = 45
_MOST_FOR_SPRINGS = 500
_MOST_TO_BEND = 100
_ROOM_AMONG_ROUTES = 0.55
_PIVOTS = 50
_LEAVES_A_RING = 220
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_AXES = {"geographic": ("lon", "lat"), "drawing": ("x", "y")}


class Placement(NamedTuple):
    layout: str
    points: np.ndarray
    courses: dict[int, Course]
    """Of the routes, under their keys. Only a map has any."""
    projection: Projection | None = None


def lay_out(
    graph: nx.Graph, nodes: Sequence[Mapping[str, Any]], sources: list[int], layout: str, routes: Mapping[int, Route]
) -> Placement:
    """The layout used, a position for each node of a graph that is numbered from 0, and the routes' courses."""
    if layout not in LAYOUTS:
        raise InputError(f"{quote(layout)} is not a layout. Use {', '.join(LAYOUTS)}.")
    known = {name: np.array([all(key in values for key in keys) for values in nodes]) for name, keys in _AXES.items()}
    if layout == "auto":
        layout = next((name for name, placed in known.items() if placed.mean() >= 0.4), "")
    if layout in known:
        if not known[layout].any():
            raise InputError(f"the {layout} layout needs {' and '.join(_AXES[layout])} on the nodes. Choose another.")
        points = np.array([[values.get(key, 0.0) for key in _AXES[layout]] for values in nodes])
        if layout == "geographic":
            return _on_a_map(graph, nodes, points, known[layout], routes)
        return Placement(layout, _parted(_completed(graph, points, known[layout])), {})
    children = _hierarchy(graph, nodes, sources)
    if not layout:
        loops = graph.number_of_edges() - len(graph) + nx.number_connected_components(graph)
        is_hierarchy = loops == 0 or any(values.get("tier") == "district" for values in nodes)
        leaves = sum(not below for below in children.values())
        layout = "graph" if not is_hierarchy else "tiered" if leaves <= _MOST_TIERED_LEAVES else "radial"
    if layout == "graph":
        return Placement(layout, _parted(_by_distances(graph)), {})
    return Placement(layout, _by_depth(children, len(graph), layout == "radial"), {})


def bends(points: np.ndarray, lines: set[tuple[int, int]]) -> dict[tuple[int, int], float]:
    """A bow for each line that would seem to join a node that it only passes. A large network keeps them straight."""
    if len(points) > _MOST_TO_BEND:
        return {}
    near, bowed = float(np.ptp(points, axis=0).max()) * 0.011, {}
    for one, other in lines:
        along = points[other] - points[one]
        length = max(float(np.hypot(*along)), 1e-12)
        ahead, left = (
            (points - points[one]) @ along / length,
            (points - points[one]) @ (-along[1], along[0]) / length,
        )
        passed = (ahead > 2 * near) & (ahead < length - 2 * near) & (np.abs(left) < near)
        if passed.any():
            bowed[one, other] = (-1 if left[passed].mean() > 1e-9 else 1) * min(0.15, 4.5 * near / length)
    return bowed


def _on_a_map(
    graph: nx.Graph,
    nodes: Sequence[Mapping[str, Any]],
    degrees: np.ndarray,
    known: np.ndarray,
    routes: Mapping[int, Route],
) -> Placement:
    """The geographic layout. Junctions stay on their routes, and sites are nudged no more than they must be."""
    lines = {key: on_the_globe(route) for key, route in routes.items()}
    everything = np.vstack((degrees[known], *lines.values()))
    projection = Projection.around(everything)
    points = _completed(graph, projection.points(degrees), known)
    if sites := [node for node, values in enumerate(nodes) if not is_junction(values)]:
        points[sites] = _parted(points[sites], _ROOM_AMONG_ROUTES if routes else 1)
    extent = float(np.ptp(projection.points(everything), axis=0).max())
    courses = {key: thinned(projection.course(line), extent) for key, line in lines.items()}
    return Placement("geographic", points, courses, projection)


def _completed(graph: nx.Graph, points: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Put each node that has no position between its neighbours or, with only one, beside it."""
    points, placed = points.copy(), known.copy()
    low, high = points[known].min(axis=0), points[known].max(axis=0)
    step = (float((high - low).max()) or 1.0) * min(0.07, 0.35 / math.sqrt(len(points)))
    order = [node for layer in nx.bfs_layers(graph, known.nonzero()[0].tolist()) for node in layer if not known[node]]
    for node in order:
        points[node], placed[node] = (
            points[[other for other in graph[node] if placed[other]]].mean(axis=0),
            True,
        )
    # What is left once pendant trees are stripped, with the known nodes pinned so that they stay.
    pins = nx.complete_multipartite_graph([-1, -2], known.nonzero()[0].tolist())
    pins.add_edge(-1, -2)
    between = nx.k_core(nx.compose(graph, pins), 2)
    for _ in range(40):
        for node in order:
            if node in between:
                points[node] = points[list(between[node])].mean(axis=0)
    placed = known | [node in between for node in range(len(points))]
    for node in (node for node in order if not placed[node]):
        anchor = next(other for other in graph[node] if placed[other])
        taken = np.sort(
            [math.atan2(*(points[other] - points[anchor])[::-1]) for other in graph[anchor] if placed[other]]
            or [math.pi]
        )
        gaps = np.diff(taken, append=taken[0] + 2 * math.pi)
        angle = taken[gaps.argmax()] + gaps.max() / 2
        points[node], placed[node] = (
            points[anchor] + step * np.array([math.cos(angle), math.sin(angle)]),
            True,
        )
    per_row = max(1, int((high[0] - low[0]) / step))
    for count, node in enumerate((~placed).nonzero()[0]):
        points[node] = low + step * np.array([count % per_row, -1 - count // per_row])
    return points


def _parted(points: np.ndarray, room: float = 1) -> np.ndarray:
    """Nudge apart the nodes that would hide one another."""
    short, long = np.sort(np.ptp(points, axis=0)) if np.ptp(points, axis=0).any() else (1.0, 1.0)
    least = room * min(0.028 * long, 0.2 * math.sqrt(long * max(short, long / 10) / len(points)))
    turns = _GOLDEN_ANGLE * np.arange(len(points))
    points = points + least / 100 * np.column_stack((np.cos(turns), np.sin(turns)))
    for _ in range(60):
        distance, nearest = (each[:, 1] for each in KDTree(points).query(points, k=2))
        close = (distance < least).nonzero()[0]
        if not len(close):
            break
        away = points[close] - points[nearest[close]]
        points[close] += away * (0.55 * (1.05 * least / np.maximum(distance[close], 1e-12) - 1))[:, None]
    return points


def _hierarchy(graph: nx.Graph, nodes: Sequence[Mapping[str, Any]], sources: list[int]) -> dict[int, list[int]]:
    """Each node's children in a tree that hangs from -1: tier under tier where there are tiers, else by hops."""
    ranks = [{"central": 0, "regional": 1, "district": 2}.get(values.get("tier", ""), -1) for values in nodes]
    children: dict[int, list[int]] = {-1: []}
    has_districts = 2 in ranks
    parent: dict[int, int] = {}
    for roots in (sources, *([node] for node in graph)):
        queue = [(root, -1) for root in roots if root not in parent]
        parent.update(queue)
        for node, above in queue:
            # A district beside a district, on a ring, hangs from the same region.
            if above >= 0 and ranks[node] == ranks[above] > 0 and has_districts and parent[above] >= 0:
                above = parent[node] = parent[above]
            children[above].append(node)
            children[node] = []
            fresh = [(other, node) for other in graph[node] if other not in parent]
            parent.update(fresh)
            queue += fresh
    return children


def _by_depth(children: dict[int, list[int]], count: int, radial: bool) -> np.ndarray:
    """Leaves side by side, each parent at the middle of its own: from left to right, or around a circle."""
    depth, across, order = np.zeros(count + 1), np.zeros(count + 1), []
    leaves: list[int] = []
    stack = [-1]
    while stack:
        order.append(node := stack.pop())
        depth[children[node]] = depth[node] + 1
        stack += reversed(children[node])
        if not children[node]:
            if leaves:
                new_branch = order[-2] != leaves[-1]
                across[node] = across[leaves[-1]] + 1 + new_branch * (0.5 + radial * count / 200)
            leaves.append(node)
    for node in reversed(order):
        if children[node]:
            across[node] = (across[children[node][0]] + across[children[node][-1]]) / 2
    depth, deepest = depth[:count] - 1, depth.max() - 1
    if not radial:
        return np.column_stack((depth * max(len(leaves) / max(deepest, 1) * 1.1, 2.0), -across[:count]))
    radius = np.where(depth > 0, depth + 0.6, 0.5 * (len(children[-1]) > 1))
    rings = math.ceil(len(leaves) / _LEAVES_A_RING)
    radius[leaves] += np.arange(len(leaves)) % rings * (deepest + 1) * 0.035
    angle = math.pi / 2 - 2 * math.pi * across[:count] / (across.max() + 1.5 + count / 200)
    return np.column_stack((radius * np.cos(angle), radius * np.sin(angle)))


def _by_distances(graph: nx.Graph) -> np.ndarray:
    """Distances on the page as near as can be to hops: by pivots, and on a small graph then by springs."""
    if len(graph) < 3:
        return np.column_stack((np.arange(len(graph)), np.zeros(len(graph)))).astype(np.float64)
    matrix = nx.to_scipy_sparse_array(graph, range(len(graph)), weight=None)
    small = len(graph) <= _MOST_FOR_SPRINGS
    hops = shortest_path(
        matrix,
        unweighted=True,
        indices=np.linspace(0, len(graph) - 1, len(graph) if small else _PIVOTS).astype(np.int32),
    )
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() * 0.7 + 1
    squares = hops.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    vectors, scales, _ = np.linalg.svd(centred, full_matrices=False)
    points = vectors[:, :2] * np.sqrt(scales[:2])
    points *= np.where(points[np.abs(points).argmax(axis=0), [0, 1]] < 0, -1, 1)
    if not small:
        return points
    start = dict(enumerate(_parted(points)))
    placed = nx.kamada_kawai_layout(
        graph, {node: dict(enumerate(row)) for node, row in enumerate(hops.tolist())}, start
    )
    return np.array([placed[node] for node in range(len(graph))])
