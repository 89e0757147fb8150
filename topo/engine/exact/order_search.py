"""The search for a cheap schedule. It goes on only as long as the best estimate so far justifies."""

from collections.abc import Iterator
from itertools import count, cycle

from topo.engine.exact.leaves import Leaves
from topo.engine.exact.ordering import FOUND, NEVER_SWEEP, NO_ROOM, Strategy, eliminate
from topo.engine.exact.schedule import Schedule, make_schedule
from topo.engine.exact.states import fits

# Effort is counted in pairs of states, not in seconds, so that a search is the same on every run.
# A pair costs more where there is a down pass, so there a trial is worth fewer of them.
_TRIAL_PAIRS_A_LEAF = {True: 22, False: 8}
_SHARE_OF_EFFORT, _SHARE_OF_FRUITLESS = 0.2, 0.03
_FEW_PAIRS = 100_000
_MOST_EFFORT = 2e7
_FIRST_LOOK = 12
_COST_OF_A_REPLAY = 0.15
# While no order fits the budget, the search gets this share of it: later trials seldom gain more than a fifth.
_SHARE_WHILE_TOO_WIDE, _MOST_EFFORT_WHILE_TOO_WIDE = 0.03, 8e5


def _strategies() -> Iterator[Strategy]:
    yield Strategy(NEVER_SWEEP, 0, False, 1, 0)
    yield Strategy(2, 64, True, 1, 0)
    yield Strategy(3, 16, True, 1, 0)
    # The cycles have coprime lengths, so that every combination comes up.
    yield from map(
        Strategy,
        cycle((NEVER_SWEEP, 2, NEVER_SWEEP, 3, 4, NEVER_SWEEP, 5)),
        cycle((16, 256, 4, 64, 32)),
        cycle((True, False)),
        cycle((48, 400, 160)),
        count(1),
        cycle((1, 3, 5, 3, 1, 4, 3, 1, 7, 3, 5)),
    )


def _cost(schedule: Schedule) -> float:
    return schedule.pairs + _COST_OF_A_REPLAY * (schedule.replayed - schedule.pairs)


def best_schedule(leaves: Leaves, marked: bool, most_pairs: float) -> Schedule | None:
    """The cheapest schedule found, or None where no order keeps a state within one integer."""
    best, improved_at = None, 0
    room = 1 << (4 * len(leaves.scope) + 1024).bit_length()
    for trial, strategy in enumerate(_strategies(), start=1):
        outcome, order = eliminate(leaves, strategy, room)
        while outcome == NO_ROOM:
            room *= 4
            outcome, order = eliminate(leaves, strategy, room)
        if outcome == FOUND:
            schedule = make_schedule(leaves, order)
            if fits(schedule.node_slots, schedule.risk_slots, marked) and (not best or _cost(schedule) < _cost(best)):
                best, improved_at = schedule, trial
        effort = trial * _TRIAL_PAIRS_A_LEAF[marked] * len(leaves.kind)
        fruitless = effort * (1 - improved_at / trial)
        if best and (
            effort > _SHARE_OF_EFFORT * _cost(best) or fruitless > _SHARE_OF_FRUITLESS * _cost(best) + _FEW_PAIRS
        ):
            break
        most_effort = min(_MOST_EFFORT, most_pairs)
        if not best or best.pairs > most_pairs:
            most_effort = min(_MOST_EFFORT_WHILE_TOO_WIDE, _SHARE_WHILE_TOO_WIDE * most_pairs)
        if trial >= _FIRST_LOOK and effort > most_effort:
            break
    return best
