"""Minimal cuts in terms of causes: sets of nodes, links and risks whose joint failure cuts a site off.

Under many risks they are the leaves of each site's tree of ``cases``. Otherwise each likely combination of
risks is tried in turn, and the ``separators`` of what it leaves standing are added to it.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np

from topo.clock import Clock, now
from topo.engine.cuts import cases
from topo.engine.cuts.separators import RouteTree, Separators, find_separators, on_routes_of, route_tree
from topo.engine.routes import UNREACHED, dominator_chain
from topo.engine.structure import Structure
from topo.engine.system import System

Cut = frozenset[int]

_MOST_SCENARIOS = 400
_MOST_WORK = 60_000_000
_WORK_A_SECOND = 2e7
# Each cut is listed once for each site that it cuts off. On a long ring that takes far longer than finding it.
_LISTINGS_A_SECOND = 1.5e5
# A cut of up to this many members has fewer subsets than there are, as a rule, cuts to compare it with.
_FEW_MEMBERS = 4
_MOST_FORKS = 500_000
_SITES_FOR_FULL_WORK = 20
_DEEPENING = 30
_GROWTH_A_ROUND = 8


class Cuts(NamedTuple):
    """For each site, its minimal cuts with their chances, likeliest first. A site cut off already has none."""

    by_site: dict[int, list[tuple[float, Cut]]]
    complete_above: float
    """Every minimal cut likelier than this is listed. A less likely one that is listed may not be minimal."""


def likeliest_subsets(chances: Sequence[float]) -> Iterator[tuple[float, tuple[int, ...]]]:
    """Every subset of positions, from the empty one on, by falling product. No chance may be above 1."""
    ranked = sorted(range(len(chances)), key=lambda position: -chances[position])
    heap: list[tuple[float, tuple[int, ...]]] = [(-1.0, ())]
    while heap:
        product, ranks = heapq.heappop(heap)
        yield -product, tuple(ranked[rank] for rank in ranks)
        following = ranks[-1] + 1 if ranks else 0
        if following < len(ranked):
            for subset in {(*ranks, following), (*ranks[:-1], following)}:
                heapq.heappush(heap, (-math.prod(chances[ranked[rank]] for rank in subset), subset))


def minimal(cuts: Iterable[Cut]) -> list[Cut]:
    """The cuts that hold no other."""
    kept: list[Cut] = []
    by_least: defaultdict[int, list[Cut]] = defaultdict(list)
    distinct = set(cuts)
    for cut in sorted(distinct, key=len):
        if len(cut) <= _FEW_MEMBERS:
            subsets = (subset for size in range(1, len(cut)) for subset in combinations(cut, size))
            holds_another = not distinct.isdisjoint(map(frozenset, subsets))
        else:
            holds_another = any(smaller <= cut for member in cut for smaller in by_least[member])
        if not holds_another:
            kept.append(cut)
            by_least[min(cut)].append(cut)
    return kept


def ranked(cuts: Iterable[Cut], q: Sequence[float]) -> list[tuple[float, Cut]]:
    """Cuts with their chances, likeliest first, in an order that does not depend on hashing."""
    weighed = [(math.prod(q[member] for member in sorted(cut)), cut) for cut in cuts]
    return sorted(weighed, key=lambda item: (-item[0], sorted(item[1])))


def cuts_above(
    system: System, q: np.ndarray, sites: Sequence[int], threshold: float, seconds: float = math.inf
) -> Cuts:
    """The sites' minimal cuts of one variable, and the others at least as likely as the threshold.

    The search is held to the work that a slow machine does in these seconds.
    """
    structure = Structure(system, q >= 1)
    _, reached, block = structure.blocks
    if (block[reached] == reached).all():
        return _in_a_tree(structure, q, sites)
    work = int(min(_MOST_WORK, seconds * _WORK_A_SECOND))
    if cases.suits(system, q):
        return _from_cases(system, q, sites, threshold, work)
    return _from_separators(system, q, sites, threshold, work, seconds * _LISTINGS_A_SECOND)


def _in_a_tree(structure: Structure, q: np.ndarray, sites: Sequence[int]) -> Cuts:
    """The cuts where each site has only one route: its single points, which need no search."""
    chances, by_site = q.tolist(), {}
    for site in sites:
        singles = structure.single_points(site)
        by_site[site] = ranked((frozenset((point,)) for point in singles if chances[point] > 0), chances)
    return Cuts(by_site, 0.0)


def _from_cases(system: System, q: np.ndarray, sites: Sequence[int], threshold: float, work: int) -> Cuts:
    graph, chances = cases.search_graph(system, q), q.tolist()
    tree, scratch = cases.room_for(graph, _MOST_FORKS)
    members = np.empty(4 * _MOST_FORKS, np.int64)
    each = work // max(len(sites), _SITES_FOR_FULL_WORK)
    by_site, left = {}, 0.0
    for site in sites:
        size, unlisted = cases.cuts_of_node(graph, tree, scratch, np.array([site]), threshold, each, members)
        runs = groupby(members[:size].tolist(), key=lambda member: member != cases.NO_ROUTE)
        by_site[site] = ranked((frozenset(run) for is_cut, run in runs if is_cut), chances)
        left = max(left, unlisted)
    return Cuts(by_site, left)


def _from_separators(
    system: System, q: np.ndarray, sites: Sequence[int], threshold: float, most_work: int, most_listings: float
) -> Cuts:
    chances = q.tolist()
    risks = [risk for risk in range(system.first_risk, len(q)) if 0 < q[risk] < 1]
    found: dict[int, set[Cut]] = {site: set() for site in sites}
    live, left, subsets = list(sites), 0.0, likeliest_subsets(q[risks].tolist())
    # Single risks are all tried, however unlikely: each may be a single point of failure.
    scenarios = [(1.0, ()), *((q[risk], (position,)) for position, risk in enumerate(risks))]
    for chance, positions in subsets:
        if chance < threshold or len(scenarios) >= len(risks) + _MOST_SCENARIOS:
            left = chance
            break
        if len(positions) > 1:
            scenarios.append((chance, positions))
    for chance, positions in scenarios:
        struck = frozenset(risks[position] for position in positions)
        failed = q >= 1
        failed[list(struck)] = True
        shares = len(scenarios) if struck else 1
        work, listings = most_work // shares, most_listings / shares
        standing, unlisted = _structural(Structure(system, failed), q, live, threshold / chance, work, listings)
        left = max(left, chance * unlisted)
        if not struck:
            live = [site for site in live if site in standing]
            for site in live:
                found[site].update(standing[site])
            continue
        for site in live:
            if site not in standing:
                found[site].add(struck)
            else:
                fresh = [struck | cut for cut in standing[site] if cut not in found[site]]
                found[site].update(fresh)
    return Cuts({site: ranked(minimal(cuts), chances) for site, cuts in found.items()}, left)


def _structural(
    structure: Structure, q: np.ndarray, sites: list[int], threshold: float, work: int, most_listings: float
) -> tuple[dict[int, list[Cut]], float]:
    """The cuts of elements for each site that is still reached, and the likeliest one that may be missing."""
    tree = route_tree(structure, q)
    roots = on_routes_of(tree, np.array(sites, dtype=np.int64))
    found = find_separators(structure.routes, tree, q, structure.system.node_count, roots, threshold, work)
    found = _likeliest_that_fit(found, _sites_behind(tree, sites), most_listings)
    own: defaultdict[int, list[Cut]] = defaultdict(list)
    members, victims = iter(found.members.tolist()), iter(found.victims.tolist())
    for member_count, victim_count in zip(found.member_counts.tolist(), found.victim_counts.tolist(), strict=True):
        cut = frozenset(next(members) for _ in range(member_count))
        for _ in range(victim_count):
            own[next(victims)].append(cut)
    for root in roots[q[roots] > 0].tolist():
        own[root].append(frozenset((root,)))
    reached = [site for site in sites if tree.dominator[site] != UNREACHED]
    cuts = {site: [cut for vertex in dominator_chain(tree.dominator, site) for cut in own[vertex]] for site in reached}
    return cuts, found.likeliest_left


def _sites_behind(tree: RouteTree, sites: list[int]) -> np.ndarray:
    """For each vertex, how many of the sites are cut off whenever it is."""
    counts, dominator = (
        np.bincount(np.array(sites, dtype=np.int64), minlength=len(tree.dominator)).tolist(),
        tree.dominator.tolist(),
    )
    for vertex in tree.order[::-1].tolist():
        counts[dominator[vertex]] += counts[vertex]
    return np.array(counts)


def _likeliest_that_fit(found: Separators, sites_behind: np.ndarray, most_listings: float) -> Separators:
    """The likeliest separators, as many as can be listed for all the sites that they cut off."""
    if not len(found.chance):
        return found
    firsts = np.cumsum(found.victim_counts) - found.victim_counts
    listings = np.add.reduceat(np.maximum(sites_behind, 1)[found.victims], firsts)
    order = np.argsort(-found.chance, kind="stable")
    kept = np.empty(len(order), np.bool_)
    kept[order] = np.cumsum(listings[order]) <= most_listings
    return found._replace(
        chance=found.chance[kept],
        root=found.root[kept],
        member_counts=found.member_counts[kept],
        members=found.members[np.repeat(kept, found.member_counts)],
        victim_counts=found.victim_counts[kept],
        victims=found.victims[np.repeat(kept, found.victim_counts)],
        likeliest_left=float(found.chance[~kept].max(initial=found.likeliest_left)),
    )


def likeliest_cuts(
    system: System, q: np.ndarray, sites: Sequence[int], count: int, clock: Clock | None = None
) -> dict[int, list[tuple[float, Cut]]]:
    """Up to ``count`` of each site's likeliest minimal cuts; fewer where the search cannot be sure of more."""
    result: dict[int, list[tuple[float, Cut]]] = {}
    fallible = q[(q > 0) & (q < 1)]
    threshold, waiting = float(fallible.mean()) ** 2 / 2 if len(fallible) else 0.0, list(sites)
    clock = clock or Clock(math.inf)
    while waiting:
        began = now()
        by_site, complete_above = cuts_above(system, q, waiting, threshold, clock.left() / 4)
        exhausted = complete_above == 0 or complete_above > threshold or threshold < 1e-250
        exhausted |= _GROWTH_A_ROUND * (now() - began) > clock.left()
        for site in waiting:
            sure = [item for item in by_site[site] if item[0] > complete_above][:count]
            result[site] = max(sure, result.get(site, []), key=len)
        waiting = [] if exhausted else [site for site in waiting if len(result[site]) < count]
        threshold = complete_above / _DEEPENING
    return result
