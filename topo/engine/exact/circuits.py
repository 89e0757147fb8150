"""Exact reliability by elimination over a tree of tables: compile once, evaluate often.

The cost is linear in the size of the network and exponential in its tree width, which is small on real
networks. As in Darwiche (2003), a second pass gives every derivative; one along a direction comes by the complex step
of Squire and Trapp (1998). What every answer needs (the only source, the terminals, and the risks on them) stands in
series with the rest, and is taken out before compiling: that narrows every table. Nested risks are taken out too,
and come back ``by_age``.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from topo.engine.exact import passes
from topo.engine.exact.by_age import ByAge, StandIns
from topo.engine.exact.compiling import compile_leaves
from topo.engine.exact.leaves import RISK, Leaves, make_leaves
from topo.engine.exact.tape import AGE, CERTAIN, COPIES, FAILING, FIRST_PAIR, FIRST_STATE, STATE_COUNT, UP, Tape
from topo.engine.ladders import ladders_of
from topo.engine.questions import Budget, Sensitivity, TooWide
from topo.engine.structure import Structure
from topo.engine.system import System, any_of, either
from topo.engine.workers import interruptible

NO_PAIRS = np.empty((0, 2), np.int64)
_NO_NODES = np.empty(0, np.int64)
_LONG_PASS_PAIRS = 5_000_000
_COMPLEX_STEP = 1e-60
_NEARLY_SURE = 1 - 1e-9
# Low ladders that are too much work by age may still fit as ordinary risks, since those leave out what is impossible.
_MOST_LAYERS_AS_RISKS = 8
_Result = TypeVar("_Result")


class _Replay(NamedTuple):
    """The weights on a tape, and the chance of the fixed ladders' ages that it is for."""

    tape: Tape
    weights: np.ndarray
    chance: float = 1.0
    ages: np.ndarray = _NO_NODES


class _Circuit:
    """What the two questions share: the compiled rest, and the variables in series with it.

    It can be evaluated with any ``q`` that is 0 where not ``may_fail``, and 1 where ``dead``.
    """

    has_room_for_sensitivity = True

    def __init__(
        self,
        system: System,
        terminals: np.ndarray | None,
        may_fail: np.ndarray,
        dead: np.ndarray,
        budget: Budget,
        probes: np.ndarray = NO_PAIRS,
    ) -> None:
        needed = _NO_NODES if terminals is None else terminals
        if len(system.sources) == 1:
            needed = np.concatenate((needed, system.sources))
        series = system.with_their_risks(needed)
        self.system = system
        self.series = series.nonzero()[0]
        self.by_age: ByAge | None = None
        in_the_rest, absent = may_fail & ~series, system.taken_down(dead & ~series)

        def leaves_of(exposures: np.ndarray, fallible: np.ndarray) -> Leaves:
            nodes = _NO_NODES if terminals is None else terminals
            return make_leaves(
                system.node_count, system.ends, exposures, system.sources, nodes, probes, fallible, absent
            )

        ladders = [ladder[in_the_rest[ladder]] for ladder in ladders_of(system)]
        if ladders := [ladder for ladder in ladders if len(ladder) > 1]:
            stand_ins = StandIns(ladders, system.exposures, system.variable_count)
            leaves = leaves_of(stand_ins.exposures, stand_ins.may_fail(in_the_rest))
            stand_ins.mark(leaves)
            try:
                self.compiled = compile_leaves(leaves, terminals is not None, budget)
                self.by_age = ByAge(self.compiled, stand_ins, budget)
                return
            except TooWide:
                if max(map(len, ladders)) > _MOST_LAYERS_AS_RISKS:
                    raise
        self.compiled = compile_leaves(leaves_of(system.exposures, in_the_rest), terminals is not None, budget)

    @property
    def pair_count(self) -> int:
        """A measure of the work in one evaluation."""
        return int(self.compiled.tape.tables[-1, FIRST_PAIR]) if self.by_age is None else self.by_age.pair_count

    @property
    def memory_bytes(self) -> float:
        """What it and a pass over it take."""
        return (self.by_age or self.compiled).memory_bytes

    def _run(self, work: Callable[[], _Result]) -> _Result:
        return interruptible(work) if self.pair_count > _LONG_PASS_PAIRS else work()

    def _replays(self, q: np.ndarray) -> Iterator[_Replay]:
        """The up pass, with all that is in series up: once, or for each age of the ladders that are fixed."""
        rest = q.copy()
        rest[self.series] = 0
        if self.by_age is None:
            yield _Replay(self.compiled.tape, self._weights(self.compiled.tape, rest))
            return
        chances = self.by_age.ages.chances(q)
        rest = np.append(rest, chances[self.by_age.is_carried])
        for tape, ages in self.by_age.scenarios():
            yield _Replay(tape, self._weights(tape, rest), chances[ages].prod(), ages)

    def _weights(self, tape: Tape, rest: np.ndarray) -> np.ndarray:
        return self._run(lambda: passes.up_pass(tape, self.compiled.leaves, rest))

    def _parts(
        self, q: np.ndarray, adjoint_of: Callable[[_Replay], np.ndarray]
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """The rest's measure; its parts with each variable up, down, or of no account; and which variables it has."""
        leaves, by_age = self.compiled.leaves, self.by_age
        tape = (by_age or self.compiled).tape
        counts = tape.tables[: len(leaves.kind), STATE_COUNT] * tape.tables[: len(leaves.kind), COPIES]
        own = np.repeat(leaves.kind <= RISK, counts)
        subject = np.repeat(leaves.subject, counts)[own]
        present = np.bincount(subject, tape.weighs[own] == FAILING, len(q)) > 0
        rest, parts = 0.0, np.zeros((3, len(q)))
        chances = q[:0] if by_age is None else by_age.ages.chances(q)
        at_ages = np.zeros(len(chances))
        for replay in self._replays(q):
            adjoint, weighs = adjoint_of(replay), replay.tape.weighs
            # The measure is linear in the weights of any one leaf; the last has a single state, of weight 1.
            measure = float(adjoint[-1])
            rest += replay.chance * measure
            for part, code in zip(parts, (UP, FAILING, CERTAIN), strict=True):
                part += replay.chance * np.bincount(subject, (adjoint * (weighs == code))[own], len(q))
            if by_age is not None:
                at_ages[by_age.is_carried] += replay.chance * adjoint[weighs == AGE]
                for position, age in enumerate(replay.ages):
                    at_ages[age] += np.delete(chances[replay.ages], position).prod() * measure
        if by_age is not None:
            parts[:, by_age.ages.risks], present[by_age.ages.risks] = by_age.ages.by_risk(q, at_ages), True
        return rest, parts, present

    def _sensitivity(self, q: np.ndarray, adjoint_of: Callable[[_Replay], np.ndarray], total: float) -> Sensitivity:
        """The whole's sensitivity, from the adjoints of the rest's leaves. A failure in series costs ``total``."""
        rest, (up, down, either_way), present = self._parts(q, adjoint_of)
        lost = any_of(q[self.series])
        value = lost * total + (1 - lost) * rest
        if_down = np.where(present, lost * total + (1 - lost) * (down + either_way), value)
        if_up = np.where(present, lost * total + (1 - lost) * (up + either_way), value)
        birnbaum = np.where(present, (1 - lost) * np.maximum(down - up, 0), 0)
        for position, variable in enumerate(self.series):
            others = any_of(np.delete(q[self.series], position))
            if_down[variable], if_up[variable] = total, others * total + (1 - others) * rest
            birnbaum[variable] = (1 - others) * max(total - rest, 0)
        return Sensitivity(value, if_down, if_up, birnbaum)


class Terminals(_Circuit):
    """Whether all the terminals are up and joined to a source."""

    def chances(self, q: np.ndarray) -> tuple[float, float]:
        """The unreliability and the reliability, each summed in its own right."""
        failed = self.compiled.failed
        root = sum(replay.chance * replay.weights[-len(failed) :] for replay in self._replays(q))
        parted, joined = float(root @ failed), float(root @ (1 - failed))
        lost = any_of(q[self.series])
        if lost == 1 or joined == 0:
            return 1.0, 0.0
        return min(1.0, lost + (1 - lost) * parted), min(1.0, float(np.prod(1 - q[self.series])) * joined)

    def sensitivity(self, q: np.ndarray) -> Sensitivity:
        """How the unreliability depends on each variable."""

        def adjoint_of(replay: _Replay) -> np.ndarray:
            return self._run(lambda: passes.down_pass(replay.tape, replay.weights, self.compiled.failed, 1))[:, 0]

        return self._sensitivity(q, adjoint_of, 1.0)


class Sites(_Circuit):
    """Whether each node is up and joined to a source, and whether both nodes of each given pair are."""

    def __init__(
        self, system: System, may_fail: np.ndarray, dead: np.ndarray, budget: Budget, pairs: np.ndarray = NO_PAIRS
    ) -> None:
        super().__init__(system, None, may_fail, dead, budget, pairs)
        self.pairs = pairs
        # Complex weights take twice the room, and the adjoint pass holds a row for every state at once.
        root = (self.by_age or self.compiled).tape.tables[-1]
        state_count = int(root[FIRST_STATE] + root[STATE_COUNT])
        self.has_room_for_slopes = self.memory_bytes + self.compiled.memory_bytes <= budget.memory_bytes
        self.has_room_for_sensitivity = 8 * (self.compiled.width + 4) * state_count <= budget.memory_bytes

    def _rest(self, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The unavailabilities of the nodes and of the pairs, while all that is in series is up."""
        leaves, _, width, failed, *_ = self.compiled
        nodes, both = np.zeros(self.system.node_count, q.dtype), np.zeros(len(self.pairs), q.dtype)
        for tape, weights, chance, _ in self._replays(q):
            rows = self._run(partial(passes.down_pass, tape, weights, 1 - failed, width))
            passes.readings(tape, leaves, weights, chance * rows, nodes, both)
        return nodes, nodes[self.pairs[:, 0]] + nodes[self.pairs[:, 1]] - both

    def unavailabilities(self, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The chance that each node is unfed, and that either node of each pair is."""
        nodes, pairs = self._rest(q)
        lost = any_of(q[self.series])
        nodes, pairs = np.minimum(either(lost, nodes), 1), np.minimum(either(lost, pairs), 1)
        if nodes.max() > _NEARLY_SURE:
            # A sum of many terms falls short of 1 by its rounding, but a node with no route has none at all.
            cut_off = ~Structure(self.system, q >= 1).served
            nodes[cut_off[: len(nodes)]] = pairs[cut_off[self.pairs].any(axis=1)] = 1
        return nodes, pairs

    def slopes(self, q: np.ndarray, direction: np.ndarray) -> np.ndarray:
        """For each node, Σ direction × Birnbaum importance, by a complex step: exact to rounding."""
        stepped = q + 1j * _COMPLEX_STEP * direction
        nodes = self._rest(stepped)[0]
        for variable in self.series:
            nodes = either(stepped[variable], nodes)
        return nodes.imag / _COMPLEX_STEP

    def sensitivity(self, q: np.ndarray, worth: np.ndarray) -> Sensitivity:
        """How Σ worth × unavailability over the nodes depends on each variable."""
        leaves, width = self.compiled.leaves, self.compiled.width

        def adjoint_of(replay: _Replay) -> np.ndarray:
            return self._run(lambda: passes.weighted_adjoint(replay.tape, leaves, replay.weights, worth, width))

        return self._sensitivity(q, adjoint_of, float(worth.sum()))
