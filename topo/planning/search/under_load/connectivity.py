"""A part planned as if any route would do. That bounds its cost, and is often nearly the answer."""

from dataclasses import replace

import numpy as np

from topo.clock import Clock
from topo.engine.questions import Groups
from topo.planning.search.goal import Goal
from topo.planning.search.options import Levels, Options
from topo.planning.search.proof import cheapest
from topo.planning.search.sinks import Sinks
from topo.planning.search.subsystems import local_of
from topo.planning.search.under_load.judging import Judge


def by_connectivity(goal: Goal, judge: Judge, start: np.ndarray, clock: Clock) -> tuple[np.ndarray | None, float]:
    """A plan and a bound on the part's cost, with the sources as in ``start``."""
    options, zone = goal.options, judge.region.zone
    elements = zone.variables[zone.variables < options.system.first_risk].tolist()
    nodes, links = elements[len(zone.heads) : zone.first_link], elements[zone.first_link :]
    local = local_of(options.system, options.power, zone.heads, nodes, links)
    system, variables, is_choice = local.system.plain, local.variables, set(judge.choices.tolist())
    kept = [_better_levels(options, each) if each in is_choice else start[[each]] for each in variables]
    bundles = []
    for variable, levels in zip(variables, kept, strict=True):
        places = options.start[variable] + levels
        # A spare that does harm is bought for diversity alone. Here it counts as harmless.
        q, prices = np.minimum.accumulate(options.q[places]), options.uses[places, :1] * (variable in is_choice)
        bundles.append(Levels(q, prices, options.fragile[places] & (options.parts[places] == 1)))
    plain = Options.of(system, np.array([np.inf]), bundles, local.power and replace(local.power, system=system))
    sinks = Sinks(plain, Groups((zone.local[site],) for site in judge.sites), goal.sinks.budget)
    allowed, diverse, held_up = (each[judge.sinks] for each in (goal.allowed, goal.diverse, goal.held_up))
    outcome = cheapest(Goal(plain, sinks, allowed, diverse, held_up, clock, goal.means))
    if outcome.levels is None:
        return None, outcome.bound
    levels = start.copy()
    levels[variables] = [own[level] for own, level in zip(kept, outcome.levels.tolist(), strict=True)]
    return levels, outcome.bound


def _better_levels(options: Options, variable: int) -> np.ndarray:
    """The levels that add more than capacity."""
    own = options.levels_of(variable)
    return np.append(0, (np.diff(own.q) != 0).nonzero()[0] + 1)
