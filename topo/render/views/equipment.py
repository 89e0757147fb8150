"""The views of the equipment models, of sweeps and of fitted rates."""

from __future__ import annotations

from typing import TYPE_CHECKING

from topo.errors import counted
from topo.render import text
from topo.render.tables import TextTable, View, cut_short

if TYPE_CHECKING:  # a calculator's answer should not wait for the engine to load
    from topo.analysis.equipment.fitting import Fit
    from topo.analysis.equipment.requirements import NetworkRequirement
    from topo.analysis.equipment.sweeps import Sweep
    from topo.equipment.repairable import ElementAvailability
    from topo.equipment.series import SeriesRequirement
    from topo.equipment.spares import Spares
    from topo.equipment.standby import StandbyAvailability

_DIGITS = 10
PARAMETER_NAMES = {
    "availability": "Unit availability",
    "gamma": "γ = MTTR/MTBF",
    "beta": "β = t/MTBF",
    "mtbf": "MTBF, h",
    "mttr": "MTTR, h",
    "time": "Time after start, h",
    "mission": "Mission, h",
}


def element_view(found: ElementAvailability, most_rows: int | None) -> View:
    when = "" if found.at_hours is None else f" {text.span(found.at_hours)} after start"
    view: View = [f"Availability{when}: {text.availability(found.unavailability, _DIGITS)}"]
    if found.unreadiness is not None and found.mission_hours is not None:
        view.append(
            f"Readiness for a mission of {text.span(found.mission_hours)}:"
            f" {text.availability(found.unreadiness, _DIGITS)}"
        )
    return [*view, f"{counted(found.units, 'unit')}, each with MTTR/MTBF = {found.gamma:.6g}."]


def series_requirement_view(found: SeriesRequirement, most_rows: int | None) -> View:
    goal = f"For {counted(found.elements, 'element')} in series to reach {text.target(found.target)}"
    if found.required_availability is not None:
        return [f"{goal}, each unit needs an availability of {text.at_least(found.required_availability, _DIGITS)}."]
    return [
        f"{goal}, each needs {counted(found.required_units or 1, 'unit')} (multiplicity {found.multiplicity:.10g})."
    ]


def network_requirement_view(found: NetworkRequirement, most_rows: int | None) -> View:
    if found.required_availability is None:
        return [f"No unit availability brings the network to {text.target(found.target)}."]
    view: View = [
        "The network meets its target if each unit has an availability of"
        f" {text.at_least(found.required_availability)}."
    ]
    if found.longest_mttr_hours is not None:
        view.append(f"With the MTBFs as they are, the MTTR may be up to {found.longest_mttr_hours * (1 - 5e-5):.5g} h.")
    return view


def standby_view(found: StandbyAvailability, most_rows: int | None) -> View:
    rows = [
        ["Mean time to failure", f"{found.mean_time_to_failure_hours:.6g} h"],
        ["Mean restoration time", f"{found.mean_restoration_hours:.6g} h"],
        ["Chance that a switch-over overruns", f"{found.switch_failure:.6g}"],
    ]
    if found.mission_reliability is not None:
        rows.append(["Chance of lasting the mission", f"{found.mission_reliability:.10g}"])
    method = "the exact Markov chain" if found.method == "markov" else "the fast-repair approximation"
    return [
        f"Availability: {text.availability(found.unavailability, _DIGITS)}, by {method}.",
        TextTable(["Figure", ">Value"], rows),
    ]


def spares_view(found: Spares, most_rows: int | None) -> View:
    chance = f"Delivery is on time with probability {text.availability(found.failure_probability, 8)}."
    if found.target is None:
        first = f"{chance[:-1]}, with {counted(found.spares, 'spare')}."
    else:
        first = (
            f"{counted(found.spares, 'spare')} at a cost of {text.money(found.cost)}:"
            f" proven cheapest for {text.target(found.target)}. {chance}"
        )
    rows = [
        [
            each.name,
            str(each.spares),
            text.money(each.cost),
            text.span(each.time_hours),
            text.availability(1 - each.probability, 8),
        ]
        for each in found.groups
    ]
    return [
        first,
        *([TextTable(["Group", ">Spares", ">Cost", ">Time", ">Probability"], rows)] if len(rows) > 1 else []),
    ]


def sweep_view(found: Sweep, most_rows: int | None) -> View:
    view: View = []
    for series in found.series:
        if series.crossing is not None:
            view.append(
                f"{series.name} crosses {text.target(found.target)} at {found.parameter} {series.crossing:.7g}."
            )
        else:
            side = "meets" if min(series.availability) >= found.target else "misses"
            view.append(f"{series.name} {side} {text.target(found.target)} over the whole range.")
    rows = [
        [f"{value:.6g}", *(text.availability(each.unavailability[row]) for each in found.series)]
        for row, value in enumerate(found.values)
    ]
    return [
        *view,
        TextTable([f">{PARAMETER_NAMES[found.parameter]}", *(f">{each.name}" for each in found.series)], rows),
    ]


def fit_view(found: Fit, most_rows: int | None) -> View:
    def with_interval(value: float | None, low: float | None, high: float | None) -> list[str]:
        if value is None or high is None or low is None:
            return ["", "" if low is None else f"over {text.chance(low)}"]
        return [text.chance(value), f"{text.chance(low)}–{text.chance(high)}"]

    rows = []
    for each in found.rates:
        mtbf = with_interval(each.mtbf_hours, each.mtbf_low_hours, each.mtbf_high_hours)
        mttr = with_interval(each.mttr_hours, each.mttr_low_hours, each.mttr_high_hours)
        share = ["", ""]
        if each.availability and each.availability_low and each.availability_high:
            ends = 1 - each.availability_high, 1 - each.availability_low
            share = [text.availability(1 - each.availability, 4), text.interval(1 - each.availability, *ends, 4)]
        estimates, intervals = zip(mtbf, mttr, share, strict=True)
        rows += [[each.id, str(each.failures), *estimates], ["  interval", "", *intervals]]
    failures = counted(sum(each.failures for each in found.rates), "outage")
    first = f"{failures} from {found.start} to {found.end}. Intervals have {found.confidence * 100:g}% confidence."
    return [
        first,
        *cut_short(
            TextTable([found.by.capitalize(), ">Outages", ">MTBF, h", ">MTTR, h", ">Availability"], rows),
            most_rows,
        ),
    ]
