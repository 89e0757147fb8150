"""The bounds that take no time: a node is no better than itself, and no worse than one route that feeds it."""

import numpy as np

from topo.engine.cuts.separators import route_tree
from topo.engine.questions import Estimate, Method, Question
from topo.engine.routes import UNREACHED
from topo.engine.structure import Structure


class OneRoute(Method):
    """Gives an interval that means something even when a search has no time left."""

    def assess(self, question: Question) -> Estimate:
        system, q, groups = self.system, question.q, question.groups
        neg_logs = -np.log1p(-np.where(q < 1, q, 0))
        elements, risks = system.exposures.T
        # A risk over several steps of a route counts at each, which errs on the safe side.
        steps = neg_logs + np.bincount(elements, neg_logs[risks], len(q))
        tree = route_tree(Structure(system, q >= 1), steps)
        firsts = groups.start[:-1]
        cut_off = np.logical_or.reduceat(tree.dominator[groups.nodes] == UNREACHED, firsts)
        low = -np.expm1(-np.maximum.reduceat(steps[groups.nodes], firsts))
        high = -np.expm1(-np.add.reduceat(tree.sums(steps[: system.first_risk])[groups.nodes], firsts))
        return Estimate.certified(np.where(cut_off, 1, low), np.where(cut_off, 1, high))
