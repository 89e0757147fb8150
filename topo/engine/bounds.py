"""Certified bounds for networks too wide for the exact method.

Few elements matter to any one site: those in its likely cuts. Make every other element perfect, and the
network shrinks to a narrow one that the exact engine solves; that is a lower bound on the site's
unavailability. The truth exceeds it only if some cut that was left out fails, and ``separators`` bounds the
chance of that. Each round lowers the search's threshold, for the sites whose interval is still too wide.

A risk that covers many elements would spoil the search's bound, so the widest are conditioned on.
"""

import logging
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count

import numpy as np
from scipy.sparse import csr_array, vstack

from topo.engine.compiling import Budget, TooWide
from topo.engine.contraction import contracted
from topo.engine.core import NO_HOME, core_of
from topo.engine.cuts import likeliest_subsets
from topo.engine.exact import exact_groups
from topo.engine.jit import now
from topo.engine.routes import guard_chain, reached_from, routes_of
from topo.engine.separators import Separators, find_separators, on_routes_of, route_tree
from topo.engine.system import Group, System

_log = logging.getLogger(__name__)

WANTED_WIDTH = 0.005
"""As a share of the unavailability."""
_NEGLIGIBLE = 1e-15
_ROUNDING = 1e-11
_MOST_CONDITIONED = 8
_CLUSTER = 40
_CLUSTER_SECONDS = 0.5
_ROOTS_A_TASK = 16
_WORK_A_TASK = 30_000_000
_DEEPENING = 8


def bounds(
    system: System, q: np.ndarray, groups: Sequence[Group], budget: Budget, limits: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Lower and upper bounds on the chance that some node of each group is unfed.

    An interval is narrow enough at WANTED_WIDTH of its value, or once it lies clear of its entry in ``limits``.
    """
    deadline = now() + budget.seconds
    risks = _widest_risks(system, q)
    likely, odds = q[risks] > 0.5, np.minimum(q[risks], 1 - q[risks]) / np.maximum(q[risks], 1 - q[risks])
    scenarios = []
    for _, flipped in likeliest_subsets(odds.tolist()):
        struck = likely ^ np.isin(np.arange(len(risks)), flipped)
        scenarios.append((math.prod(np.where(struck, q[risks], 1 - q[risks])), struck))
    low, high = np.zeros(len(groups)), np.zeros(len(groups))
    for position, (chance, struck) in enumerate(scenarios):
        rest = math.fsum(later for later, _ in scenarios[position:])
        allowed = np.maximum(_NEGLIGIBLE, WANTED_WIDTH / 4 * low)
        if position and (rest <= allowed.min() / 2 or now() > deadline):
            high += rest
            break
        given = q.copy()
        given[risks] = struck
        share = 1.0 if position == len(scenarios) - 1 else 0.5 if position == 0 else 0.2
        until = now() + share * (deadline - now())
        part = _Refinement(system, given, groups, budget, until)
        if len(risks):
            part.refine(allowed / chance / (len(risks) + 1), WANTED_WIDTH * 0.7, None)
        else:
            part.refine(allowed, WANTED_WIDTH, limits)
        low += chance * part.low
        high += chance * part.high
    return np.where(low == 1, 1, low * (1 - _ROUNDING)), np.minimum(high * (1 + _ROUNDING), 1)


def _widest_risks(system: System, q: np.ndarray) -> np.ndarray:
    sizes = np.bincount(system.exposures[:, 1], minlength=len(q))
    shared = ((sizes > 1) & (q > 0) & (q < 1)).nonzero()[0]
    return shared[np.argsort(-(q[shared] ** (1 / sizes[shared])), kind="stable")][:_MOST_CONDITIONED]


class _Refinement:
    """The intervals of all groups under one state of the conditioned risks, narrowed round by round."""

    def __init__(self, system: System, q: np.ndarray, groups: Sequence[Group], budget: Budget, until: float) -> None:
        self.system, self.q, self.groups, self.until = system, q, groups, until
        self.budget = Budget(_CLUSTER_SECONDS, budget.memory_bytes)
        reached = reached_from(routes_of(system), system.taken_down(q >= 1))[:-1]
        self.usable = reached[system.node_count :] & reached[system.ends].all(axis=1)
        self.low = np.array([float(not reached[list(group)].all()) for group in groups])
        self.high = np.ones(len(groups))
        self.core = core_of(system, q, reached)
        self.routes = routes_of(self.core.system)
        size = self.core.system.variable_count
        self.tree = route_tree(self.routes, self.core.ceilings, np.zeros(size, np.bool_))
        live = [() if lost else group for group, lost in zip(groups, self.low, strict=True)]
        anchors = [sorted({anchor for node in group for anchor in self.core.anchors(node)}) for group in live]
        self.anchors = _rows(anchors, size)
        chains = _rows([guard_chain(self.tree.guard, vertex) for vertex in range(size)], size)
        self.chains = (self.anchors @ chains).sign()
        self.first_place = np.array([self.tree.place[own[0]] if own else 0 for own in anchors])

        # Until a root is searched, all that is known is that its cuts need it down.
        self.residual = self.core.ceilings.copy()
        self.chance, self.root = np.empty(0), np.empty(0, np.int64)
        self.members = self.victims = _rows([], size)

    def refine(self, slack: np.ndarray, share: float, limits: np.ndarray | None) -> None:
        """Narrow each interval to its slack, to this share of its value, or clear of its limit, as time allows."""

        def wanted() -> np.ndarray:
            room = 0 if limits is None else np.where(self.low > limits, np.inf, limits - self.low)
            return np.maximum(np.maximum(slack, share * self.low), room)

        fallible = self.core.ceilings[self.core.ceilings > 0]
        threshold = float(np.median(fallible)) ** 2 / 4 if len(fallible) else 0.0
        waiting, first_round = (self.low < 1).nonzero()[0], True
        while len(waiting):
            began, widths = now(), self.high - self.low
            allowed = wanted()
            unsure = waiting[self._unlisted()[waiting] > allowed[waiting] / 2]
            self._search(unsure, threshold, allowed[unsure].min(initial=1))
            unlisted = self._unlisted()
            # A group whose residual is still too large would only be solved again next round.
            last_round = now() + 3 * (now() - began) > self.until or threshold < 1e-40
            ready = waiting if first_round or last_round else waiting[unlisted[waiting] <= 0.7 * allowed[waiting]]
            self._solve(ready, unlisted, np.maximum(allowed, unlisted) / 4)
            allowed = wanted()
            stuck = (self.high - self.low >= widths) & (unlisted <= allowed / 2)
            waiting = waiting[((self.high - self.low > allowed) & ~stuck)[waiting]]
            if last_round:
                break
            threshold, first_round = threshold / _DEEPENING, False

    def _unlisted(self) -> np.ndarray:
        """For each group, the residuals along the routes to its anchors."""
        along = np.append(self.residual, 0).tolist()
        for vertex, parent in zip(self.tree.order.tolist(), self.tree.parent[self.tree.order].tolist(), strict=True):
            along[vertex] += along[parent]
        return self.anchors @ np.array(along[:-1])

    def _search(self, groups: np.ndarray, threshold: float, allowed: float) -> None:
        roots = on_routes_of(self.tree, np.unique(self.anchors[groups].indices).astype(np.int64))
        roots = roots[self.residual[roots] > allowed / 1000]
        tasks = [roots[first : first + _ROOTS_A_TASK] for first in range(0, len(roots), _ROOTS_A_TASK)]

        def search(task: np.ndarray) -> Separators | None:
            if now() > self.until:
                return None
            nodes = self.core.system.node_count
            return find_separators(self.routes, self.tree, self.core.ceilings, nodes, task, threshold, _WORK_A_TASK)

        size, renewed = len(self.residual), np.zeros(len(self.residual), np.bool_)
        parts = [(self.chance, self.root, self.members, self.victims)]
        pool = ThreadPoolExecutor(cpu_count())
        try:
            for done, (task, found) in enumerate(zip(tasks, pool.map(search, tasks), strict=True)):
                _log.info("Bounds: cuts likelier than %.0e, %d%% searched", threshold, 100 * done // len(tasks))
                if found is not None:
                    # A search that ran out of work can know less than the one before it.
                    renewed[task] = better = found.residual < self.residual[task]
                    self.residual[task[better]] = found.residual[better]
                    members = _packed(found.member_counts, found.members, size)
                    parts.append((found.chance, found.root, members, _packed(found.victim_counts, found.victims, size)))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        chances, roots_found, members_found, victims = zip(*parts, strict=True)
        root = np.concatenate(roots_found)
        keep = (renewed[root] == (np.arange(len(root)) >= len(self.root))).nonzero()[0]
        self.chance, self.root = np.concatenate(chances)[keep], root[keep]
        self.members, self.victims = vstack(members_found, "csr")[keep], vstack(victims, "csr")[keep]

    def _solve(self, groups: np.ndarray, unlisted: np.ndarray, allowed: np.ndarray) -> None:
        groups = groups[np.argsort(self.first_place[groups], kind="stable")]
        cuts_of = self.victims.T.tocsr()
        clusters = [groups[first : first + _CLUSTER] for first in range(0, len(groups), _CLUSTER)]
        while clusters and now() < self.until + _CLUSTER_SECONDS:
            _log.info("Bounds: %d groups of sites left to solve", len(clusters))
            cluster = clusters.pop()
            cuts = self.chains[cluster] @ cuts_of
            level = self.chance[cuts.indices].max(initial=0) * 2
            while level > 0 and (cuts @ (self.chance * (self.chance < level)) > allowed[cluster]).any():
                level /= 3
            while not self._solve_cluster(cluster, cuts, level, unlisted):
                if len(cluster) > 1:
                    clusters += np.array_split(cluster, 2)
                if len(cluster) > 1 or level > 1:
                    break
                level = max(10 * level, _NEGLIGIBLE)

    def _solve_cluster(self, cluster: np.ndarray, cuts: csr_array, level: float, unlisted: np.ndarray) -> bool:
        """Keep the cuts at least as likely as ``level``, and solve exactly. False if that is too wide."""
        groups = [self.groups[position] for position in cluster]
        listed = np.unique(cuts.indices)
        held = np.zeros(len(self.residual), np.bool_)
        held[self.chains[cluster].indices] = True
        held[self.core.home[[node for group in groups for node in group]]] = True
        held[self.members[listed[self.chance[listed] >= level]].indices] = True
        left_out = np.zeros(len(self.chance))
        left_out[listed] = self.chance[listed] * (self.members[listed] @ ~held > 0)
        kept = held[self.core.home] & (self.core.home != NO_HOME)
        narrow, q, merged = contracted(self.system, self.q, kept, self.usable)
        try:
            low = exact_groups(narrow, q, [tuple(merged[list(group)]) for group in groups], self.budget)
        except TooWide:
            return False
        self.low[cluster] = np.maximum(self.low[cluster], low)
        self.high[cluster] = np.minimum(self.high[cluster], low + cuts @ left_out + unlisted[cluster])
        return True


def _rows(lists: Sequence[Sequence[int]], width: int) -> csr_array:
    flat = np.array([item for items in lists for item in items], dtype=np.int64)
    return _packed(np.array([len(items) for items in lists], dtype=np.int64), flat, width)


def _packed(counts: np.ndarray, flat: np.ndarray, width: int) -> csr_array:
    """A matrix of ones, from the length of each row and the rows' columns end to end."""
    return csr_array((np.ones(len(flat), np.float32), flat, np.append(0, np.cumsum(counts))), (len(counts), width))
