"""A stage within one box of plans, and the table of each of its configurations there."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from topo.engine.traffic.odds import FAILED, LEFT_OUT, LIKELIEST_LEFT, WORK_DONE, Found
from topo.engine.traffic.regions import NOTHING, chance_of_a_part
from topo.engine.traffic.walks import Loaded, walked, whole_walk
from topo.planning.search.under_load.contexts import State
from topo.planning.search.under_load.stages import Box, Flaws, Stage, Table

# Of what a site is allowed: the threshold of a coarse table, and what a fine one may leave out within its work.
_COARSE, _FINE, _WORK_FOR_A_FINE_TABLE = 1e-2, 1e-3, 1e6
_MOST_VARIABLES_FOR_WHOLE_TABLES = 8
_MOST_TABLE_ENTRIES = 4_000_000
RARE = 1e-9
"""With this chance for each single failure, a group's chance counts the single failures that fail it."""


class Needed(NamedTuple):
    """The sites that must be served, and those that must hold up."""

    served: set[int]
    held_up: set[int]


class _Load(NamedTuple):
    """What all but a stage's own choices are taken to be."""

    levels: bytes
    never_flat: bytes = b""
    """A mask, or nothing."""


class _Case(NamedTuple):
    """All that sets one walk apart from another. The contexts that agree in it share one."""

    down: int
    levels: bytes
    flat: bytes
    may_be_flat: bytes
    is_of_hold_up: bool


class View:
    """A stage within one box. ``relief`` is the plan whose backups below take load off it."""

    def __init__(self, stage: Stage, box: Box, relief: np.ndarray, needed: Needed, weights: np.ndarray) -> None:
        self.stage, self.weights = stage, weights
        variables, top, batteries = stage.region.variables, stage.options.top, stage.batteries
        self.least, self.most = box.least[stage.choices], box.most[stage.choices]
        self.lightest = np.where(stage.is_backup_below, relief[variables], box.least[variables]) * ~stage.is_own
        offers, owner = batteries.offers, batteries.owner
        self.offers = np.where(stage.is_backup_below[owner], relief[offers], box.least[offers]) * ~stage.own_offers
        if stage.head is not None:  # whether it is built, and how long it runs, is a matter for the stage above
            head = stage.region.zone.local[stage.head]
            self.lightest[head], self.offers[owner == head] = top[stage.head], top[offers[owner == head]]
        self.kinds: defaultdict[tuple[State, _Load], list[int]] = defaultdict(list)
        """The contexts that the stage tells apart, each with its rows."""
        loads: dict[State, _Load] = {}
        for row, state in enumerate(stage.context.states):
            if (state := self._as_felt(state)) not in loads:
                loads[state] = self._load_in(state, needed)
            self.kinds[state, loads[state]].append(row)
        parts = [part for load in loads.values() for part in load]
        self.name = b"".join([*parts, self.offers.tobytes(), weights.tobytes()])

    def _as_felt(self, state: State) -> State:
        down, layer = state.down & self.stage.mask, state.layer
        if layer is None:
            return State(down, state.age)
        local = self.stage.region.zone.local
        return State(down, state.age, local[layer]) if layer in local else State(down)

    def _load_in(self, state: State, needed: Needed) -> _Load:
        """Where every site below must be served, any plan that passes draws their whole demand until a risk strikes."""
        stage, levels = self.stage, self.lightest.copy()
        is_whole = np.zeros(len(levels), np.bool_)
        for members, drawing, bits in stage.hanging if state.layer is None else ():
            if drawing <= (needed.held_up if state.is_of_hold_up else needed.served) and not state.down & bits:
                levels[members], is_whole[members] = stage.options.top[stage.region.variables[members]], True
        return _Load(levels.tobytes(), is_whole.tobytes() if state.is_of_hold_up else b"")

    def table(self, levels: tuple[int, ...], is_fine: bool) -> Table:
        known = self.stage.tables.get((levels, self.name))
        if not isinstance(known, Table) or (is_fine and not known.is_fine):
            known = self._tabled(levels, is_fine)
            self._keep((levels, self.name), known)
        return known

    def floor(self, least: np.ndarray, most: np.ndarray) -> Table:
        """A table that no configuration between these two does better than."""
        key = (least.tobytes(), most.tobytes(), self.name)
        if not isinstance(known := self.stage.tables.get(key), Table):
            known = self._tabled(tuple(most.tolist()), False, least)
            self._keep(key, known)
        return known

    def flaws(self, levels: tuple[int, ...]) -> Flaws:
        stage = self.stage
        if not isinstance(known := stage.tables.get((levels, self.name, "flaws")), Flaws):
            # A single failure may be a risk, so the load is that of the state in which all have struck.
            load = next(load for state, load in self.kinds if state == State(stage.mask))
            places, nothing = self._places(load.levels, levels), np.zeros(len(self.lightest), np.bool_)
            loaded, _ = self._loaded(places, nothing, None)
            is_fragile = stage.options.fragile[places] & stage.counts_for_flaws & (loaded.supply.parts > 0)
            is_fragile &= ~stage.region.is_ample | (stage.options.parts[places] == 1)
            found = walked(loaded, stage.way, whole_walk(RARE * is_fragile, RARE / 2))
            own = np.array([is_fragile[causes].sum() for causes in stage.own_causes])
            gain = np.zeros((len(own), len(stage.choices)))
            gain[:, : len(stage.own)] = found.gain[:, stage.own] / RARE * (1 + 1e-4)
            known = Flaws(np.round(found.of_groups[FAILED] / RARE) - own, gain)
            self._keep((levels, self.name, "flaws"), known)
        return known

    def _keep(self, key: tuple, table: Table | Flaws) -> None:
        if len(self.stage.tables) * (table.gain.size + table[0].size + 100) > _MOST_TABLE_ENTRIES:
            self.stage.tables.clear()
        self.stage.tables[key] = table

    def _places(self, others: bytes, levels: tuple[int, ...] | np.ndarray) -> np.ndarray:
        """Where each of the region's variables has its level, among the options' arrays."""
        stage = self.stage
        places = stage.options.start[stage.region.variables] + np.frombuffer(others, self.lightest.dtype)
        places[stage.own] += np.array(levels[: len(stage.own)], dtype=np.int64)
        return places

    def _hours(self, levels: tuple[int, ...] | np.ndarray) -> np.ndarray:
        """Each element's battery in a configuration."""
        offers = self.offers.copy()
        offers[self.stage.own_offers] = levels[len(self.stage.own) :]
        return self.stage.batteries.with_levels(offers)

    def _loaded(
        self, places: np.ndarray, flat: np.ndarray, floor: tuple[np.ndarray, np.ndarray] | None
    ) -> tuple[Loaded, np.ndarray]:
        """The region as built, and the chance that a part of each variable is down.

        A ``floor`` has the least places, and the mask of what is then flat.
        """
        stage, options, region = self.stage, self.stage.options, self.stage.region
        q, least = options.q[places], NOTHING
        parts = region.parts_that_count((q >= 1) | flat, options.parts[places])
        if floor is not None:
            least, is_open = options.least_capacity(region.variables, *floor), floor[0] != places
            q = np.where(is_open & (options.parts[places] == 1), options.least_q[region.variables], q)
        supply = region.supply(parts, options.capacity[places], stage.routed, least, floor is None)
        return Loaded.of(region.zone.graph, supply, True), chance_of_a_part(q, parts) * stage.counts

    def _cases(self, hours: np.ndarray, least_hours: np.ndarray) -> dict[_Case, list[tuple[State, list[int]]]]:
        cases, batteries = defaultdict(list), self.stage.batteries
        for (state, load), rows in self.kinds.items():
            masks = np.zeros((2, len(hours)), np.bool_)
            if state.age is not None:
                masks[:] = [batteries.flat(own, state.age, state.layer) for own in (hours, least_hours)]
                masks &= ~np.frombuffer(load.never_flat, np.bool_) if load.never_flat else True
            case = _Case(state.down, load.levels, masks[0].tobytes(), masks[1].tobytes(), state.is_of_hold_up)
            cases[case].append((state, rows))
        return cases

    def _tabled(self, levels: tuple[int, ...], is_fine: bool, least: np.ndarray | None = None) -> Table:
        """With ``least``, a floor under the configurations from that to ``levels``."""
        stage, hours = self.stage, self._hours(levels)
        is_lifted = stage.batteries.is_lifted(hours)
        is_whole = int((stage.counts & ~is_lifted).sum()) - len(stage.bits) <= _MOST_VARIABLES_FOR_WHOLE_TABLES
        groups, first_of_hold_up = len(stage.is_about_traffic), len(self.weights) - len(stage.context.of_hold_up)
        failed, gain = np.zeros((2, len(self.weights), groups)), np.zeros((2, groups, len(stage.choices)))
        hold_up_gain = np.zeros((len(stage.context.of_hold_up), *gain.shape))
        by_backups, loads = None, dict[tuple[bytes, ...], tuple[Loaded, np.ndarray]]()
        for case, kinds in self._cases(hours, hours if least is None else self._hours(least)).items():
            flat, may_be_flat = (np.frombuffer(mask, np.bool_) for mask in (case.flat, case.may_be_flat))
            if (name := (case.levels, case.flat, case.may_be_flat)) not in loads:
                floor = None if least is None else (self._places(case.levels, least), may_be_flat)
                loads[name] = self._loaded(self._places(case.levels, levels), flat, floor)
            loaded, part_q = loads[name][0], loads[name][1] * ~(is_lifted | case.is_of_hold_up)
            for bit, variable in stage.bits:
                part_q[variable] = case.down >> bit & 1
            weights = [float(self.weights[rows].sum()) for _, rows in kinds]
            for side in range(1 + stage.has_backups):
                if side:
                    part_q[stage.region.zone.local[stage.head or 0]] = 1
                found = self._walked(loaded, part_q, sum(weights), is_fine, is_whole or case.is_of_hold_up)
                for (state, rows), weight in zip(kinds, weights, strict=True):
                    failed[side, rows] = found.of_groups[FAILED]
                    if least is not None:
                        continue
                    gains = self._gains(found, hours, flat, state.age)
                    gain[side] += weight * gains
                    if case.is_of_hold_up:
                        hold_up_gain[rows[0] - first_of_hold_up, side] = gains
            if stage.has_backups and kinds[0][0] == State(0):
                part_q[~stage.is_own & (part_q < 1)] = 0
                found = self._walked(loaded, part_q, 1.0, is_fine, is_whole)
                by_backups = found.of_groups[FAILED]
                gain[1] += 0 if least is not None else self._gains(found, hours, flat, None)
        if not stage.has_backups:
            return Table(failed[0], gain[0], None, None, None, hold_up_gain, is_fine or is_whole)
        return Table(failed[0], gain[0], failed[1], by_backups, gain[1], hold_up_gain, is_fine or is_whole)

    def _gains(self, found: Found, hours: np.ndarray, flat: np.ndarray, age: float | None) -> np.ndarray:
        """For each group and choice. What is flat is mended only along with its battery, which so has its gain."""
        stage, batteries = self.stage, self.stage.batteries
        of_units = found.gain[:, stage.own] * ~flat[stage.own]
        if len(stage.choices) == len(stage.own):
            return of_units
        of_offers = batteries.gains_by_layers(found.gain, hours)
        if age is not None:
            of_offers += batteries.gains_while_flat(found.gain, flat, age)
        return np.hstack((of_units, of_offers[:, stage.own_offers]))

    def _walked(self, loaded: Loaded, part_q: np.ndarray, weight: float, is_fine: bool, is_whole: bool) -> Found:
        way, scale = self.stage.way, self.stage.scale / max(weight, 1e-300)
        threshold = 0.0 if is_whole else min(scale * (_COARSE * _FINE * 10 if is_fine else _COARSE), 1.0)
        found = walked(loaded, way, whole_walk(part_q, threshold)._replace(most_work=30 * _WORK_FOR_A_FINE_TABLE), 1e4)
        while is_fine and found.of_groups[LEFT_OUT].max(initial=0) > scale * _FINE and found.totals[LIKELIEST_LEFT]:
            if 10 * found.totals[WORK_DONE] > _WORK_FOR_A_FINE_TABLE:
                break
            walk = whole_walk(part_q, found.totals[LIKELIEST_LEFT] / 10)._replace(most_work=3 * _WORK_FOR_A_FINE_TABLE)
            deeper = walked(loaded, way, walk, 10 * found.totals[WORK_DONE])
            if deeper.totals[LIKELIEST_LEFT] >= walk.threshold:
                break
            found = deeper
        return found
