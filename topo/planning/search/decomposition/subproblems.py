"""Once the sources' levels are fixed, each top piece is a subproblem of its own.

One that can be planned piece by piece is; any other goes, *reduced*, to the other solvers. Where the first way gives
no proof in its time, the two take turns.

A *series failure* is the chance of a further failure in series with all the sources. It tightens every target alike,
so what is known of the pieces under one set of targets serves for all tighter ones.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from networkx.utils import UnionFind

from topo.planning.search.decomposition.bottom_up import BottomUp
from topo.planning.search.decomposition.memo import Memo
from topo.planning.search.decomposition.piece_models import PieceModel
from topo.planning.search.decomposition.pieces import Piece, in_order
from topo.planning.search.decomposition.reduced import ReducedProblem
from topo.planning.search.goal import Goal

# Combinations of the shared sources' levels. Each is weighed at every step, and past this many that takes the longest.
_MOST_CHOICES = 20_000
# A reduced problem takes seconds for each choice of its sources. With more, it does better to choose them itself.
_MOST_CHOICES_IF_REDUCED = 32
# On a ring of 40 sites the integer programme leaves a gap of a fifth, and at half that it seldom finishes.
_LONG_CHAIN = 20


@dataclass(eq=False)
class Subproblem:
    """One top piece; or several, which are then only solved as one reduced problem."""

    goal: Goal
    tree: BottomUp
    tops: list[Piece]
    model: PieceModel | None
    """None unless it can be planned piece by piece."""
    shared: list[int]
    """The sources whose levels it is given."""
    private: dict[int, list[PieceModel]]
    """Its other sources, each with the settled top pieces that hang on it."""
    memo: Memo[Any] = field(default_factory=Memo)

    @cached_property
    def reduced(self) -> ReducedProblem:
        return ReducedProblem(self.goal, self.tree, self.tops, self.private)

    @cached_property
    def node_count(self) -> int:
        return sum(len(piece.nodes) for piece in in_order(self.tops))

    @cached_property
    def has_a_long_chain(self) -> bool:
        """Whether it is planned piece by piece, and has a chain too long for the integer programme."""
        models = [] if self.model is None else [self.tree.models[piece] for piece in in_order(self.tops)]
        models += [side.model for model in models for side in model.alongside]
        return any(len(model.piece.nodes) >= _LONG_CHAIN and model.stored is None for model in models)

    def circumstances(self, levels: np.ndarray, series_failure: float) -> np.ndarray:
        """The rows for its memo: one for each row of its shared sources' choices."""
        columns = [own[picks] for own, picks in zip(self._weaknesses, levels.T, strict=True)]
        return np.column_stack((*columns, np.full(len(levels), series_failure)))

    @cached_property
    def _weaknesses(self) -> list[np.ndarray]:
        """For each shared source, a row for each of its choices: the higher the worse."""
        options, found = self.goal.options, []
        for bundles, levels in map(options.choices_of, self.shared):
            places = options.start[bundles[0]] + levels[:, 0]
            fragile = options.fragile[places] & self.goal.diverse.any()
            found.append(np.column_stack((options.q[places], fragile, -self.tree.states.batteries(bundles, levels))))
        return found


@dataclass(eq=False)
class SourceGroup:
    """Sources that subproblems tie together, and those subproblems."""

    settled: dict[int, list[PieceModel]]
    """Each source, with the settled top pieces that hang on it."""
    subproblems: list[Subproblem]


def groups_of(goal: Goal, tree: BottomUp) -> list[SourceGroup]:
    """The groups that can be planned apart from one another, the smallest first."""
    settled: defaultdict[int, list[PieceModel]] = defaultdict(list)
    others, together = [], UnionFind()
    for top in tree.pieces.tops:
        together.union(*top.ends)
        if top in tree.models and tree.models[top].stored is not None:
            settled[top.ends[0]].append(tree.models[top])
        else:
            others.append(top)
    tops_of = defaultdict(list)
    for top in others:
        tops_of[together[top.ends[0]]].append(top)
    groups = [
        _group(goal, tree, {source: settled[source] for source in sorted(sources)}, tops_of[together[min(sources)]])
        for sources in together.to_sets()
    ]
    return sorted(groups, key=lambda group: sum(sub.node_count for sub in group.subproblems))


def _group(goal: Goal, tree: BottomUp, settled: dict[int, list[PieceModel]], tops: list[Piece]) -> SourceGroup:
    def choices(sources: Any) -> int:
        return math.prod(len(goal.options.choices_of(source)[1]) for source in sources)

    uses = Counter(source for top in tops for source in top.ends)
    subproblems = []
    for top in tops:
        model = tree.models.get(top)
        private = {source: settled[source] for source in top.ends if uses[source] == 1 and model is None}
        given = [end for end in top.ends if end not in private]
        subproblems.append(Subproblem(goal, tree, [top], model, given, private))
    is_private = {source for sub in subproblems for source in sub.private}
    shared = {source: models for source, models in settled.items() if source not in is_private}
    is_too_many = any(choices(sub.shared) > _MOST_CHOICES_IF_REDUCED for sub in subproblems if sub.model is None)
    if subproblems and (is_too_many or choices(shared) > _MOST_CHOICES):
        return SourceGroup({}, [Subproblem(goal, tree, tops, None, [], settled)])
    return SourceGroup(shared, subproblems)
