"""An element and its own mains are two causes of one failure, so the methods see them as one variable.

Otherwise mains on every node would double what the trees of cases and the sampling must tell apart.
"""

from dataclasses import replace

import numpy as np

from topo.engine.questions import Estimate, Figures, Question, Sensitivity
from topo.engine.system import System


class Folding:
    """A system without the hidden risks that cover one element alone. Its variables keep their numbers."""

    def __init__(self, system: System, is_folded: np.ndarray) -> None:
        """``is_folded`` is a mask of the exposures."""
        self.system = replace(system, exposures=system.exposures[~is_folded])
        elements, self.risks = system.exposures[is_folded].T
        self.elements = np.unique(elements)
        self.causes = np.append(self.elements, self.risks)
        self.element_of = np.append(self.elements, elements)
        """For each of the causes, the element that it takes down."""

    @classmethod
    def of(cls, system: System) -> "Folding | None":
        """None where there is nothing to fold. Under traffic a link's units may count apart, so it keeps its mains."""
        if system.first_hidden is None:
            return None
        elements, risks = system.exposures.T
        is_folded = (risks >= system.first_hidden) & (np.bincount(risks, minlength=1)[risks] == 1)
        if system.traffic is not None:
            is_folded &= elements < system.node_count
        return cls(system, is_folded) if is_folded.any() else None

    def mask(self, variables: np.ndarray) -> np.ndarray:
        """With each element in place of its mains."""
        folded = variables.copy()
        folded[self.element_of[variables[self.causes]]], folded[self.risks] = True, False
        return folded

    def question(self, asked: Question) -> Question:
        q, direction = asked.q.copy(), asked.direction
        of_all, of_others = self._neg_logs(q)
        q[self.elements], q[self.risks] = -np.expm1(-of_all[self.elements]), 0
        if direction is not None:
            growth = np.bincount(self.element_of, direction[self.causes] * np.exp(-of_others))
            direction = direction.copy()
            direction[self.elements], direction[self.risks] = growth[self.elements], 0
        return replace(asked, q=q, direction=direction)

    def slopes(self, folded: np.ndarray, q: np.ndarray) -> np.ndarray:
        """Derivatives by every variable. A cause matters as its element does, while the element's others are up."""
        slopes = folded.copy()
        slopes[self.causes] = folded[self.element_of] * np.exp(-self._neg_logs(q)[1])
        return slopes

    def answer(self, found: Estimate, q: np.ndarray) -> Estimate:
        """The answer to the question as it was asked, with these chances."""
        if found.sensitivity is None:
            return found
        return found._replace(sensitivity=self._sensitivity(found.sensitivity, q))

    def _sensitivity(self, folded: Sensitivity, q: np.ndarray) -> Sensitivity:
        causes, element_of = self.causes, self.element_of
        if_down, if_up = folded.if_down.copy(), folded.if_up.copy()
        if_down[causes] = folded.if_down[element_of]
        if_up[causes] = folded.if_up[element_of] - np.expm1(-self._neg_logs(q)[1]) * folded.birnbaum[element_of]
        birnbaum = [self.slopes(side, q) for side in folded.birnbaum_figures]
        found = folded._replace(if_down=if_down, if_up=if_up, birnbaum=birnbaum[0])
        if folded.birnbaum_low is not None:
            found = found._replace(birnbaum_low=birnbaum[1], birnbaum_high=birnbaum[2])
        if folded.removable is None:
            return found
        removable = np.array(folded.removable)
        removable[:, causes] = np.array(birnbaum)[:, causes] * q[causes]
        is_exact = folded.removable.method == "exact"
        return found._replace(removable=Figures.exact(removable[0]) if is_exact else Figures(*removable))

    def _neg_logs(self, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """−log of the chance that all an element's causes are up; and for each cause, that the others are."""
        is_sure = q[self.causes] >= 1
        own = -np.log1p(-np.where(is_sure, 0, q[self.causes]))
        total, sure_count = np.bincount(self.element_of, own), np.bincount(self.element_of, is_sure)
        others = np.where(sure_count[self.element_of] > is_sure, np.inf, total[self.element_of] - own)
        return np.where(sure_count > 0, np.inf, total), others
