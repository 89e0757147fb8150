"""The exact method as the evaluator sees it: which circuit answers a question, and which ones are kept."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from topo.clock import Clock
from topo.engine.exact.circuits import NO_PAIRS, Sites, Terminals
from topo.engine.questions import Budget, Estimate, Figures, Groups, Method, Question, Sensitivity, Settings, TooWide
from topo.engine.system import Group, System

_PAIR_BATCHES = 16
_MOST_KEPT = 3
_SHARE_OF_MEMORY_KEPT = 0.1
_MOST_REFUSALS = 8
# The estimate of the work is rough. Where no other method may take over, compiling starts up to this far over budget.
_BENEFIT_OF_DOUBT = 2.0


class _Shape(NamedTuple):
    """What a circuit is compiled for: a set of terminals, or with None every site and these pairs."""

    terminals: Group | None
    pairs: np.ndarray
    may_fail: np.ndarray
    dead: np.ndarray

    def covers(self, other: "_Shape") -> bool:
        """Whether a circuit of this shape answers all that one of the other does."""
        if self.terminals != other.terminals:
            return False
        if len(other.pairs) and not np.array_equal(self.pairs, other.pairs):
            return False
        return bool((other.may_fail <= self.may_fail).all() and (self.dead <= other.dead).all())


class Elimination(Method):
    """Exact answers, or TooWide."""

    def __init__(self, system: System, settings: Settings) -> None:
        super().__init__(system, settings)
        self.budget = replace(settings.budget, doubt=_BENEFIT_OF_DOUBT if settings.method == "exact" else 1.0)
        self.prepared: list[tuple[_Shape, Sites | Terminals]] = []
        self.recent: list[tuple[_Shape, Sites | Terminals]] = []
        self.refused: list[tuple[_Shape, str]] = []
        self.is_prepared_for_gradients = False

    def prepare(self, groups: Groups, may_fail: np.ndarray, dead: np.ndarray) -> int | None:
        """Compile one circuit for many questions. Gives its pairs of states, or None where it is too wide."""
        shape = _Shape(_lone(groups), NO_PAIRS, may_fail, dead)
        try:
            circuit = self._circuit(shape)
        except TooWide:
            return None
        self.prepared = [(shape, circuit)]
        self.is_prepared_for_gradients = circuit.has_room_for_sensitivity
        return circuit.pair_count

    def work_of(self, question: Question) -> int | None:
        """The pairs of states in a kept circuit that answers the question, or None if there is none."""
        circuit = self._known(_shape_of(question))
        return None if circuit is None else circuit.pair_count

    def goes_first(self, question: Question) -> bool:
        """True, unless the question is only whether limits are met and no circuit is kept: bounds may tell sooner."""
        return question.limits is None or self.work_of(question) is not None

    def assess(self, question: Question) -> Estimate:
        if not len(question.groups):
            nothing = np.zeros(0)
            flat = Sensitivity.from_slopes(0.0, question.q, np.zeros(len(question.q)), "exact")
            return Estimate("exact", nothing, nothing, nothing, slopes=Figures.exact(nothing), sensitivity=flat)
        shape = _shape_of(question)
        if shape.terminals is not None:
            return self._of_terminals(question, shape)
        return self._of_sites(question, shape)

    def gradient(self, question: Question) -> np.ndarray:
        """Birnbaum importances, from the prepared circuit."""
        return self._sensitivity(self.prepared[0][1], question).birnbaum

    def _of_terminals(self, question: Question, shape: _Shape) -> Estimate:
        circuit = self._circuit(shape)
        assert isinstance(circuit, Terminals)
        parted, joined = circuit.chances(question.q)
        value = np.array([parted])
        found = Estimate("exact", value, value, value, joined=joined)
        if question.direction is not None:
            slope = circuit.sensitivity(question.q).birnbaum @ question.direction
            found = found._replace(slopes=Figures.exact(np.array([slope])))
        if question.worth is not None:
            found = found._replace(sensitivity=self._sensitivity(circuit, question))
        return found

    def _of_sites(self, question: Question, shape: _Shape) -> Estimate:
        """The answer for several groups. Those of one or two nodes share a pass; a larger one has its own circuit."""
        q, groups = question.q, question.groups
        value = np.empty(len(groups))
        for position in (groups.sizes > 2).nonzero()[0].tolist():
            own = shape._replace(terminals=groups[position], pairs=NO_PAIRS)
            value[position] = self._of_terminals(Question(q, groups, question.clock), own).value[0]
        found = Estimate("exact", value, value, value)
        if (groups.sizes > 2).all():
            return found
        circuit, nodes, value[groups.sizes == 2] = self._with_pairs(q, shape)
        singles = groups.of_size(1)[:, 0]
        value[groups.sizes == 1] = nodes[singles]
        if question.direction is not None and circuit.has_room_for_slopes:
            slopes = np.zeros(len(groups))
            slopes[groups.sizes == 1] = circuit.slopes(q, question.direction)[singles]
            found = found._replace(slopes=Figures.exact(slopes))
        if question.worth is not None and circuit.has_room_for_sensitivity:
            found = found._replace(sensitivity=self._sensitivity(circuit, question))
        return found

    def _with_pairs(self, q: np.ndarray, shape: _Shape) -> tuple[Sites, np.ndarray, np.ndarray]:
        """A circuit, and the unavailabilities of the nodes and the pairs. Pairs too wide together go in batches."""
        pairs = shape.pairs
        try:
            circuit = self._circuit(shape)
        except TooWide:
            if len(pairs) < 2:
                raise
        else:
            assert isinstance(circuit, Sites)
            nodes, joint = circuit.unavailabilities(q)
            return circuit, nodes, joint[: len(pairs)]
        ranked = np.argsort(pairs[:, 1], kind="stable")
        batches = np.array_split(ranked, min(len(pairs), _PAIR_BATCHES))
        each = replace(self.budget, seconds=self.budget.seconds / len(batches))
        joint = np.empty(len(pairs))
        for batch in batches:
            sites = Sites(self.system, shape.may_fail, shape.dead, each, pairs[batch])
            nodes, joint[batch] = sites.unavailabilities(q)
        return sites, nodes, joint

    def _sensitivity(self, circuit: Sites | Terminals, question: Question) -> Sensitivity:
        worth = question.worth
        assert worth is not None
        if isinstance(circuit, Sites):
            return circuit.sensitivity(question.q, np.bincount(question.groups.nodes, worth, self.system.node_count))
        value, if_down, if_up, birnbaum, *_ = circuit.sensitivity(question.q)
        return Sensitivity(float(worth[0] * value), worth[0] * if_down, worth[0] * if_up, worth[0] * birnbaum)

    def _known(self, shape: _Shape) -> Sites | Terminals | None:
        for own, circuit in self.prepared + self.recent:
            if own.covers(shape):
                return circuit
        return None

    def _circuit(self, shape: _Shape) -> Sites | Terminals:
        """A kept circuit that covers the shape, or a new one. What is wider than a refused shape is not tried."""
        if (circuit := self._known(shape)) is not None:
            return circuit
        for refused, reason in self.refused:
            if shape.covers(refused):
                raise TooWide(reason)
        room = _SHARE_OF_MEMORY_KEPT * self.budget.memory_bytes / _MOST_KEPT
        self.recent = [kept for kept in self.recent if kept[1].memory_bytes <= room][1 - _MOST_KEPT :]
        try:
            if shape.terminals is None:
                circuit = Sites(self.system, shape.may_fail, shape.dead, self.budget, shape.pairs)
            else:
                terminals = np.array(shape.terminals)
                circuit = Terminals(self.system, terminals, shape.may_fail, shape.dead, self.budget)
        except TooWide as error:
            self.refused = [*self.refused[1 - _MOST_REFUSALS :], (shape, str(error))]
            raise
        self.recent = [*self.recent, (shape, circuit)]
        return circuit


def _lone(groups: Groups) -> Group | None:
    """The only group, or None if there are more. As a set of terminals it needs no down pass."""
    return groups[0] if len(groups) == 1 else None


def _shape_of(question: Question) -> _Shape:
    may_fail = (question.q > 0) | question.of_perfect
    if question.direction is not None:
        may_fail |= question.direction > 0
    terminals = _lone(question.groups)
    only_singles = len(question.groups.nodes) == len(question.groups)
    pairs = NO_PAIRS if terminals or only_singles else question.groups.of_size(2)
    return _Shape(terminals, pairs, may_fail, question.q >= 1)


def exact_groups(system: System, q: np.ndarray, groups: Sequence[Group], budget: Budget) -> np.ndarray:
    """The chance that some node of each group is unfed."""
    method = Elimination(system, Settings("exact", budget))
    return method.assess(Question(q, Groups(groups), Clock(budget.seconds))).value
