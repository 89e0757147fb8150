"""Lower bounds on what the rest of a chain costs, by a dynamic programme along it.

A site on a chain is unfed when it is down, or when on each side the chain is broken or the end is unfed. So of a
partial plan the programme needs only a *label*: its cost, the chance of a break so far, and the greatest chance of a
break in the rest that the sites already passed allow. It follows the first state, and takes the components at their
best in the others; with one state it is exact.

Where a stage has too many labels, they are rounded outwards until they fit. A label is dropped when none from a sweep
in the other direction completes it within the cutoff, so each sweep makes the next one narrower and finer.
"""

import math
from typing import NamedTuple

import numpy as np

from topo.clock import Clock
from topo.engine.jit import filled, inline, kernel

COLUMNS = 3
COST, BROKEN, REST_MAY_BREAK = range(COLUMNS)
FIRST_END, LAST_END, BOTH_ENDS = range(3)
WORK_AT_A_TIME = 10_000_000
"""A few hundredths of a second, between looks at the clock."""
# As shares of the value. Grains are powers of two, so that what is on a coarse grid is on each finer one too. At the
# coarsest, one label is left.
_FINEST_GRAIN, _COARSEST_GRAIN = 2.0**-12, 2.0**10
# Labels are rounded again at each stage. One that is on the grid but for its last digits must stay where it is.
_ON_THE_GRID = 1e-6
# The candidates of a stage are filtered whenever they fill this many times the room for its labels.
_BUFFER = 4
# Errors in the break add up over the stages, but each is on average this many times less than its grain.
_GRAIN_OVER_ERROR = 8
_NO_LABEL = -1


class Stages(NamedTuple):
    """A chain's spans and nodes in turn. A node's choice is a level, with a point of the front of what it serves."""

    first: np.ndarray
    end: np.ndarray
    """Where each stage's choices begin and end."""
    cost: np.ndarray
    down: np.ndarray
    """By choice and state."""
    allowed: np.ndarray
    """The unavailability that the node may have. A span may have any."""
    weights: np.ndarray
    feed: np.ndarray
    most_broken: np.ndarray
    """In each state, the greatest chance that the whole chain may have of a break."""

    def mirrored(self) -> "Stages":
        """The same chain, from its last end."""
        feed = self.feed[:, [LAST_END, FIRST_END, BOTH_ENDS]].copy()
        return self._replace(first=self.first[::-1].copy(), end=self.end[::-1].copy(), feed=feed)


class Labels(NamedTuple):
    """The labels of the first 0, 1, 2 … stages, end to end. Each stage's are by rising chance of a break."""

    start: np.ndarray
    rows: np.ndarray


class Outlook(NamedTuple):
    """Bounds on a chain that hold whatever is chosen."""

    room: np.ndarray
    """For each choice, the greatest chance in the first state of being cut off while up; under 0 if it cannot pass."""
    least: np.ndarray
    """By stage and state, the least chance of a break from there on."""
    most: np.ndarray
    """By stage, the greatest chance of a break from there on, in the first state."""


def _room_for_labels(count: int, width: int) -> Labels:
    return Labels(np.zeros(count + 2, np.int64), np.empty(((count + 1) * width, COLUMNS)))


def look_ahead(stages: Stages) -> tuple[Outlook, Labels]:
    """The outlook, and for a first sweep to prune by, labels from the other end that limit nothing."""
    count = len(stages.first)
    outlook = Outlook(np.empty(len(stages.cost)), np.zeros((count + 1, len(stages.weights))), np.zeros(count + 1))
    plain = _room_for_labels(count, 1)
    _fill_outlook(stages, outlook, plain)
    return outlook, plain


def sweep(
    stages: Stages, outlook: Outlook, opposite: Labels, cutoff: float, width: int, clock: Clock
) -> tuple[Labels, bool] | None:
    """Each stage's labels, and whether none was rounded. None if the clock expires."""
    labels, stage, is_exact = _room_for_labels(len(stages.first), width), 0, True
    while stage < len(stages.first):
        if stage and clock.expired():
            return None
        stage, is_rounded = _fill_labels(stages, outlook, opposite, cutoff, labels, stage, WORK_AT_A_TIME)
        is_exact &= not is_rounded
    return labels, is_exact


@inline
def cut_off(feed: np.ndarray, state: int, before: float) -> tuple[float, float]:
    """A site's chance of being cut off, given that of a break before it: a constant, and a slope in one after it."""
    first, last, both = feed[state, FIRST_END], feed[state, LAST_END], feed[state, BOTH_ENDS]
    return before * last + (1 - before) * both, max(before * (1 - last) + (1 - before) * (first - both), 0.0)


@inline
def least_to_come(labels: np.ndarray, broken: float, may_break: float) -> float:
    """The least cost among the labels that allow this break before them, and themselves break at most so often."""
    least = math.inf
    for row in range(len(labels)):
        if labels[row, BROKEN] > may_break:
            break
        if labels[row, REST_MAY_BREAK] >= broken:
            least = min(least, labels[row, COST])
    return least


@kernel
def _fill_outlook(stages: Stages, outlook: Outlook, plain: Labels) -> None:
    """Fill the outlook, and ``plain`` with one label for each number of last stages, which no real one beats."""
    count, states = len(stages.first), len(stages.weights)
    room, least, most = outlook
    best, before = np.ones((count, states)), np.zeros(states)
    for stage in range(count - 1, -1, -1):
        worst = 0.0
        for choice in range(stages.first[stage], stages.end[stage]):
            worst = max(worst, stages.down[choice, 0])
            for state in range(states):
                best[stage, state] = min(best[stage, state], stages.down[choice, state])
        most[stage] = worst + (1 - worst) * most[stage + 1]
        for state in range(states):
            least[stage, state] = best[stage, state] + (1 - best[stage, state]) * least[stage + 1, state]
    for stage in range(count):
        for choice in range(stages.first[stage], stages.end[stage]):
            spare = stages.allowed[choice] - stages.weights[0] * stages.down[choice, 0]
            for state in range(1, states):
                q = stages.down[choice, state]
                unfed, slope = cut_off(stages.feed, state, before[state])
                spare -= stages.weights[state] * (q + (1 - q) * (unfed + slope * least[stage + 1, state]))
            share = stages.weights[0] * (1 - stages.down[choice, 0])
            room[choice] = -1.0 if spare < 0 else 2.0 if spare >= share else spare / share
        for state in range(states):
            before[state] += (1 - before[state]) * best[stage, state]
    spent = 0.0
    for last in range(count + 1):
        stage, plain.start[last + 1] = count - last, last + 1
        cheapest = math.inf if last else 0.0
        for choice in range(stages.first[stage] if last else 0, stages.end[stage] if last else 0):
            if room[choice] >= 0:
                cheapest = min(cheapest, stages.cost[choice])
        spent += cheapest
        plain.rows[last, COST], plain.rows[last, BROKEN], plain.rows[last, REST_MAY_BREAK] = spent, least[stage, 0], 1


@kernel
def _fill_labels(
    stages: Stages, outlook: Outlook, opposite: Labels, cutoff: float, labels: Labels, stage: int, most_work: int
) -> tuple[int, bool]:
    """Fill the labels from a stage on, until the work is spent. Gives the next stage, and whether any were rounded."""
    count, rows = len(stages.first), labels.rows
    width = len(rows) // (count + 1)
    if stage == 0:
        rows[0, COST], rows[0, BROKEN], rows[0, REST_MAY_BREAK], labels.start[1] = 0, 0, stages.most_broken[0], 1
    longer, run = np.empty((_BUFFER * width, COLUMNS)), np.empty((width, COLUMNS))
    work, grain, is_rounded = 0, 0.0, False
    while stage < count and work < most_work:
        rest = opposite.rows[opposite.start[count - stage - 1] : opposite.start[count - stage]]
        cheapest_rest, size = math.inf, 0
        for row in range(len(rest)):
            cheapest_rest = min(cheapest_rest, rest[row, COST])
        for choice in range(stages.first[stage], stages.end[stage]):
            q, room, added = stages.down[choice, 0], outlook.room[choice], 0
            for earlier in range(labels.start[stage], labels.start[stage + 1] if room >= 0 else 0):
                broken, cost = rows[earlier, BROKEN], rows[earlier, COST] + stages.cost[choice]
                may_break = _rest_may_break(stages.feed, rows[earlier, REST_MAY_BREAK], broken, q, room)
                if may_break >= outlook.least[stage + 1, 0] and cost + cheapest_rest < cutoff:
                    run[added, COST], run[added, BROKEN] = cost, broken + q * (1 - broken)
                    run[added, REST_MAY_BREAK] = may_break if may_break < outlook.most[stage + 1] else 1
                    added += 1
            size = _merge(longer, size, run[:added])
            work += 20 * size
            if choice + 1 < stages.end[stage] and size + width <= len(longer):
                continue
            size = _keep_undominated(longer[:size])
            if len(rest) > 1:
                size = _keep_the_completable(longer[:size], rest, cutoff)
            if size > width:
                is_rounded, grain = True, max(grain / 4, _FINEST_GRAIN)
            while size > width:
                _round_outwards(longer[:size], grain, min(_GRAIN_OVER_ERROR / count, 0.5), rest)
                size, grain = _keep_undominated(longer[:size]), 2 * grain
        stage += 1
        labels.start[stage + 1] = labels.start[stage] + size
        for row in range(size):
            _copy(longer, row, rows, labels.start[stage] + row)
    return stage, is_rounded


@inline
def _copy(source: np.ndarray, row: int, target: np.ndarray, place: int) -> None:
    for column in range(COLUMNS):
        target[place, column] = source[row, column]


@inline
def _merge(labels: np.ndarray, size: int, run: np.ndarray) -> int:
    """Add labels to the first ``size``, where both are by rising chance of a break. Gives the new size."""
    old, new = size, len(run)
    while new:
        if old and labels[old - 1, BROKEN] > run[new - 1, BROKEN]:
            _copy(labels, old - 1, labels, old + new - 1)
            old -= 1
        else:
            _copy(run, new - 1, labels, old + new - 1)
            new -= 1
    return size + len(run)


@inline
def _rest_may_break(feed: np.ndarray, so_far: float, broken: float, q: float, room: float) -> float:
    """The greatest chance of a break after this component that both it and the earlier sites allow."""
    left = 1.0 if so_far >= 1 else (so_far - q) / (1 - q)
    unfed, slope = cut_off(feed, 0, broken)
    return min(left, (room - unfed) / slope) if unfed + slope > room else left


@inline
def _round_outwards(labels: np.ndarray, grain: float, share_for_breaks: float, rest: np.ndarray) -> None:
    """Lower the breaks of near neighbours to the first one's, and raise what each allows of the whole chain to a grid.

    An error in the break adds up along the chain, so its grain is the finer. The allowance of the whole stays the
    same from stage to stage, so it stays on its grid. To allow more than any label of the rest needs is to allow all.
    """
    lowest, near = labels[0, BROKEN], grain * share_for_breaks * labels[-1, BROKEN]
    ample = rest[-1, BROKEN] if len(rest) > 1 else 1.0
    for row in range(len(labels)):
        broken, may_break = labels[row, BROKEN], labels[row, REST_MAY_BREAK]
        if broken > lowest + near:
            lowest = broken
        labels[row, BROKEN] = lowest
        if may_break < ample and broken < 1 and grain < _COARSEST_GRAIN:
            whole = broken + (1 - broken) * may_break + 1e-300
            whole = math.exp(np.ceil(math.log(whole) / grain - _ON_THE_GRID) * grain)
            labels[row, REST_MAY_BREAK] = min(max(may_break, (whole - broken) / (1 - broken)), 1.0)
        else:
            labels[row, REST_MAY_BREAK] = 1


@inline
def _first_under(stairs: np.ndarray, count: int, column: int, value: float) -> int:
    """The first step that lies under a value, in a staircase: labels whose cost and allowance both fall."""
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        if stairs[middle, column] >= value:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _least_cost(stairs: np.ndarray, count: int, may_break: float) -> float:
    """The least cost among the steps that allow this chance of a break; infinite if none does."""
    allowing = _first_under(stairs, count, REST_MAY_BREAK, may_break)
    return stairs[allowing - 1, COST] if allowing else math.inf


@inline
def _add_step(stairs: np.ndarray, count: int, labels: np.ndarray, row: int) -> int:
    """Put a label that no step beats in the place of those that it beats. Gives the new count."""
    end = _first_under(stairs, count, COST, labels[row, COST])
    first = end
    while first > 0 and stairs[first - 1, REST_MAY_BREAK] <= labels[row, REST_MAY_BREAK]:
        first -= 1
    shift = first + 1 - end
    for moved in range(count - end if shift else 0):
        step = count - 1 - moved if shift > 0 else end + moved
        stairs[step + shift, COST] = stairs[step, COST]
        stairs[step + shift, REST_MAY_BREAK] = stairs[step, REST_MAY_BREAK]
    stairs[first, COST], stairs[first, REST_MAY_BREAK] = labels[row, COST], labels[row, REST_MAY_BREAK]
    return count + shift


@inline
def _keep_undominated(labels: np.ndarray) -> int:
    """Move the undominated to the front of labels that are by rising chance of a break. Gives their count."""
    stairs, steps = np.empty((len(labels), COLUMNS)), 0
    kept = first_alike = 0
    for row in range(len(labels)):
        is_last_alike = row + 1 == len(labels) or labels[row + 1, BROKEN] > labels[row, BROKEN]
        if _least_cost(stairs, steps, labels[row, REST_MAY_BREAK]) > labels[row, COST]:
            steps = _add_step(stairs, steps, labels, row)
            _copy(labels, row, labels, kept)
            kept += 1
        if is_last_alike and kept > first_alike + 1:
            # Among equal breaks a later label may beat an earlier one, which is then no longer a step.
            end, kept = kept, first_alike
            for alike in range(first_alike, end):
                step = _first_under(stairs, steps, REST_MAY_BREAK, labels[alike, REST_MAY_BREAK]) - 1
                is_a_step = stairs[step, COST] == labels[alike, COST]
                if is_a_step and stairs[step, REST_MAY_BREAK] == labels[alike, REST_MAY_BREAK]:
                    _copy(labels, alike, labels, kept)
                    kept += 1
        if is_last_alike:
            first_alike = kept
    return kept


@inline
def _keep_the_completable(labels: np.ndarray, rest: np.ndarray, cutoff: float) -> int:
    """Move to the front the labels that one of the rest's completes under the cutoff. Gives their count."""
    # Each label goes on a linked list: that of the last label of the rest whose chance of a break it allows.
    head, following = filled(len(rest), _NO_LABEL), np.empty(len(labels), np.int64)
    needed = 0
    for row in range(len(labels)):
        last = np.searchsorted(rest[:, BROKEN], labels[row, REST_MAY_BREAK], side="right") - 1
        if last >= 0:
            following[row], head[last] = head[last], row
            needed = max(needed, last + 1)
    is_completable = np.zeros(len(labels), np.bool_)
    stairs, steps, kept = np.empty((len(rest), COLUMNS)), 0, 0
    for last in range(needed):
        if _least_cost(stairs, steps, rest[last, REST_MAY_BREAK]) > rest[last, COST]:
            steps = _add_step(stairs, steps, rest, last)
        row = head[last]
        while row != _NO_LABEL:
            is_completable[row] = labels[row, COST] + _least_cost(stairs, steps, labels[row, BROKEN]) < cutoff
            row = following[row]
    for row in range(len(labels)):
        if is_completable[row]:
            _copy(labels, row, labels, kept)
            kept += 1
    return kept
