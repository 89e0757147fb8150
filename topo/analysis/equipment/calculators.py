"""The equipment formulas, for arguments as people write them."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from topo.docstrings import with_shared_parameters
from topo.equipment import standby as standby_model
from topo.equipment.repairable import ElementAvailability, element_availability
from topo.equipment.spares import Spares, cheapest_spares, with_spares
from topo.errors import InputError, quote
from topo.messages import Notice
from topo.model.document import Document, raise_problems
from topo.model.element import when_of
from topo.model.keys import quantities, schema
from topo.model.keys import standby as standby_block
from topo.model.keys.quantities import argument, complement

Quantity = float | str


def _needed(name: str, parse: Callable[[object], Any], value: object) -> Any:
    if value is None:
        raise InputError(f"{name}: give a value.")
    return argument(name, parse, value)


@with_shared_parameters
def element(
    mtbf: Quantity,
    mttr: Quantity,
    *,
    at: Quantity | None = None,
    mission: Quantity | None = None,
    units: int = 1,
) -> ElementAvailability:
    """The availability of independent units in parallel, and their readiness for a mission.

    Parameters
    ----------
    units : int
        How many stand in parallel.

    Returns
    -------
    ElementAvailability
        Its ``readiness`` is None without a mission.

    Examples
    --------
    >>> round(element(mtbf=100, mttr=5, at=5).availability, 10)
    0.9690446547
    """
    times = _needed("mtbf", quantities.lifetime, mtbf), _needed("mttr", quantities.duration, mttr)
    return element_availability(*times, *when_of(at, mission), _needed("units", quantities.several, units))


@with_shared_parameters
def standby(
    mtbf: Quantity,
    mttr: Quantity,
    *,
    spares: int = 1,
    mission: Quantity | None = None,
    method: str = "auto",
    **block: Quantity | None,
) -> standby_model.StandbyAvailability:
    """A standby group. The other keywords are the keys of a ``standby`` block in a network file.

    Parameters
    ----------
    spares : int
        The spare units.
    mission : float or str, optional
        Also give the chance of lasting this long.
    method : str
        ``formula``, ``markov``, or ``auto``, which takes the formula while repair is fast.
    **block
        ``main``, ``load``, ``crews``, ``repair``, ``glitch_ratio``; and ``switch_failure``, or ``switch_time``
        with ``switch_allowed`` and ``switch_distribution``.

    Returns
    -------
    StandbyAvailability
        The group's mean times and its availability.

    Examples
    --------
    >>> round(standby(100, 1, spares=1, switch_failure=0.005, glitch_ratio=5).mean_time_to_failure_hours)
    2000
    """
    if not isinstance(method, str) or method not in standby_model.METHODS:
        raise InputError(f"{quote(method)} is not a method. Use {', '.join(standby_model.METHODS)}.")
    problems: list[schema.Problem] = []
    parsed = schema.SCHEMAS["standby"].checked(block, (), problems)
    if reason := standby_block.fault(parsed):
        problems.append(((), reason))
    raise_problems(problems, lambda _: "standby")
    rate, hours = 1 / _needed("mtbf", quantities.lifetime, mtbf), _needed("mttr", quantities.duration, mttr)
    group = standby_block.group_of(parsed, rate, hours, _needed("spares", quantities.count, spares))
    return standby_model.standby_availability(group, argument("mission", quantities.duration, mission), method)


@with_shared_parameters
def spares(
    groups: str | os.PathLike[str] | list[dict[str, Quantity]] | None = None,
    *,
    target: Quantity | None = None,
    **group: Quantity | None,
) -> Spares:
    """The chance of timely delivery with given ``spares``, or the cheapest spares that reach a ``target``.

    Give one group as keywords; or several in series, as a list of such mappings or as a file.

    Parameters
    ----------
    groups : path or list of mappings, optional
        Several groups in series.
    target : float or str, optional
        The chance of timely delivery that the spares must reach.
    **group
        ``devices``; ``failure_rate`` or ``mtbf``; ``repair_rate`` or ``mttr``; ``time``, or ``volume`` and
        ``speed``; and, without a target, ``spares``.

    Returns
    -------
    Spares
        The spares of each group, their cost, and the chance of timely delivery.

    Examples
    --------
    >>> spares(devices=3, failure_rate=0.02, repair_rate=0.5, time=20, target=0.995).spares
    3
    """
    from topo.formats.equipment.device_groups import checked_groups, read_groups

    given: dict[str, object] = {key: value for key, value in group.items() if value is not None}
    notices: list[str] = []
    if groups is None:
        if target is not None and "spares" in given:
            raise InputError("spares and a target ask different things. Give one.")
        document, given = Document({"groups": [given]}, lambda _: "the group"), {}
    elif isinstance(groups, list):
        document = Document(
            {"groups": groups}, lambda path: f"group {int(path[1]) + 1}" if len(path) > 1 else "the groups"
        )
    elif isinstance(groups, str | os.PathLike):
        document = read_groups(groups, notices)
    else:
        raise InputError("groups: give a list of mappings, or the name of a file.")
    devices, held, wanted = checked_groups(document, given | ({} if target is None else {"target": target}))
    if wanted is not None:
        if any(held):
            sentence = "With a target the spares are chosen afresh, and those given are not counted."
            notices.append(Notice("spares_chosen_afresh", sentence))
        return replace(cheapest_spares(devices, wanted, complement(wanted)), notices=tuple(notices))
    if None in held:
        raise InputError("give a target, or the spares of every group.")
    return replace(with_spares(devices, [count or 0 for count in held]), notices=tuple(notices))
