"""Linear lower bounds on a demand's hazard, −log(availability), that are nearly exact at one plan.

Single points of failure add their hazards exactly. For the other minimal cuts, in any order, the hazard is
at least Σ P(C | no earlier cut has failed). By Harris's inequality each term is at least P(C) times the
product of 1 − P(C' − C) over the earlier cuts C' that share a member with C: Janson's argument.
"""

from collections.abc import Sequence

import numpy as np

from topo.engine.cuts import Cut, cuts_above, minimal, ranked
from topo.engine.jit import kernel
from topo.engine.routes import SinglePoints
from topo.engine.system import Group
from topo.planning.closure import Closure
from topo.planning.options import Options

_MOST_CUTS = 600


def hazard(unavailability: np.ndarray) -> np.ndarray:
    """−log(1 − unavailability); infinite at 1."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.minimum(unavailability, 1))


class Inequalities:
    """The single points of each demand in the fully built network, and its other cuts at a given plan."""

    def __init__(self, options: Options, demands: Sequence[Group]) -> None:
        self.system, self.demands = options.system, demands
        self.never_built = options.chances(options.top) >= 1
        self.points = SinglePoints(self.system, self.never_built)
        self.singles = [
            sorted({point for node in demand if self.points.reached[node] for point in self.points.of(node)})
            for demand in demands
        ]

    def cut_terms(self, q: np.ndarray, chosen: Sequence[int], least: float) -> list[list[tuple[float, Cut]]]:
        """For each chosen demand, its cuts likelier than ``least``, each with its term at ``q``."""
        nodes = list(dict.fromkeys(node for demand in chosen for node in self.demands[demand]))
        found, closure = cuts_above(self.system, q, nodes, least).by_site, Closure(self.system, q)
        never, chances = frozenset(self.never_built.nonzero()[0].tolist()), q.tolist()
        result = []
        for demand in chosen:
            singles = frozenset(self.singles[demand])
            cuts = [
                closure.of(node, cut) - never
                for node in self.demands[demand]
                for _, cut in (found[node][:_MOST_CUTS] if closure.fed[node] else [(1.0, frozenset[int]())])
                if singles.isdisjoint(cut)
            ]
            cuts = [cut for cut in cuts if cut and singles.isdisjoint(cut)]
            if len(self.demands[demand]) > 1:
                cuts = minimal(cuts)
            likeliest = ranked(cuts, chances)[:_MOST_CUTS]
            kept = discounts([cut for _, cut in likeliest], q).tolist()
            result.append([(chance * share, cut) for (chance, cut), share in zip(likeliest, kept, strict=True)])
        return result


def discounts(cuts: Sequence[Cut], q: np.ndarray) -> np.ndarray:
    """For each cut, a lower bound on the chance that no earlier one that shares a member has failed with it."""
    members = np.array([member for cut in cuts for member in cut], dtype=np.int64)
    return _discounts(np.cumsum([0, *map(len, cuts)]), members, q)


@kernel
def _discounts(start: np.ndarray, members: np.ndarray, q: np.ndarray) -> np.ndarray:
    shares = np.ones(len(start) - 1)
    inside, counted = np.zeros(len(q), np.int64), np.zeros(len(q), np.int64)
    for cut in range(len(shares)):
        for i in range(start[cut], start[cut + 1]):
            inside[members[i]] = cut + 1
        for earlier in range(cut):
            overlaps, rest, chance, last, implied = False, 0, 1.0, 0, False
            for i in range(start[earlier], start[earlier + 1]):
                if inside[members[i]] == cut + 1:
                    overlaps = True
                else:
                    rest, chance, last = rest + 1, chance * q[members[i]], members[i]
                    implied |= counted[last] == cut + 1
            # Once a member is known to be up, every earlier cut that holds it is ruled out for free.
            if overlaps and not implied:
                shares[cut] *= 1 - chance
                if rest == 1:
                    counted[last] = cut + 1
    return shares
