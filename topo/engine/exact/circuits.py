"""Exact reliability by elimination over a tree of tables: compile once, evaluate often.

The cost is linear in the size of the network and exponential in its tree width, which is small on real
networks. As in Darwiche (2003), a second pass gives every derivative; one along a direction comes by the complex step
of Squire and Trapp (1998). What every answer needs (the only source, the terminals, and the risks on them) stands in
series with the rest, and is taken out before compiling: that narrows every table.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from topo.engine.exact import passes
from topo.engine.exact.compiling import Compiled, compile_leaves
from topo.engine.exact.leaves import RISK, make_leaves
from topo.engine.exact.tape import FAILING, FIRST_PAIR, STATE_COUNT, UP
from topo.engine.questions import Budget, Sensitivity
from topo.engine.structure import Structure
from topo.engine.system import System, any_of, either
from topo.engine.workers import interruptible

NO_PAIRS = np.empty((0, 2), np.int64)
_NO_NODES = np.empty(0, np.int64)
_LONG_PASS_PAIRS = 5_000_000
_COMPLEX_STEP = 1e-60
_NEARLY_SURE = 1 - 1e-9
_Result = TypeVar("_Result")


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
        leaves = make_leaves(
            system.node_count,
            system.ends,
            system.exposures,
            system.sources,
            _NO_NODES if terminals is None else terminals,
            probes,
            may_fail & ~series,
            system.taken_down(dead & ~series),
        )
        self.system = system
        self.series = series.nonzero()[0]
        self.compiled: Compiled = compile_leaves(leaves, terminals is not None, budget)

    @property
    def pair_count(self) -> int:
        """A measure of the work in one evaluation."""
        return int(self.compiled.tape.tables[-1, FIRST_PAIR])

    def _run(self, work: Callable[[], _Result]) -> _Result:
        return interruptible(work) if self.pair_count > _LONG_PASS_PAIRS else work()

    def _weights(self, q: np.ndarray) -> np.ndarray:
        rest = q.copy()
        rest[self.series] = 0
        return self._run(lambda: passes.up_pass(self.compiled.tape, self.compiled.leaves, rest))

    def _sensitivity(self, q: np.ndarray, rest: float, adjoint: np.ndarray, total: float) -> Sensitivity:
        """The whole's sensitivity, from the rest's measure and its adjoint. A failure in series costs ``total``."""
        leaves, tape = self.compiled.leaves, self.compiled.tape
        counts = tape.tables[: len(leaves.kind), STATE_COUNT]
        own = np.repeat(leaves.kind <= RISK, counts)
        subject = np.repeat(leaves.subject, counts)[own]
        weighs, adjoint = tape.weighs[own], adjoint[own]
        up, down, either_way = (
            np.bincount(subject, adjoint * chosen, len(q))
            for chosen in (weighs == UP, weighs == FAILING, (weighs != UP) & (weighs != FAILING))
        )
        present = np.bincount(subject, weighs == FAILING, len(q)) > 0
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
        root = self._weights(q)[-len(failed) :]
        parted, joined = float(root @ failed), float(root @ (1 - failed))
        lost = any_of(q[self.series])
        if lost == 1 or joined == 0:
            return 1.0, 0.0
        return min(1.0, lost + (1 - lost) * parted), min(1.0, float(np.prod(1 - q[self.series])) * joined)

    def sensitivity(self, q: np.ndarray) -> Sensitivity:
        """How the unreliability depends on each variable."""
        weights, failed = self._weights(q), self.compiled.failed
        rows = self._run(lambda: passes.down_pass(self.compiled.tape, weights, failed, 1))
        return self._sensitivity(q, float(weights[-len(failed) :] @ failed), rows[:, 0], 1.0)


class Sites(_Circuit):
    """Whether each node is up and joined to a source, and whether both nodes of each given pair are."""

    def __init__(
        self, system: System, may_fail: np.ndarray, dead: np.ndarray, budget: Budget, pairs: np.ndarray = NO_PAIRS
    ) -> None:
        super().__init__(system, None, may_fail, dead, budget, pairs)
        self.pairs = pairs
        # Complex weights take twice the room, and the adjoint pass holds a row for every state at once.
        self.has_room_for_slopes = 2 * self.compiled.memory_bytes <= budget.memory_bytes
        self.has_room_for_sensitivity = 8 * (self.compiled.width + 4) * self.compiled.state_count <= budget.memory_bytes

    def _rest(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The unavailabilities of the nodes and of the pairs, while all that is in series is up."""
        leaves, tape, width, failed, _ = self.compiled
        rows = self._run(lambda: passes.down_pass(tape, weights, 1 - failed, width))
        nodes, both = (
            np.zeros(self.system.node_count, weights.dtype),
            np.zeros(len(self.pairs), weights.dtype),
        )
        passes.readings(tape, leaves, weights, rows, nodes, both)
        return nodes, nodes[self.pairs[:, 0]] + nodes[self.pairs[:, 1]] - both

    def unavailabilities(self, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The chance that each node is unfed, and that either node of each pair is."""
        nodes, pairs = self._rest(self._weights(q))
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
        nodes = self._rest(self._weights(stepped))[0]
        for variable in self.series:
            nodes = either(stepped[variable], nodes)
        return nodes.imag / _COMPLEX_STEP

    def sensitivity(self, q: np.ndarray, worth: np.ndarray) -> Sensitivity:
        """How Σ worth × unavailability over the nodes depends on each variable."""
        leaves, tape, width, *_ = self.compiled
        weights = self._weights(q)
        adjoint = self._run(lambda: passes.weighted_adjoint(tape, leaves, weights, worth, width))
        # The measure is linear in the weights of any one leaf; the last has a single state, of weight 1.
        return self._sensitivity(q, float(adjoint[-1]), adjoint, float(worth.sum()))
