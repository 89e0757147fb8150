"""The rounds of the cut search, under one outcome of the risks that it conditions on."""

import logging
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, vstack

from topo.clock import now
from topo.engine.bounds.contraction import Contraction, contracted
from topo.engine.bounds.series_parallel import NO_HOME, reduced
from topo.engine.cuts.separators import Separators, find_separators, on_routes_of, route_tree
from topo.engine.exact.elimination import Elimination, exact_groups
from topo.engine.questions import NEGLIGIBLE, Budget, Groups, Question, Settings, TooWide
from topo.engine.routes import dominator_chain, routes_of
from topo.engine.structure import Structure
from topo.engine.system import Group, System
from topo.engine.workers import threads

_log = logging.getLogger(__name__)

_CLUSTER = 40
_CLUSTER_SECONDS = 0.5
_LATE_SECONDS = 0.1
_ROOTS_A_TASK = 16
_WORK_A_TASK = 30_000_000
_WORK_A_SECOND = 3e7
_DEEPENING = 8


class Refinement:
    """The intervals of all groups under one state of the conditioned risks, narrowed round by round."""

    def __init__(self, system: System, question: Question, budget: Budget, keeps_contractions: bool) -> None:
        q, groups = question.q, question.groups.listed
        self.system, self.question = system, question
        self.q, self.groups, self.clock = q, groups, question.clock
        self.budget = Budget(_CLUSTER_SECONDS, budget.memory_bytes)
        reached = Structure(system, q >= 1).reached
        self.usable = reached[system.node_count :] & reached[system.ends].all(axis=1)
        self.low = np.array([float(not reached[list(group)].all()) for group in groups])
        self.high = np.ones(len(groups))
        self.core = reduced(system, q, reached)
        self.routes = routes_of(self.core.system)
        size = self.core.system.variable_count
        self.tree = route_tree(Structure(self.core.system, np.zeros(size, np.bool_)), self.core.ceilings)
        live = [() if lost else group for group, lost in zip(groups, self.low, strict=True)]
        anchors = [sorted({anchor for node in group for anchor in self.core.anchors(node)}) for group in live]
        self.anchors = _rows(anchors, size)
        chains = _rows([dominator_chain(self.tree.dominator, vertex) for vertex in range(size)], size)
        self.chains = (self.anchors @ chains).sign()
        self.first_place = np.array([self.tree.place[own[0]] if own else 0 for own in anchors])

        self.keeps_contractions = keeps_contractions
        self.contractions: list[Contraction | None] = []
        self.solved_in = np.full(len(groups), -1)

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
            last_round = 3 * (now() - began) >= self.clock.left() or threshold < 1e-40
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
        return self.anchors @ self.tree.sums(self.residual)

    def _search(self, groups: np.ndarray, threshold: float, allowed: float) -> None:
        roots = on_routes_of(self.tree, np.unique(self.anchors[groups].indices).astype(np.int64))
        roots = roots[self.residual[roots] > allowed / 1000]
        tasks = [roots[first : first + _ROOTS_A_TASK] for first in range(0, len(roots), _ROOTS_A_TASK)]

        def search(task: np.ndarray) -> Separators | None:
            if self.clock.expired():
                return None
            nodes = self.core.system.node_count
            work = int(min(_WORK_A_TASK, self.clock.left() * _WORK_A_SECOND))
            return find_separators(self.routes, self.tree, self.core.ceilings, nodes, task, threshold, work)

        size, renewed = len(self.residual), np.zeros(len(self.residual), np.bool_)
        parts = [(self.chance, self.root, self.members, self.victims)]
        with threads() as pool:
            for done, (task, found) in enumerate(zip(tasks, pool.map(search, tasks), strict=True)):
                _log.info("Bounds: cuts likelier than %.0e, %d%% searched", threshold, 100 * done // len(tasks))
                if found is not None:
                    # A search that ran out of work can know less than the one before it.
                    renewed[task] = better = found.residual < self.residual[task]
                    self.residual[task[better]] = found.residual[better]
                    members = _packed(found.member_counts, found.members, size)
                    parts.append((found.chance, found.root, members, _packed(found.victim_counts, found.victims, size)))
        chances, roots_found, members_found, victims = zip(*parts, strict=True)
        root = np.concatenate(roots_found)
        keep = (renewed[root] == (np.arange(len(root)) >= len(self.root))).nonzero()[0]
        self.chance, self.root = np.concatenate(chances)[keep], root[keep]
        self.members, self.victims = vstack(members_found, "csr")[keep], vstack(victims, "csr")[keep]

    def _solve(self, groups: np.ndarray, unlisted: np.ndarray, allowed: np.ndarray) -> None:
        groups = groups[np.argsort(self.first_place[groups], kind="stable")]
        cuts_of = self.victims.T.tocsr()
        clusters = [groups[first : first + _CLUSTER] for first in range(0, len(groups), _CLUSTER)]
        while clusters and now() < self.clock.deadline + _LATE_SECONDS and not self.clock.interrupted:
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
                level = max(10 * level, NEGLIGIBLE)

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
        narrow = contracted(self.system, self.q, kept, self.usable)
        try:
            low = exact_groups(narrow.system, narrow.q, _renumbered(narrow, groups), self.budget)
        except TooWide:
            return False
        self.solved_in[cluster[low >= self.low[cluster]]] = len(self.contractions)
        self.contractions.append(narrow if self.keeps_contractions else None)
        self.low[cluster] = np.maximum(self.low[cluster], low)
        self.high[cluster] = np.minimum(self.high[cluster], low + cuts @ left_out + unlisted[cluster])
        return True

    def derivatives(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Estimates of each group's slope and each variable's importance: those of the narrow networks.

        None where there was no time to solve some group.
        """
        if ((self.solved_in < 0) & (self.low < 1)).any():
            return None
        question, slopes, birnbaum = self.question, np.zeros(len(self.groups)), np.zeros(len(self.q))
        for number, narrow in enumerate(self.contractions):
            cluster = (self.solved_in == number).nonzero()[0]
            if narrow is None or not len(cluster):
                continue
            direction = None
            if question.direction is not None:
                direction = np.zeros(len(narrow.q))
                direction[narrow.new] = question.direction[narrow.old]
                direction[np.isin(narrow.q, (0, 1))] = 0  # the conditioned risks are counted apart
            groups = Groups(_renumbered(narrow, [self.groups[position] for position in cluster]))
            worth = None if question.worth is None else question.worth[cluster]
            method = Elimination(narrow.system, Settings("exact", Budget(memory_bytes=self.budget.memory_bytes)))
            try:
                found = method.assess(Question(narrow.q, groups, self.clock, direction=direction, worth=worth))
            except TooWide:
                return None
            if (direction is not None and found.slopes is None) or (worth is not None and found.sensitivity is None):
                return None
            if found.slopes is not None:
                slopes[cluster] = found.slopes.value
            if found.sensitivity is not None:
                birnbaum[narrow.old] += found.sensitivity.birnbaum[narrow.new]
        return slopes, birnbaum


def _renumbered(narrow: Contraction, groups: list[Group]) -> list[Group]:
    return [tuple(narrow.merged[list(group)].tolist()) for group in groups]


def _rows(lists: Sequence[Sequence[int]], width: int) -> csr_array:
    flat = np.array([item for items in lists for item in items], dtype=np.int64)
    return _packed(np.array([len(items) for items in lists], dtype=np.int64), flat, width)


def _packed(counts: np.ndarray, flat: np.ndarray, width: int) -> csr_array:
    """A matrix of ones, from the length of each row and the rows' columns end to end."""
    return csr_array((np.ones(len(flat), np.float32), flat, np.append(0, np.cumsum(counts))), (len(counts), width))
