"""The likely sets of two or more vertices that cut others off, and a bound on the chance of all the rest.

Fix a tree of short routes from the super-source. A minimal cut of a site has a first vertex x on the site's
route, and x has a neighbour y on the site's side. So the cut must also break every detour from y to the
route above x. Take the shortest detour, by Dijkstra (1959), branch on which of its vertices is the first in the cut,
and repeat until no detour is left. Detours are local, so the search from each x is small and serves every
site below it. A branch less likely than the threshold is not followed: its chance goes to x's *residual*.
By the union bound, the residuals along a site's route bound the chance of all its cuts that were not listed.

The search stays within x's block, between cut vertices. A site's cuts are those of its dominator chain.
"""

import heapq
from typing import NamedTuple

import numpy as np

from topo.engine.jit import filled, inline, kernel
from topo.engine.routes import UNREACHED, Routes
from topo.engine.structure import Structure

_OPEN, _SPARED, _CUT = range(3)
_VERTEX_BITS = 26
_VERTEX_MASK = (1 << _VERTEX_BITS) - 1
_DEEPEST = 40


class RouteTree(NamedTuple):
    """Short routes from the super-source. A vertex's descendants are those placed from its place to its end."""

    dominator: np.ndarray
    length: np.ndarray
    """What it costs a route to pass each vertex: more where it fails more."""
    parent: np.ndarray
    order: np.ndarray
    """The reached vertices but the super-source, each after its parent."""
    place: np.ndarray
    end: np.ndarray

    def sums(self, values: np.ndarray) -> np.ndarray:
        """For each vertex but the super-source, the sum of the values along its route."""
        along = [*values.tolist(), 0.0]
        for vertex, parent in zip(self.order.tolist(), self.parent[self.order].tolist(), strict=True):
            along[vertex] += along[parent]
        return np.array(along[:-1])


class Separators(NamedTuple):
    chance: np.ndarray
    root: np.ndarray
    member_counts: np.ndarray
    members: np.ndarray
    victim_counts: np.ndarray
    victims: np.ndarray
    """The nodes of its own block that each cut parts from the super-source."""
    residual: np.ndarray
    """For each root searched."""
    likeliest_left: float
    """The chance of the likeliest branch that was not followed."""


def route_tree(structure: Structure, q: np.ndarray) -> RouteTree:
    """The tree of routes that fail least."""
    routes, dominator = structure.routes, structure.dominator
    live = q[: routes.super_source][~structure.down[: routes.super_source]]
    typical = live.mean() if live.any() else 1.0
    length = np.append(np.ceil(np.minimum(64 * q[: routes.super_source] / typical, 2000)), 0).astype(np.int64)
    return RouteTree(dominator, length, *_grow(routes, dominator, length))


@kernel
def _grow(
    routes: Routes, dominator: np.ndarray, length: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    super_source = len(dominator) - 1
    parent, order, count = filled(len(dominator), UNREACHED), np.empty(len(dominator), np.int64), 0
    parent[super_source] = super_source
    heap = [super_source]
    while heap:
        entry = heapq.heappop(heap)
        order[count] = vertex = entry & _VERTEX_MASK
        count += 1
        for other in routes.adjacent[routes.start[vertex] : routes.start[vertex + 1]]:
            if parent[other] == UNREACHED and dominator[other] != UNREACHED:
                parent[other] = vertex
                heapq.heappush(heap, (entry >> _VERTEX_BITS) + length[other] + 1 << _VERTEX_BITS | other)
    size, place, end = filled(len(dominator), 1), filled(len(dominator), 0), filled(len(dominator), 1)
    for vertex in order[count - 1 : 0 : -1]:
        size[parent[vertex]] += size[vertex]
    for vertex in order[1:count]:
        place[vertex], end[vertex] = end[parent[vertex]], end[parent[vertex]] + 1
        end[parent[vertex]] += size[vertex]
    for vertex in order[:count]:
        end[vertex] = place[vertex] + size[vertex]
    return parent, order[1:count], place, end


@inline
def _above(tree: RouteTree, upper: int, lower: int) -> bool:
    return tree.place[upper] <= tree.place[lower] < tree.end[upper]


@inline
def _detour(
    routes: Routes,
    tree: RouteTree,
    root: int,
    origin: int,
    status: np.ndarray,
    came_from: np.ndarray,
    seen: np.ndarray,
    heap: list[int],
) -> tuple[int, int]:
    """The last vertex of the shortest way from ``origin`` to above ``root``, or UNREACHED; and the count seen."""
    heap.clear()
    heap.append(origin)
    came_from[origin], seen[0], count = origin, origin, 1
    while heap:
        entry = heapq.heappop(heap)
        vertex = entry & _VERTEX_MASK
        for arc in range(routes.start[vertex], routes.start[vertex + 1]):
            other = routes.adjacent[arc]
            if came_from[other] != UNREACHED or status[other] == _CUT or tree.dominator[other] == UNREACHED:
                continue
            if _above(tree, other, root):
                return vertex, count
            if tree.dominator[other] == tree.dominator[root]:
                came_from[other], seen[count] = vertex, other
                count += 1
                step = tree.length[other] if status[other] == _OPEN else 0
                heapq.heappush(heap, (entry >> _VERTEX_BITS) + step << _VERTEX_BITS | other)
    return UNREACHED, count


@inline
def _is_new(routes: Routes, cut: np.ndarray, first_arc: int, came_from: np.ndarray) -> bool:
    """Whether each member touches the side cut off, and no earlier neighbour of the root lies on that side."""
    for arc in range(routes.start[cut[0]], first_arc):
        if came_from[routes.adjacent[arc]] != UNREACHED:
            return False
    touching = 0
    for member in cut:
        touches = False
        for arc in range(routes.start[member], routes.start[member + 1]):
            touches |= came_from[routes.adjacent[arc]] != UNREACHED
        touching += touches
    return touching == len(cut)


@inline
def _as_array(values: list, dtype: type) -> np.ndarray:
    """The list as an array. ``np.array`` takes far longer to compile."""
    array: np.ndarray = np.empty(len(values), dtype)
    for position in range(len(values)):
        array[position] = values[position]
    return array


@kernel
def find_separators(
    routes: Routes,
    tree: RouteTree,
    q: np.ndarray,
    node_count: int,
    roots: np.ndarray,
    threshold: float,
    most_work: int,
) -> Separators:
    """Search from these roots. Past ``most_work`` vertices seen, what remains goes to the residuals."""
    status, seen = np.zeros(len(tree.dominator), np.int8), np.empty(len(tree.dominator), np.int64)
    came_from = filled(len(tree.dominator), UNREACHED)
    # Level d of the stack has the chance of cut[: d + 1], and its detour in branches[first[d] : first[d + 1]].
    cut, chance = np.empty(_DEEPEST, np.int64), np.empty(_DEEPEST)
    first, following = np.zeros(_DEEPEST + 1, np.int64), np.empty(_DEEPEST, np.int64)
    heap, branches, chances = [0][:0], [0][:0], [0.0][:0]
    found_roots, member_counts, members, victim_counts, victims = [0][:0], [0][:0], [0][:0], [0][:0], [0][:0]
    residual, likeliest_left, work = np.zeros(len(roots)), 0.0, 0
    for position in range(len(roots)):
        root = roots[position]
        if q[root] == 0 or tree.end[root] == tree.place[root] + 1:
            continue
        for arc in range(routes.start[root], routes.start[root + 1]):
            origin = routes.adjacent[arc]
            if tree.dominator[origin] != tree.dominator[root] or _above(tree, origin, root):
                continue
            status[root], status[origin] = _CUT, _SPARED
            cut[0], chance[0], depth, entering = root, q[root], 0, True
            while depth >= 0:
                if entering:
                    if chance[depth] < threshold or work > most_work or depth == _DEEPEST - 1:
                        residual[position] += chance[depth]
                        likeliest_left = max(likeliest_left, chance[depth])
                    else:
                        last, count = _detour(routes, tree, root, origin, status, came_from, seen, heap)
                        work += count
                        if last == UNREACHED and _is_new(routes, cut[: depth + 1], arc, came_from):
                            before = len(victims)
                            for vertex in seen[:count]:
                                if vertex < node_count and _above(tree, root, vertex):
                                    victims.append(vertex)
                            if len(victims) > before:
                                chances.append(chance[depth])
                                found_roots.append(root)
                                victim_counts.append(len(victims) - before)
                                member_counts.append(depth + 1)
                                for member in cut[: depth + 1]:
                                    members.append(member)
                        while last != UNREACHED and last != origin:
                            if status[last] == _OPEN and q[last] > 0:
                                branches.append(last)
                            last = came_from[last]
                        for vertex in seen[:count]:
                            came_from[vertex] = UNREACHED
                    following[depth], first[depth + 1] = first[depth], len(branches)
                entering = following[depth] < first[depth + 1]
                if entering:
                    chosen = branches[following[depth]]
                    following[depth] += 1
                    depth += 1
                    status[chosen], cut[depth], chance[depth] = _CUT, chosen, chance[depth - 1] * q[chosen]
                else:
                    while len(branches) > first[depth]:
                        status[branches.pop()] = _OPEN
                    # Later branches of the level above are those in which this vertex is not in the cut.
                    status[cut[depth]] = _SPARED
                    depth -= 1
            status[root] = status[origin] = _OPEN
    return Separators(
        _as_array(chances, np.float64),
        _as_array(found_roots, np.int64),
        _as_array(member_counts, np.int64),
        _as_array(members, np.int64),
        _as_array(victim_counts, np.int64),
        _as_array(victims, np.int64),
        residual,
        likeliest_left,
    )


def on_routes_of(tree: RouteTree, vertices: np.ndarray) -> np.ndarray:
    """The vertices on the tree's routes to any of these."""
    places = np.sort(tree.place[vertices[tree.dominator[vertices] != UNREACHED]])
    below = np.searchsorted(places, tree.end[tree.order]) - np.searchsorted(places, tree.place[tree.order])
    return tree.order[below > 0]
