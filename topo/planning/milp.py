"""The mixed-integer programme on HiGHS: a relaxation of the true problem, tightened row by row.

A binary for each step up says that a bundle is at that level or better. Every rounding here loosens a row,
so the programme's optimum is always a true bound. Hazards are in units of what is allowed, so a target of
0.9999999 meets the solver's tolerances as one of 0.995 does.
"""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from topo.engine.cuts import Cut
from topo.planning.inequalities import hazard
from topo.planning.options import Options

# HiGHS drops coefficients under 1e-9, which could tighten a row. Multiples of this are never dropped.
_GRAIN = 2.0**-28
_SLACK = 1e-8
# A hazard beyond this many allowances forbids a level as well as a larger one would, and scales better.
_CAP = 4.0
_SECONDS_TO_STOP = 2.0

Row = dict[int, float]


class Solve(NamedTuple):
    bound: float
    """On the cost, or on the worst hazard; infinite where no plan satisfies the rows."""
    plans: list[np.ndarray]
    """Those that the solver came upon, the best last."""
    finished: bool


def _floored(values: Any) -> Any:
    return np.floor(values / _GRAIN) * _GRAIN


class Programme:
    """Minimises the cost or, given ``worst_scale``, the worst hazard in units of that scale."""

    def __init__(self, options: Options, floor: np.ndarray, worst_scale: float | None = None) -> None:
        self.options, self.worst_scale = options, worst_scale
        self.highs = highspy.Highs()
        for name, value in (
            ("output_flag", False),
            ("mip_abs_gap", 1e-9),
            ("mip_feasibility_tolerance", 1e-7),
        ):
            self.highs.setOptionValue(name, value)
        self.pending: list[tuple[float, float, Row]] = []
        self.remainders: dict[tuple[tuple[int, int], ...], tuple[int, Row]] = {}

        # Level 0 has a column too, fixed at 1, so that columns are numbered as levels are.
        self.step = np.arange(len(options.q)) - options.start[options.owner]
        self.rises = np.where(self.step[:, None] > 0, np.diff(options.uses, axis=0, prepend=0), 0)
        prices = np.abs(self.rises[:, 0])
        typical = float(np.median(prices[prices > 0])) if prices.any() else 1.0
        self.scale = worst_scale or 10.0 ** math.floor(math.log10(typical))
        count = len(options.q)
        columns = np.arange(count, dtype=np.int32)
        self.highs.addVars(count, (self.step <= floor[options.owner]).astype(np.float64), np.ones(count))
        self.highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
        if worst_scale is None:
            self.highs.changeColsCost(count, columns, self.rises[:, 0] / self.scale)
        else:
            self.highs.addCol(1.0, 0.0, highspy.kHighsInf, 0, [], [])
        self.worst_column = count
        self.column_count = self.highs.getNumCol()
        for column in (self.step > 1).nonzero()[0].tolist():
            self._add({column - 1: 1.0, column: -1.0}, low=0)
        for rises, limit in zip(self.rises.T, options.limits.tolist(), strict=True):
            if limit < math.inf:
                unit = max(limit / 1000, np.abs(rises).max() / 1e6) or 1.0
                self._add(
                    {column: rises[column] / unit for column in rises.nonzero()[0].tolist()},
                    high=limit / unit + _SLACK,
                )

    def _add(self, row: Row, low: float = -math.inf, high: float = math.inf) -> None:
        self.pending.append((low, high, row))

    def _falls(self, bundle: int, level: int, values: np.ndarray) -> Row:
        """How much ``values``, given from this level up, fall at each step."""
        first = self.options.start[bundle] + level + 1
        return {int(first + k): fall for k, fall in enumerate((values[:-1] - values[1:]).tolist()) if fall}

    def _chances(self, bundle: int, level: int) -> np.ndarray:
        return self.options.q[self.options.start[bundle] + level : self.options.start[bundle + 1]]

    def _remainder(self, cut: Cut, levels: np.ndarray) -> tuple[int, Row]:
        """A column for the share of a cut's chance at ``levels`` that a plan leaves; all sites share it."""
        key = tuple(
            (bundle, int(levels[bundle])) for bundle in sorted(cut) if levels[bundle] < self.options.top[bundle]
        )
        if key not in self.remainders:
            row: Row = {}
            for bundle, level in key:
                chances = self._chances(bundle, level)
                row |= self._falls(bundle, level, _floored(chances / chances[0]))
            column = -1
            if len(key) > 1:  # a product is at least 1 less the sum of its factors' falls, and at least 0
                column, self.column_count = self.column_count, self.column_count + 1
                self._add(row | {column: 1.0}, low=1)
            self.remainders[key] = column, row
        return self.remainders[key]

    def require(
        self, allowed: float, singles: Iterable[int], terms: Sequence[tuple[float, Cut]], levels: np.ndarray
    ) -> None:
        """Keep a demand's hazard within what is allowed, or under the worst. ``terms`` hold at ``levels``."""
        unit = self.worst_scale or allowed
        row: Row = {}
        constant = 0.0
        for bundle in singles:
            hazards = _floored(np.minimum(hazard(self._chances(bundle, 0)) / unit, _CAP))
            constant += hazards[0]
            row |= {column: -fall for column, fall in self._falls(bundle, 0, hazards).items()}
        for term, cut in terms:
            weight, (column, falls) = float(_floored(term / unit)), self._remainder(cut, levels)
            weight = min(weight, 1e5)
            if column >= 0:
                row[column] = row.get(column, 0.0) + weight
                continue
            constant += weight
            for step, fall in falls.items():
                row[step] = row.get(step, 0.0) + float(_floored(-weight * fall))
        if self.worst_scale:
            row[self.worst_column] = -1.0
        self._add(row, high=(not self.worst_scale) - constant + _SLACK)

    def require_a_rise(self, levels: np.ndarray) -> None:
        """Some bundle must do better than at these levels."""
        options = self.options
        better = options.q < options.chances(levels)[options.owner]
        firsts = better & ~np.roll(better, 1)
        self._add(dict.fromkeys(firsts.nonzero()[0].tolist(), 1.0), low=1)

    def exclude(self, levels: np.ndarray) -> None:
        """Forbid exactly this plan."""
        columns = self.options.start[:-1] + levels
        row = dict.fromkeys(columns.tolist(), -1.0) | dict.fromkeys(
            (columns[levels < self.options.top] + 1).tolist(), 1.0
        )
        self._add(row, low=1 - len(columns))

    def _flush(self) -> None:
        if fresh := self.column_count - self.highs.getNumCol():
            self.highs.addVars(fresh, np.zeros(fresh), np.ones(fresh))
        if self.pending:
            lows, highs, rows = zip(*self.pending, strict=True)
            columns = np.array([column for row in rows for column in row], dtype=np.int32)
            values = np.array([value for row in rows for value in row.values()])
            starts = np.cumsum([0, *map(len, rows[:-1])], dtype=np.int32)
            self.highs.addRows(
                len(rows),
                np.array(lows, float),
                np.array(highs, float),
                len(columns),
                starts,
                columns,
                values,
            )
            self.pending = []

    def _levels(self, solution: Sequence[float] | np.ndarray) -> np.ndarray:
        taken = np.asarray(solution[: len(self.step)]) > 0.5
        return np.add.reduceat(taken.astype(np.int64), self.options.start[:-1]) - 1

    def solve(self, seconds: float, gap: float, start: np.ndarray | None, on_bound: Callable[[float], None]) -> Solve:
        """Solve to a relative gap. ``on_bound`` hears each bound on the way, also when Ctrl-C ends the solve."""
        self._flush()
        highs, latest, stop = self.highs, [0.0], threading.Event()
        plans: list[np.ndarray] = []
        highs.setOptionValue("time_limit", max(seconds, 0.01))
        highs.setOptionValue("mip_rel_gap", gap)
        highs.clearSolver()
        if start is not None:
            taken = (self.step <= start[self.options.owner]).astype(np.float64)
            highs.setSolution(len(taken), np.arange(len(taken), dtype=np.int32), taken)

        def poll(event: Any) -> None:
            latest[0] = max(latest[0], event.data_out.mip_dual_bound * self.scale)
            event.interrupt(stop.is_set())

        highs.clearCallbacks()
        highs.cbMipInterrupt.subscribe(poll)
        highs.cbMipImprovingSolution.subscribe(lambda event: plans.append(self._levels(event.data_out.mip_solution)))
        solver = threading.Thread(target=highs.run, daemon=True)
        solver.start()
        try:
            while solver.is_alive():
                solver.join(0.25)
                if solver.is_alive() and latest[0] < math.inf:
                    on_bound(latest[0])
        finally:
            stop.set()
            solver.join(_SECONDS_TO_STOP)
        status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
        if status == statuses.kInfeasible:
            return Solve(math.inf, [], True)
        info = highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            plans.append(self._levels(highs.getSolution().col_value))
        trusted = status in (statuses.kOptimal, statuses.kTimeLimit)
        return Solve(max(info.mip_dual_bound, 0) * self.scale if trusted else 0.0, plans, status == statuses.kOptimal)


def shadow_prices(groups: Sequence[np.ndarray], limits: np.ndarray) -> np.ndarray | None:
    """The prices of the limits, when one row of each group, or a blend, is taken to minimise column 0."""
    rows = np.concatenate(groups)
    scales = np.append(max(sum(np.median(group[:, 0]) for group in groups), 1e-300), np.clip(limits, 1e-300, 1e300))
    highs, count = highspy.Highs(), len(rows)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    columns = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, columns, rows[:, 0] / scales[0])
    for resource in range(1, len(scales)):
        highs.addRow(-math.inf, 1.0, count, columns, rows[:, resource] / scales[resource])
    starts = np.cumsum([0, *map(len, groups[:-1])], dtype=np.int32)
    highs.addRows(len(groups), np.ones(len(groups)), np.ones(len(groups)), count, starts, columns, np.ones(count))
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return np.maximum(-np.array(highs.getSolution().row_dual[: len(limits)]), 0) * scales[0] / scales[1:]
