"""Certified bounds for networks too wide for the exact method.

Few elements matter to any one site: those in its likely cuts. Make every other element perfect, and the
network shrinks to a narrow one that the exact engine solves; that is a lower bound on the site's
unavailability. The truth exceeds it only if some cut that was left out fails, and ``separators`` bounds the
chance of that. Each round lowers the search's threshold, for the sites whose interval is still too wide.

A risk that covers many elements would spoil the search's bound, so the widest are conditioned on. A blackout
is conditioned on age by age.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from topo.engine.cuts.listing import likeliest_subsets
from topo.engine.ladders import Ages, ladders_of
from topo.engine.questions import NEGLIGIBLE, WANTED_WIDTH, Estimate, Figures, Method, Question, Sensitivity
from topo.engine.system import System

_MOST_CONDITIONED = 8
_MOST_AGES = 500


class _Scenario(NamedTuple):
    """An outcome of the conditioned risks."""

    chance: float
    struck: np.ndarray
    counts: np.ndarray
    """The mask of the risks that its chance depends on: all but those below the one that has struck in a ladder."""


class CutSearch(Method):
    def assess(self, question: Question) -> Estimate:
        # This loads SciPy, which the other methods do without.
        from topo.engine.bounds.refinement import Refinement

        q, count = question.q, len(question.groups)
        risks, scenarios = _conditions(self.system, q)
        wants_more = question.direction is not None or question.worth is not None
        low, high, derivatives = np.zeros(count), np.zeros(count), _Derivatives(question, risks)
        chances = [scenario.chance for scenario in scenarios]
        for position, scenario in enumerate(scenarios):
            chance, rest = scenario.chance, math.fsum(chances[position:])
            allowed = np.maximum(NEGLIGIBLE, WANTED_WIDTH / 4 * low)
            if position and (rest <= allowed.min() / 2 or question.clock.expired()):
                high += rest
                break
            given = q.copy()
            given[risks] = scenario.struck
            share = 1.0 if position == len(scenarios) - 1 else 0.5 if position == 0 else 0.2
            clock = question.clock.share(0.7 * share if wants_more else share)
            part = Refinement(self.system, replace(question, q=given, clock=clock), self.settings.budget, wants_more)
            if len(risks):
                part.refine(allowed / chance / (len(risks) + 1), WANTED_WIDTH * 0.7, None)
            else:
                part.refine(allowed, WANTED_WIDTH, question.limits)
            low += chance * part.low
            high += chance * part.high
            if wants_more:
                derivatives.add(scenario, part.low, part.derivatives())
        return derivatives.beside(Estimate.certified(low, high))


class _Derivatives:
    """Estimates of the slopes and importances, summed over the outcomes of the conditioned risks."""

    def __init__(self, question: Question, risks: np.ndarray) -> None:
        self.question = question
        self.risks = risks
        self.slopes = np.zeros(len(question.groups))
        self.birnbaum = np.zeros(len(question.q))
        self.calmest: np.ndarray | None = None
        """The values in the likeliest outcome. Counted from these, outcomes that are left out change nothing."""
        self.of_risks = np.zeros((len(risks), len(question.groups)))

    def add(self, scenario: _Scenario, values: np.ndarray, within: tuple[np.ndarray, np.ndarray] | None) -> None:
        if within is None:
            return
        if self.calmest is None:
            self.calmest = values
        (chance, struck, counts), (slopes, birnbaum) = scenario, within
        birnbaum[self.risks] = 0
        self.slopes += chance * slopes
        self.birnbaum += chance * birnbaum
        q = self.question.q[self.risks]
        self.of_risks += np.outer(counts * chance / np.where(struck, q, q - 1), values - self.calmest)

    def beside(self, found: Estimate) -> Estimate:
        question, of_risks = self.question, np.maximum(self.of_risks, 0)
        if self.calmest is None:
            return found
        if question.direction is not None:
            found = found._replace(slopes=Figures.estimated(self.slopes + question.direction[self.risks] @ of_risks))
        if question.worth is not None:
            self.birnbaum[self.risks] = of_risks @ question.worth
            measure = float(question.worth @ found.value)
            found = found._replace(sensitivity=Sensitivity.from_slopes(measure, question.q, self.birnbaum, "estimate"))
        return found


def conditioned_ladders(system: System, q: np.ndarray) -> list[np.ndarray]:
    """The shared layers of each blackout that may or may not strike; none if together they have too many ages."""
    if system.first_hidden is None:
        return []
    shared = system.shared_risks(q)[0]
    ladders = [ladder[np.isin(ladder, shared)] for ladder in ladders_of(system)]
    ladders = [ladder for ladder in ladders if len(ladder) > 1]
    return ladders if math.prod(len(ladder) + 1 for ladder in ladders) <= _MOST_AGES else []


def _conditions(system: System, q: np.ndarray) -> tuple[np.ndarray, list[_Scenario]]:
    """The risks to condition on, and their outcomes, likeliest first."""
    ladders, others = conditioned_ladders(system, q), q.copy()
    for ladder in ladders:
        others[ladder] = 0
    risks = _widest_risks(system, others)[: _MOST_CONDITIONED - len(ladders)]
    scenarios = _scenarios(q[risks])
    for ladder in ladders:
        layers = np.arange(1, len(ladder) + 1)
        chances = Ages([ladder]).chances(q).tolist()
        scenarios = [
            _Scenario(chance * of_age, np.append(struck, layers == age), np.append(counts, layers >= age))
            for chance, struck, counts in scenarios
            for age, of_age in enumerate(chances)
        ]
        scenarios = sorted((each for each in scenarios if each.chance > 0), key=lambda each: -each.chance)
    return np.concatenate((risks, *ladders)), scenarios


def _widest_risks(system: System, q: np.ndarray) -> np.ndarray:
    """The shared risks, those first that would add the most to their members' ceilings."""
    shared, sizes = system.shared_risks(q)
    return shared[np.argsort(-(q[shared] ** (1 / sizes)), kind="stable")]


def _scenarios(q: np.ndarray) -> list[_Scenario]:
    """Each outcome of some independent risks, likeliest first."""
    odds = np.minimum(q, 1 - q) / np.maximum(q, 1 - q)
    scenarios = []
    for _, flipped in likeliest_subsets(odds.tolist()):
        struck = (q > 0.5) ^ np.isin(np.arange(len(q)), flipped)
        scenarios.append(_Scenario(float(np.where(struck, q, 1 - q).prod()), struck, np.ones(len(q), np.bool_)))
    return scenarios
