"""Plain connectivity, on which ``structure`` is built: what is reached, and what each vertex cannot do without.

Here nodes and links alike are vertices that can fail, and one more vertex, the *super-source*, adjoins every source.
The immediate *dominator* of a vertex is the nearest vertex that all its routes to the super-source pass through. It
is found in linear time by the depth-first search for cut vertices of Hopcroft and Tarjan (1973).
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from topo.engine.jit import SMALL_NETWORK, fill, kernel_unless
from topo.engine.system import System

UNREACHED = -1


class Routes(NamedTuple):
    """Adjacency lists. Vertices are numbered as the system's nodes and links; the last is the super-source."""

    start: np.ndarray
    adjacent: np.ndarray

    @property
    def super_source(self) -> int:
        return len(self.start) - 2


_known_routes: WeakKeyDictionary[System, Routes] = WeakKeyDictionary()


def routes_of(system: System) -> Routes:
    """The vertices and edges of a system, found once."""
    if system in _known_routes:
        return _known_routes[system]
    links = np.repeat(np.arange(system.node_count, system.first_risk), 2)
    super_source = np.full(len(system.sources), system.first_risk)
    tails = np.concatenate((links, system.ends.ravel(), super_source, system.sources))
    heads = np.concatenate((system.ends.ravel(), links, system.sources, super_source))
    order = np.argsort(tails, kind="stable")
    _known_routes[system] = Routes(np.searchsorted(tails[order], np.arange(system.first_risk + 2)), heads[order])
    return _known_routes[system]


@kernel_unless(SMALL_NETWORK)
def flood(routes: Routes, down: np.ndarray, origin: int, reached: np.ndarray, queue: np.ndarray) -> int:
    """Mark and list what ``origin`` reaches without passing a vertex that is down. Returns how many."""
    super_source = len(routes.start) - 2
    fill(reached, False)
    reached[origin], queue[0] = True, origin
    taken, count = 0, 1
    while taken < count:
        vertex = queue[taken]
        taken += 1
        for arc in range(routes.start[vertex], routes.start[vertex + 1]):
            other = routes.adjacent[arc]
            if not reached[other] and (other == super_source or not down[other]):
                reached[other], queue[count] = True, other
                count += 1
    return count


def reached_from(routes: Routes, down: np.ndarray, origin: int | None = None) -> np.ndarray:
    """The mask of vertices that the super-source, or ``origin``, reaches."""
    reached, queue = np.empty(routes.super_source + 1, np.bool_), np.empty(routes.super_source + 1, np.int64)
    flood(routes, down, routes.super_source if origin is None else int(origin), reached, queue)
    return reached


def nearest_first(routes: Routes, origin: int) -> np.ndarray:
    """The nodes and links that ``origin`` reaches, by their distance from it."""
    reached, queue = np.empty(routes.super_source + 1, np.bool_), np.empty(routes.super_source + 1, np.int64)
    found = queue[: flood(routes, np.zeros(routes.super_source, np.bool_), int(origin), reached, queue)]
    return found[found != routes.super_source]


@kernel_unless(SMALL_NETWORK)
def find_blocks(routes: Routes, down: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each vertex's dominator, the reached vertices in depth-first order, and each vertex's block.

    A vertex with no other dominator has the super-source. A block is a number that the vertices on a cycle with one
    another and their dominator share. A vertex that is not reached is a block of its own.
    """
    super_source = len(routes.start) - 2
    visit, low = np.zeros(super_source + 1, np.int64), np.zeros(super_source + 1, np.int64)
    parent, order = np.empty(super_source + 1, np.int64), np.empty(super_source + 1, np.int64)
    next_arc = np.empty(super_source + 1, np.int64)
    for vertex in range(super_source + 1):
        next_arc[vertex] = routes.start[vertex]
    vertex, count = super_source, 1
    visit[super_source] = low[super_source] = 1
    order[0], parent[super_source] = super_source, UNREACHED
    while vertex != UNREACHED:
        if next_arc[vertex] == routes.start[vertex + 1]:
            if vertex != super_source:
                low[parent[vertex]] = min(low[parent[vertex]], low[vertex])
            vertex = parent[vertex]
            continue
        other = routes.adjacent[next_arc[vertex]]
        next_arc[vertex] += 1
        if visit[other]:
            low[vertex] = min(low[vertex], visit[other])
        elif not down[other]:
            order[count], parent[other] = other, vertex
            count += 1
            visit[other] = low[other] = count
            vertex = other
    dominator, block = np.empty(super_source + 1, np.int64), np.empty(super_source + 1, np.int64)
    for vertex in range(super_source + 1):
        dominator[vertex], block[vertex] = UNREACHED, vertex
    dominator[super_source] = super_source
    for vertex in order[1:count]:
        above = parent[vertex]
        dominator[vertex] = above
        if low[vertex] < visit[above]:
            dominator[vertex], block[vertex] = dominator[above], block[above]
    return dominator, order[1:count], block


def dominator_chain(dominator: np.ndarray, vertex: int) -> list[int]:
    """A reached vertex, its dominator, that one's dominator, and so on, short of the super-source."""
    chain = []
    while vertex != len(dominator) - 1:
        chain.append(int(vertex))
        vertex = dominator[vertex]
    return chain
