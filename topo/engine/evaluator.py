"""The one way into the engine. It alone chooses among the methods: exact where that fits, else bounds, else samples.

Each method is asked in turn about the groups that are still unsettled, and certified intervals are intersected.
A new method is a subclass of ``Method``, and a line in ``_METHODS``. Those methods know only plain connectivity: a
system with ``traffic`` goes to that package, which asks them about whatever cannot overload.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from topo.engine.exact.elimination import Elimination
from topo.engine.folding import Folding
from topo.engine.questions import Estimate, Figures, Groups, Method, Question, Settings, TooWide
from topo.engine.structure import Structure
from topo.engine.system import System
from topo.errors import InputError
from topo.messages import Message, Notice

if TYPE_CHECKING:
    from topo.engine.traffic.evaluation import TrafficEvaluator

CHOICES = ("auto", "exact", "bounds", "sampled")
# After the exact method: each one's kind, module and class. They are imported only when it does not fit.
_METHODS = (
    ("bounds", "topo.engine.bounds.cut_search", "CutSearch"),
    ("bounds", "topo.engine.bounds.splitting", "RouteSplitting"),
    ("bounds", "topo.engine.bounds.one_route", "OneRoute"),
    ("sampled", "topo.engine.sampling", "Sampling"),
)
_KINDS = {"auto": ("exact", "bounds", "sampled"), "certified": ("exact", "bounds")}
# Only bounds wider than this share of their value are worth sampling for.
POOR_WIDTH = 0.1
# Of the time that is left: for the first bounds, with and without sampling to follow, and for later ones.
_FIRST_SHARE, _FIRST_SHARE_ALONE, _LATER_SHARE = 0.7, 0.8, 0.4
# While a way is unbuilt at two points, neither has a gradient. Taken as nearly down, both have.
_NEARLY_DOWN = 0.7


class Evaluator:
    """Answers questions about one system, and keeps the circuits that it compiles for them."""

    def __init__(self, system: System, settings: Settings) -> None:
        self.system = system
        self.settings = settings
        self.kinds = _KINDS.get(settings.method, (settings.method,))
        self.folding = Folding.of(system)
        self.folded = system if self.folding is None else self.folding.system
        """The system as the methods see it."""
        self.exact = Elimination(self.folded, settings)
        self.by_traffic: TrafficEvaluator | None = None
        if system.traffic is not None:
            self.by_traffic = import_module("topo.engine.traffic.evaluation").TrafficEvaluator(self.folded, settings)

    def prepare(self, groups: Groups, may_fail: np.ndarray, dead: np.ndarray) -> int | None:
        """Expect many questions, with ``q`` above 0 only where ``may_fail`` and always 1 where ``dead``.

        Gives the work of one answer in pairs of states, if one circuit will serve them all.
        """
        if "exact" not in self.kinds or self.by_traffic is not None:
            return None
        if self.folding is not None:
            may_fail, dead = self.folding.mask(may_fail), self.folding.mask(dead)
        return self.exact.prepare(groups, may_fail, dead)

    def work_of(self, question: Question) -> int | None:
        """The pairs of states in a compiled circuit that answers the question, or None if there is none."""
        return (self.by_traffic or self.exact).work_of(self._folded(question))

    def assess(self, question: Question) -> Estimate:
        """The best answer that the settings allow."""
        found = self._assess(self._folded(question))
        return found if self.folding is None else self.folding.answer(found, question.q)

    def gradient(self, question: Question) -> np.ndarray:
        """How Σ worth × value changes with each variable, unbuilt ones too. It guides a search, and proves nothing."""
        found = self._gradient(self._folded(question))
        return found if self.folding is None else self.folding.slopes(found, question.q)

    def _folded(self, question: Question) -> Question:
        return question if self.folding is None else self.folding.question(question)

    def _assess(self, question: Question) -> Estimate:
        if not len(question.groups):
            return self.exact.assess(question)
        if self.by_traffic is not None:
            try:
                return self.by_traffic.assess(question)
            except TooWide as error:
                raise _too_wide(str(error)) from None
        found, refusal = None, None
        for kind, method in self._in_order(question):
            if kind == "sampled" and found is not None and found.worst_width <= POOR_WIDTH:
                continue
            try:
                found = self._improved(found, kind, method, question)
            except TooWide as error:
                refusal = str(error)
            if found is not None and not len(_still_open(found, question)):
                break
        if found is None:
            raise _too_wide(refusal)
        if refusal is None:
            return found
        too_wide = Notice("too_wide", "The network is too wide for the exact method: {reason}.", reason=refusal)
        return found._replace(notices=(too_wide, *found.notices))

    def _gradient(self, question: Question) -> np.ndarray:
        if self.by_traffic is not None:
            return self.by_traffic.gradient(question)
        q = question.q
        if not self.exact.is_prepared_for_gradients:
            from topo.engine.cuts.gradient import cut_gradient

            return cut_gradient(self.folded, question)
        if (q >= 1).any() and not Structure(self.folded, q >= 1).served[question.groups.nodes].all():
            q = np.where(q < 1, q, _NEARLY_DOWN)
        return self.exact.gradient(replace(question, q=q))

    def _in_order(self, question: Question) -> Iterator[tuple[str, Method]]:
        """The methods to try, each with its kind. They come lazily, so that an exact answer loads no other."""
        exact_first = "exact" in self.kinds and self.exact.goes_first(question)
        if exact_first:
            yield "exact", self.exact
        early = [(kind, method) for kind, method in self._others if method.goes_first(question)]
        yield from early
        if "exact" in self.kinds and not exact_first:
            yield "exact", self.exact
        yield from (each for each in self._others if each not in early)

    @cached_property
    def _others(self) -> list[tuple[str, Method]]:
        return [
            (kind, getattr(import_module(module), name)(self.folded, self.settings))
            for kind, module, name in _METHODS
            if kind in self.kinds
        ]

    def _improved(self, found: Estimate | None, kind: str, method: Method, question: Question) -> Estimate:
        """Ask one more method, and join its answer to what is known."""
        if kind == "bounds":
            first_share = _FIRST_SHARE if "sampled" in self.kinds else _FIRST_SHARE_ALONE
            question = replace(question, clock=question.clock.share(first_share if found is None else _LATER_SHARE))
        if found is None:
            return method.assess(question)
        if kind == "sampled":
            drawn = method.assess(question)
            if drawn.worst_width >= found.worst_width:
                return found
            return drawn._replace(slopes=found.slopes, sensitivity=found.sensitivity)
        # A sensitivity is a sum over all groups, so it cannot be pieced together.
        whole = kind == "exact" or question.worth is not None
        positions = np.arange(len(question.groups)) if whole else _still_open(found, question)
        more = method.assess(question.about(positions))
        return more if kind == "exact" else _intersection(found, more, positions)


def _too_wide(reason: str | None) -> InputError:
    problem = "the network is too wide for the exact method: {reason}."
    remedy = " Use {option.method:bounds}, or raise {option.memory_limit} or {option.time_limit}."
    return InputError(Message(problem + remedy, reason=reason))


def _still_open(found: Estimate, question: Question) -> np.ndarray:
    """The positions of the groups that a further method might help."""
    lacks_slopes = question.direction is not None and found.slopes is None
    lacks_sensitivity = question.worth is not None and found.sensitivity is None
    if lacks_slopes or lacks_sensitivity:
        return np.arange(len(question.groups))
    if found.method == "exact":
        return np.empty(0, np.int64)
    return (~question.settled_by(found.low, found.high)).nonzero()[0]


def _intersection(found: Estimate, more: Estimate, positions: np.ndarray) -> Estimate:
    """Both answers in one, where ``more`` is about the groups at these positions. Derivatives are the narrower's."""
    narrower = more.high - more.low < (found.high - found.low)[positions]
    slopes = found.slopes or more.slopes
    if found.slopes is not None and more.slopes is not None:
        slopes = Figures(*(side.copy() for side in found.slopes))
        for side, theirs in zip(slopes, more.slopes, strict=True):
            side[positions[narrower]] = theirs[narrower]
    sensitivity = found.sensitivity
    if sensitivity is None or (more.sensitivity is not None and more.worst_width < found.worst_width):
        sensitivity = more.sensitivity
    if found.method != "exact":
        low, high = found.low.copy(), found.high.copy()
        low[positions] = np.maximum(low[positions], more.low)
        high[positions] = np.minimum(high[positions], more.high)
        found = Estimate.between(low, high)
    return found._replace(slopes=slopes, sensitivity=sensitivity)
