"""Which vertices are fed, kept up to date while variables fail and are mended.

The fed vertices form a tree from the super-source. A failure takes off only what hangs below it, and each vertex
taken off then looks for another fed neighbour. So an event costs as much as its subtree, not as the network.
Each function returns the vertices that it visited, which is the measure of work.
"""

from typing import NamedTuple

import numpy as np

from topo.engine.jit import at, inline
from topo.engine.routes import routes_of
from topo.engine.system import System

_UNFED = -1


class Adjacency(NamedTuple):
    """The adjacency lists of ``routes``, and for each variable the vertices that it takes down."""

    start: np.ndarray
    adjacent: np.ndarray
    cover_start: np.ndarray
    covered: np.ndarray


class SpanningTree(NamedTuple):
    """The state of each vertex."""

    blocks: np.ndarray
    """How many variables hold it down."""
    parent: np.ndarray
    unfed_since: np.ndarray
    unfed_hours: np.ndarray
    """In the outages that are over."""
    taken_off: np.ndarray
    queue: np.ndarray
    """These two are room to work in."""


def adjacency_of(system: System) -> Adjacency:
    elements = np.arange(system.first_risk)
    variables = np.concatenate((elements, system.exposures[:, 1]))
    order = np.argsort(variables, kind="stable")
    cover_start = np.searchsorted(variables[order], np.arange(system.variable_count + 1))
    return Adjacency(*routes_of(system), cover_start, np.concatenate((elements, system.exposures[:, 0]))[order])


def empty_tree(adjacency: Adjacency) -> SpanningTree:
    size = len(adjacency.start) - 1
    blocks, parent, taken_off, queue = np.zeros((4, size), np.int64)
    return SpanningTree(blocks, parent, np.zeros(size), np.zeros(size), taken_off, queue)


@inline
def _feed(adjacency: Adjacency, tree: SpanningTree, origin: int, parent: int, hour: float) -> int:
    """Hang a vertex on the tree, and below it all that it reaches and that is up but unfed."""
    tree.parent[at(origin)], tree.queue[0] = parent, origin
    taken, count = 0, 1
    while taken < count:
        vertex = tree.queue[at(taken)]
        taken += 1
        tree.unfed_hours[at(vertex)] += hour - tree.unfed_since[at(vertex)]
        for arc in range(adjacency.start[at(vertex)], adjacency.start[at(vertex + 1)]):
            other = adjacency.adjacent[at(arc)]
            if tree.parent[at(other)] == _UNFED and tree.blocks[at(other)] == 0:
                tree.parent[at(other)], tree.queue[at(count)] = vertex, other
                count += 1
    return count


@inline
def _reconnect(adjacency: Adjacency, tree: SpanningTree, vertex: int, hour: float) -> int:
    if tree.parent[at(vertex)] == _UNFED and tree.blocks[at(vertex)] == 0:
        for arc in range(adjacency.start[at(vertex)], adjacency.start[at(vertex + 1)]):
            neighbour = adjacency.adjacent[at(arc)]
            if tree.parent[at(neighbour)] != _UNFED:
                return _feed(adjacency, tree, vertex, neighbour, hour)
    return 1


@inline
def plant(adjacency: Adjacency, tree: SpanningTree, units_up: np.ndarray) -> None:
    """Begin a period, in which the variables with no unit up are down."""
    for vertex in range(len(tree.parent)):
        tree.blocks[vertex], tree.parent[vertex] = 0, _UNFED
        tree.unfed_since[vertex] = tree.unfed_hours[vertex] = 0.0
    for variable in range(len(units_up)):
        if units_up[variable] == 0:
            for i in range(adjacency.cover_start[variable], adjacency.cover_start[variable + 1]):
                tree.blocks[adjacency.covered[i]] += 1
    super_source = len(tree.parent) - 1
    _feed(adjacency, tree, super_source, super_source, 0.0)


@inline
def take_down(adjacency: Adjacency, tree: SpanningTree, variable: int, hour: float) -> int:
    count = 0
    for i in range(adjacency.cover_start[at(variable)], adjacency.cover_start[at(variable + 1)]):
        vertex = adjacency.covered[at(i)]
        tree.blocks[at(vertex)] += 1
        if tree.parent[at(vertex)] != _UNFED:
            tree.parent[at(vertex)], tree.taken_off[at(count)] = _UNFED, vertex
            count += 1
    taken = 0
    while taken < count:
        vertex = tree.taken_off[at(taken)]
        taken += 1
        tree.unfed_since[at(vertex)] = hour
        for arc in range(adjacency.start[at(vertex)], adjacency.start[at(vertex + 1)]):
            other = adjacency.adjacent[at(arc)]
            if tree.parent[at(other)] == vertex:
                tree.parent[at(other)], tree.taken_off[at(count)] = _UNFED, other
                count += 1
    visits = count
    for i in range(count):
        visits += _reconnect(adjacency, tree, tree.taken_off[at(i)], hour)
    return visits


@inline
def bring_up(adjacency: Adjacency, tree: SpanningTree, variable: int, hour: float) -> int:
    visits = 0
    for i in range(adjacency.cover_start[at(variable)], adjacency.cover_start[at(variable + 1)]):
        vertex = adjacency.covered[at(i)]
        tree.blocks[at(vertex)] -= 1
        visits += _reconnect(adjacency, tree, vertex, hour)
    return visits


@inline
def hours_unfed(tree: SpanningTree, vertex: int, hour: float) -> float:
    """The hours for which a vertex has been unfed, up to this hour."""
    ongoing = hour - tree.unfed_since[vertex] if tree.parent[vertex] == _UNFED else 0.0
    return tree.unfed_hours[vertex] + ongoing
