"""The evaluator for plans with batteries. A battery changes what a blackout covers, so each set has its own system.

A search changes a plan a little at a time. So each part between the sources is evaluated by itself, and only when
something in it has changed.
"""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from topo.engine.evaluator import Evaluator
from topo.engine.questions import Estimate, Groups, Question, Settings
from topo.engine.system import Bandwidth, either
from topo.planning.search.power import Power
from topo.planning.search.subsystems import Local, parts_between_sources

# Compiling a circuit takes about as long as this many replays.
_REPLAYS_TO_COMPILE = 10
_SYSTEMS_KEPT, _MOST_ANSWERS_KEPT, _MOST_GROUPS_KEPT = 4, 2000, 400


class Extremes(NamedTuple):
    """What holds under every plan."""

    may_fail: np.ndarray
    dead: np.ndarray
    least: Bandwidth | None
    most: Bandwidth | None


class _Answer(NamedTuple):
    """Of each group."""

    low: np.ndarray
    high: np.ndarray
    is_exact: np.ndarray
    work: np.ndarray
    """Its share of the pairs of states that an exact answer took; NaN where that is not known."""
    is_in_full: np.ndarray
    """Whether more was asked than on which side of a limit it lies."""

    def settles(self, question: Question) -> np.ndarray:
        is_good = self.is_in_full | (question.limits is not None)
        return self.is_exact | (is_good & question.settled_by(self.low, self.high))


class _Part:
    def __init__(self, local: Local, settings: Settings, extremes: Extremes) -> None:
        assert local.power is not None
        self.power, self.settings, self.variables = local.power, settings, np.array(local.variables)
        self.number = {node: place for place, node in enumerate(local.variables[: local.system.node_count])}
        is_plain = self.power.owner < 0
        self.may_fail, self.dead = (
            extremes.may_fail[self.variables] & is_plain,
            extremes.dead[self.variables] & is_plain,
        )
        self.least, self.most = self._own(extremes.least), self._own(extremes.most)
        self.circuit_for: Groups | None = None
        """The groups for which a circuit is compiled with each system, unless the part is too wide."""
        self.evaluator = lru_cache(_SYSTEMS_KEPT)(self._evaluator)
        self.known: dict[tuple[Groups, bytes], _Answer] = {}

    def prepare(self, groups: Groups) -> int | None:
        """The pairs of states with the batteries in place, under which the blackouts cover most."""
        pairs = self.evaluator(bytes(len(self.power.system.exposures))).prepare(groups, self.may_fail, self.dead)
        self.circuit_for = None if pairs is None else groups
        return pairs and pairs * (_REPLAYS_TO_COMPILE if self.power.is_shared.any() else 1)

    def assess(self, question: Question) -> _Answer:
        """The groups are the part's own, and the arrays those of the whole. Bounds only ever get narrower."""
        q, bandwidth = question.q[self.variables], self._own(question.bandwidth)
        floor_from = None if question.floor_from is None else question.floor_from[self.variables]
        key = (
            question.groups,
            b"".join(each.tobytes() for each in (q, *(bandwidth or ()), floor_from) if each is not None),
        )
        known = self.known.get(key)
        if known is not None and known.settles(question).all():
            return known
        plain, lifted = self.power.resolved(q)
        evaluator = self.evaluator(lifted.tobytes())
        own = replace(question, q=plain, bandwidth=bandwidth, floor_from=floor_from)
        found, count = evaluator.assess(own), len(question.groups)
        work = evaluator.work_of(own) if found.method == "exact" else None
        shares = np.full(count, np.nan if work is None else work / count)
        is_exact, is_in_full = np.full(count, found.method == "exact"), np.full(count, question.limits is None)
        answer = _Answer(found.low, found.high, is_exact, shares, is_in_full)
        if known is not None and found.method != "exact":
            answer = answer._replace(low=np.maximum(found.low, known.low), high=np.minimum(found.high, known.high))
        if len(self.known) > _MOST_ANSWERS_KEPT:
            self.known = {}
        self.known[key] = answer
        return answer

    def _evaluator(self, lifted: bytes) -> Evaluator:
        evaluator = Evaluator(self.power.without(np.frombuffer(lifted, np.bool_)), self.settings)
        if evaluator.by_traffic is not None:
            assert self.least is not None and self.most is not None
            evaluator.by_traffic.expect(self.dead, self.least, self.most)
        elif self.circuit_for is not None:
            evaluator.prepare(self.circuit_for, self.may_fail, self.dead)
        return evaluator

    def _own(self, bandwidth: Bandwidth | None) -> Bandwidth | None:
        return bandwidth and Bandwidth(*(each[self.variables] for each in bandwidth))


class _Sorted:
    """Some groups by their parts, with the last answer about them."""

    def __init__(self, groups: Groups, parts: list[_Part], part_of: dict[int, int]) -> None:
        positions = defaultdict(list)
        for position, group in enumerate(groups.listed):
            positions[part_of[group[-1]]].append(position)
        self.parts = [parts[number] for number in positions]
        self.positions = [np.array(own) for own in positions.values()]
        self.groups = [
            Groups(tuple(part.number[node] for node in groups[position]) for position in own)
            for part, own in zip(self.parts, positions.values(), strict=True)
        ]
        self.number_at = np.empty(len(groups), np.int64)
        for number, own in enumerate(self.positions):
            self.number_at[own] = number
        self.variables = np.concatenate([part.variables for part in self.parts])
        self.number_of = np.repeat(np.arange(len(self.parts)), [len(part.variables) for part in self.parts])
        self.last: tuple[np.ndarray, _Answer] | None = None

    def assess(self, question: Question) -> _Answer:
        floor_from = np.full(len(question.q), -1.0) if question.floor_from is None else question.floor_from
        state = np.array([each[self.variables] for each in (question.q, *(question.bandwidth or ()), floor_from)])
        count = len(self.number_at)
        stale = np.arange(len(self.parts))
        (low, high, work), (is_exact, is_in_full) = np.zeros((3, count)), np.zeros((2, count), np.bool_)
        answer = _Answer(low, high, is_exact, work, is_in_full)
        if (last := self.last) is not None and last[0].shape == state.shape:
            answer = _Answer(*(each.copy() for each in last[1]))
            is_open = ~answer.settles(question)
            stale = np.union1d(self.number_of[(state != last[0]).any(axis=0)], self.number_at[is_open])
        for done, number in enumerate(stale.tolist()):
            positions, clock = self.positions[number], question.clock.share(min(2 / (len(stale) - done + 1), 1))
            limits = None if question.limits is None else question.limits[positions]
            own = self.parts[number].assess(replace(question, groups=self.groups[number], clock=clock, limits=limits))
            for whole, figures in zip(answer, own, strict=True):
                whole[positions] = figures
        self.last = state, answer
        return answer


class BatteryEvaluator(Evaluator):
    """It takes chances with offers among them, and gives values and gradients."""

    def __init__(self, power: Power, settings: Settings, extremes: Extremes, groups: Groups) -> None:
        super().__init__(power.system, settings)
        self.power, self.extremes, self.groups = power, extremes, groups
        whole = Local(power.system, list(range(power.system.variable_count)), power)
        are_sites = (groups.sizes == 1).all() and not np.isin(groups.nodes, power.system.sources).any()
        locals_ = parts_between_sources(power.system, power) if are_sites else [whole]
        self.parts = [_Part(local, settings, extremes) for local in locals_]
        self.part_of = {node: number for number, part in enumerate(self.parts) for node in part.number}
        self.sorted: dict[tuple[bytes, bytes], _Sorted] = {}

    def prepare(self, groups: Groups, may_fail: np.ndarray, dead: np.ndarray) -> int | None:
        own = self._sorted(groups)
        pairs = [part.prepare(groups) for part, groups in zip(own.parts, own.groups, strict=True)] if own else []
        return None if None in pairs or self.by_traffic is not None else sum(filter(None, pairs))

    def work_of(self, question: Question) -> int | None:
        """That of the last answer about these groups, if it was exact."""
        own = self._sorted(question.groups)
        work = np.nan if own is None or own.last is None else own.last[1].work.sum()
        return None if np.isnan(work) else int(work)

    def assess(self, question: Question) -> Estimate:
        if (own := self._sorted(question.groups)) is None:
            return super().assess(question)
        low, high, is_exact, *_ = own.assess(question)
        return Estimate("exact", low, low, low) if is_exact.all() else Estimate.between(low, high)

    def gradient(self, question: Question) -> np.ndarray:
        """As if each element ran flat by itself, wherever an offer could prevent that. One system then serves."""
        power, q = self.power, question.q.copy()
        elements, layers = power.system.exposures[power.liftable & ~power.lifted(q)].T
        q[power.offers] = 0
        q = either(q, np.minimum(np.bincount(elements, q[layers], len(q)), 1))
        slope = self._with_every_offer.gradient(replace(question, q=q)).copy()
        offers, elements, layers = self._what_offers_lift.T
        is_open = power.batteries(question.q)[elements] <= power.hours[layers]
        slope[power.offers] = np.bincount(offers, slope[elements] * q[layers] * is_open, len(q))[power.offers]
        return slope

    @cached_property
    def _what_offers_lift(self) -> np.ndarray:
        """Rows of an offer, its element, and a layer that it outlasts."""
        power = self.power
        exposures = power.system.exposures[power.liftable].tolist()
        rows = [
            (offer, each, layer) for each, layer in exposures for offer in power.offers_past(each, power.hours[layer])
        ]
        return np.array(rows, dtype=np.int64).reshape(-1, 3)

    @cached_property
    def _with_every_offer(self) -> Evaluator:
        evaluator, (may_fail, dead, least, most) = Evaluator(self.power.best_system, self.settings), self.extremes
        may_fail = may_fail.copy()
        may_fail[self.power.owner[self.power.offers]] = True
        if evaluator.by_traffic is not None and least is not None and most is not None:
            evaluator.by_traffic.expect(dead, least, most)
        evaluator.prepare(self.groups, may_fail, dead)
        return evaluator

    def _sorted(self, groups: Groups) -> _Sorted | None:
        key = groups.start.tobytes(), groups.nodes.tobytes()
        if (known := self.sorted.get(key)) is None and len(groups):
            if len(self.sorted) > _MOST_GROUPS_KEPT + len(self.parts):
                self.sorted = {}
            known = self.sorted[key] = _Sorted(groups, self.parts, self.part_of)
        return known
