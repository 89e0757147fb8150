"""Splitting outcomes into disjoint cases, along working routes. It does not mind what the risks cover.

Take the likeliest route from a site to a source, and list its open variables from the site outwards. Either
all are up, or the i-th is the first that is down; each such case is split again, on a route that avoids what
is down. What is fixed up costs a route nothing, so each detour is short. A case with no route is a cut.
The search for a route is that of Dijkstra (1959).

The cases form a binary tree. Each *fork* asks about one variable, and leads to another fork or to a leaf:

    FED      a route works
    CUT      no route is left
    UNKNOWN  the case was too unlikely to follow

The forks of one route lie side by side, and every fork comes before those that it leads to.
"""

from typing import NamedTuple

import numpy as np

from topo.engine.jit import at, inline, kernel, wide
from topo.engine.routes import UNREACHED
from topo.engine.structure import Structure
from topo.engine.system import System

# The first fork asks about a variable that is always down, so that the whole is a case like any other.
FED, CUT, UNKNOWN, ROOT = range(4)
OPEN, UP, DOWN = range(3)
NO_ROUTE = -1
# What the search has counted, and the tree's size.
WORK, FORKS = range(2)
_ENDLESS = 1 << 60
_MANY_RISKS = 8
_FEW_NODES = 300


class SearchGraph(NamedTuple):
    """The adjacency lists of ``routes``, with each vertex's risks and each variable's chance."""

    start: np.ndarray
    adjacent: np.ndarray
    risk_start: np.ndarray
    risks: np.ndarray
    """The risks over each vertex, from its ``risk_start``."""
    dominator: np.ndarray
    block: np.ndarray
    q: np.ndarray
    """With one more variable, for the root."""
    fixed: np.ndarray
    """Each variable's status before any case is made."""


class Cases(NamedTuple):
    variable: np.ndarray
    if_down: np.ndarray
    if_up: np.ndarray
    above: np.ndarray
    """The fork whose variable went down to make this fork's case."""
    counts: np.ndarray


class Scratch(NamedTuple):
    status: np.ndarray
    wanted: np.ndarray
    """Of each vertex, whether the route must reach it."""
    useful: np.ndarray
    """Of each block, whether it lies between the group and the sources."""
    came_from: np.ndarray
    seen: np.ndarray
    heap_length: np.ndarray
    heap_vertex: np.ndarray
    route: np.ndarray
    fork: np.ndarray
    reach: np.ndarray
    urgency: np.ndarray
    """These three are stacks, with an entry for each variable that is down."""


def suits(system: System, q: np.ndarray) -> bool:
    """Whether cases beat the search for separators, which must try the shared risks' outcomes one by one."""
    shared = len(system.shared_risks(q)[0])
    return shared > _MANY_RISKS or (shared > 0 and system.node_count <= _FEW_NODES)


def search_graph(system: System, q: np.ndarray, of_perfect: bool = False) -> SearchGraph:
    """The system as the search walks it. With ``of_perfect``, variables that never fail get forks too."""
    structure = Structure(system, q >= 1)
    routes, (dominator, _, block) = structure.routes, structure.blocks
    risk_start = np.searchsorted(system.exposures[:, 0], np.arange(system.first_risk + 2))
    fixed = np.where(q >= 1, DOWN, np.where((q > 0) | of_perfect, OPEN, UP))
    return SearchGraph(
        start=routes.start,
        adjacent=routes.adjacent,
        risk_start=risk_start,
        risks=system.exposures[:, 1].copy(),
        dominator=dominator,
        block=block,
        q=np.append(q, 1.0),
        fixed=np.append(fixed, OPEN).astype(np.int8),
    )


def room_for(graph: SearchGraph, forks: int) -> tuple[Cases, Scratch]:
    """Empty cases and scratch arrays for one thread. Pages that are never written cost nothing."""
    vertices, variables = len(graph.dominator), len(graph.q) + 1
    forks += 2 * variables + ROOT
    variable, if_down, if_up, above = np.empty((4, forks), np.int32)
    cases = Cases(variable, if_down, if_up, above, counts=np.zeros(2, np.int64))
    scratch = Scratch(
        status=graph.fixed.copy(),
        wanted=np.zeros(vertices, np.bool_),
        useful=np.zeros(vertices, np.bool_),
        came_from=np.full(vertices, UNREACHED),
        seen=np.empty(vertices, np.int64),
        heap_length=np.empty(vertices + 1),
        heap_vertex=np.empty(vertices + 1, np.int64),
        route=np.empty(variables, np.int64),
        fork=np.empty(variables, np.int64),
        reach=np.empty(variables),
        urgency=np.empty(variables),
    )
    return cases, scratch


@inline
def _push(lengths: np.ndarray, vertices: np.ndarray, size: int, length: float, vertex: int) -> None:
    """Add to a binary heap that begins at position 1, and has ``size`` entries with this one."""
    hole = size
    while hole > 1 and lengths[at(hole >> 1)] > length:
        lengths[at(hole)], vertices[at(hole)] = lengths[at(hole >> 1)], vertices[at(hole >> 1)]
        hole >>= 1
    lengths[at(hole)], vertices[at(hole)] = length, vertex


@inline
def _drop_first(lengths: np.ndarray, vertices: np.ndarray, size: int) -> None:
    """Remove the shortest of ``size`` entries."""
    length, vertex = lengths[at(size)], vertices[at(size)]
    hole, child = 1, 2
    while child < size:
        child += child + 1 < size and lengths[at(child + 1)] < lengths[at(child)]
        if lengths[at(child)] >= length:
            break
        lengths[at(hole)], vertices[at(hole)] = lengths[at(child)], vertices[at(child)]
        hole, child = child, 2 * child
    lengths[at(hole)], vertices[at(hole)] = length, vertex


@inline
def _step(q: np.ndarray, status: np.ndarray, risk_start: np.ndarray, risks: np.ndarray, vertex: int) -> float:
    """What passing a vertex costs: the chances of its open variables. Negative where one is down."""
    state = status[at(vertex)]
    length = q[at(vertex)] if state == OPEN else 0.0
    for row in range(risk_start[at(vertex)], risk_start[at(vertex + 1)]):
        risk = at(risks[at(row)])
        state |= status[risk]
        length += q[risk] if status[risk] == OPEN else 0.0
    return -1.0 if state & DOWN else length


@inline
def _search(graph: SearchGraph, scratch: Scratch, origin: int, missing: int) -> tuple[bool, int]:
    """Search until so many wanted vertices are touched. Gives whether they were, and the count seen."""
    start, adjacent, risk_start, risks, _, block, q, _ = graph
    status, wanted, useful, came_from, seen, lengths, vertices = scratch[:7]
    super_source = len(came_from) - 1
    came_from[origin], seen[0], count = origin, origin, 1
    lengths[1], vertices[1] = 0.0, origin
    size = 1 if _step(q, status, risk_start, risks, origin) >= 0 else 0
    while size and missing:
        length, vertex = lengths[1], vertices[1]
        _drop_first(lengths, vertices, size)
        size -= 1
        # Backwards, since a source's last neighbour is the super-source.
        for arc in range(start[at(vertex + 1)] - 1, start[at(vertex)] - 1, -1):
            other = adjacent[at(arc)]
            if came_from[at(other)] != UNREACHED or not useful[at(block[at(other)])]:
                continue
            step = 0.0 if other == super_source else _step(q, status, risk_start, risks, other)
            if step >= 0:
                came_from[at(other)], seen[at(count)] = vertex, other
                count += 1
                missing -= wanted[at(other)]
                if missing == 0:
                    break
                size += 1
                _push(lengths, vertices, size, length + step, other)
    return missing == 0, count


@inline
def _list_open(graph: SearchGraph, scratch: Scratch, vertex: int, listed: int) -> int:
    """Add a vertex's open variables to the route, and take them as up so that none is listed twice."""
    status, route = scratch.status, scratch.route
    for row in range(graph.risk_start[vertex] - 1, graph.risk_start[vertex + 1]):
        variable = vertex if row < graph.risk_start[vertex] else graph.risks[row]
        if status[variable] == OPEN:
            status[variable], route[listed] = UP, variable
            listed += 1
    return listed


@kernel
def find_route(
    graph: SearchGraph, scratch: Scratch, nodes: np.ndarray, counts: np.ndarray, dominators_first: bool
) -> int:
    """List the open variables of a likely way to feed all these nodes. Gives their number, or NO_ROUTE."""
    came_from, seen, trail = scratch.came_from, scratch.seen, scratch.heap_vertex
    super_source = len(came_from) - 1
    found, count = _search(graph, scratch, nodes[0], len(nodes))
    counts[WORK] += count
    listed = 0 if found else NO_ROUTE
    if found:
        vertex = nodes[0]
        listed = _list_open(graph, scratch, vertex, listed)
        # Once the single points are fixed up, no later case needs to ask about them.
        while dominators_first and graph.dominator[vertex] != super_source:
            vertex = graph.dominator[vertex]
            listed = _list_open(graph, scratch, vertex, listed)
        for position in range(len(nodes)):
            vertex, length = nodes[position] if position else super_source, 0
            while came_from[vertex] != vertex:
                trail[length], before = vertex, came_from[vertex]
                came_from[vertex], vertex = vertex, before
                length += 1
            for step in range(length - 1, -1, -1):
                if trail[step] != super_source:
                    listed = _list_open(graph, scratch, trail[step], listed)
        for position in range(listed):
            scratch.status[scratch.route[position]] = OPEN
    for position in range(count):
        came_from[at(seen[at(position)])] = UNREACHED
    return listed


@inline
def _mark(graph: SearchGraph, scratch: Scratch, nodes: np.ndarray, mark: np.bool_) -> None:
    super_source = len(graph.dominator) - 1
    scratch.wanted[super_source] = scratch.useful[super_source] = mark
    for node in nodes:
        scratch.wanted[node], vertex = mark, node
        while vertex != super_source and graph.dominator[vertex] != UNREACHED:
            scratch.useful[graph.block[vertex]] = mark
            vertex = graph.dominator[vertex]


@inline
def begin(graph: SearchGraph, cases: Cases, scratch: Scratch, nodes: np.ndarray) -> None:
    """Begin the tree of a group, whose nodes are distinct."""
    _mark(graph, scratch, nodes, np.bool_(True))
    cases.variable[ROOT], cases.if_down[ROOT], cases.if_up[ROOT] = len(graph.q) - 1, UNKNOWN, FED
    cases.counts[WORK], cases.counts[FORKS] = 0, ROOT + 1


@inline
def finish(graph: SearchGraph, scratch: Scratch, nodes: np.ndarray) -> None:
    """Leave the scratch ready for another group."""
    _mark(graph, scratch, nodes, np.bool_(False))


@inline
def _split(graph: SearchGraph, cases: Cases, scratch: Scratch, nodes: np.ndarray, fork: int) -> None:
    """Follow the case in which this fork's variable is down."""
    first = cases.counts[FORKS]
    listed = find_route(graph, scratch, nodes, cases.counts, fork == ROOT)
    cases.if_down[fork] = CUT if listed == NO_ROUTE else first if listed else FED
    for position in range(listed):
        cases.variable[first + position] = scratch.route[position]
        cases.if_down[first + position] = UNKNOWN
        cases.if_up[first + position] = first + position + 1 if position + 1 < listed else FED
        cases.above[first + position] = fork
    cases.counts[FORKS] += max(listed, 0)


@kernel
def deepen(
    graph: SearchGraph,
    cases: Cases,
    scratch: Scratch,
    nodes: np.ndarray,
    threshold: float,
    floor: float,
    most_work: int,
) -> float:
    """Follow every case whose failures are together as likely as the threshold. Gives the likeliest one left.

    One failure of each case counts as at least as likely as ``floor``, so that rare ones are looked into as well.
    A lone failure is followed however unlikely it is.
    """
    variable, if_down, if_up, _, counts = cases
    status, forks, reach, urgency = scratch.status, scratch.fork, scratch.reach, scratch.urgency
    most_forks = len(variable) - len(graph.q)
    depth, fork, likeliest_left = 0, wide(ROOT), 0.0
    reach[0] = urgency[0] = 1.0
    while True:
        if fork != FED:
            q = graph.q[variable[fork]]
            status[variable[fork]] = DOWN
            weight = max(urgency[depth] * q, reach[depth] * floor)
            if if_down[fork] == UNKNOWN:
                is_due = depth == 0 or ((depth == 1 or weight >= threshold) and counts[WORK] < most_work)
                if is_due and counts[FORKS] < most_forks:
                    _split(graph, cases, scratch, nodes, fork)
                else:
                    likeliest_left = max(likeliest_left, weight)
            if if_down[fork] > ROOT:
                forks[depth], reach[depth + 1], urgency[depth + 1] = fork, reach[depth] * q, weight
                depth, fork = depth + 1, wide(if_down[fork])
                continue
        elif depth == 0:
            status[variable[ROOT]] = OPEN
            return likeliest_left
        else:  # a route's forks are done: open them again, and go on from the fork above
            depth -= 1
            fork = wide(if_down[forks[depth]])
            while fork != FED:
                status[variable[fork]] = OPEN
                fork = wide(if_up[fork])
            fork = forks[depth]
        status[variable[fork]] = UP
        fork = wide(if_up[fork])


@inline
def _minimal_cuts(graph: SearchGraph, cases: Cases, scratch: Scratch, nodes: np.ndarray, members: np.ndarray) -> int:
    """Write the tree's minimal cuts, each closed by NO_ROUTE, and give the length. Each is one leaf's failures."""
    status, size = scratch.status, 0
    for leaf in range(ROOT + 1, cases.counts[FORKS]):
        if cases.if_down[leaf] != CUT:
            continue
        end, fork = size, leaf
        while fork != ROOT and end + 1 < len(members):
            members[end], fork = cases.variable[fork], wide(cases.above[fork])
            status[members[end]] = DOWN
            end += 1
        is_minimal = fork == ROOT
        # The last to fail is needed, since a route was left without it.
        for position in range(size + 1, end):
            status[members[position]] = OPEN
            is_minimal = is_minimal and find_route(graph, scratch, nodes, cases.counts, leaf == ROOT) != NO_ROUTE
            status[members[position]] = DOWN
        for position in range(size, end):
            status[members[position]] = OPEN
        if is_minimal:
            members[end], size = NO_ROUTE, end + 1
    return size


@kernel
def cuts_of_node(
    graph: SearchGraph,
    cases: Cases,
    scratch: Scratch,
    nodes: np.ndarray,
    threshold: float,
    most_work: int,
    members: np.ndarray,
) -> tuple[int, float]:
    """Write the minimal cuts as likely as the threshold. Gives their length, and the likeliest that may be missing."""
    begin(graph, cases, scratch, nodes)
    level = 2.0
    left = deepen(graph, cases, scratch, nodes, level, 0.0, most_work + _ENDLESS)  # every single point, come what may
    # Level by level, so that running out of work loses only the least likely.
    while threshold <= left < level and left > 0:
        level = max(left / 8, threshold)
        left = deepen(graph, cases, scratch, nodes, level, 0.0, most_work)
    size = _minimal_cuts(graph, cases, scratch, nodes, members)
    finish(graph, scratch, nodes)
    return size, left
