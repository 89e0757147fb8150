"""What the report says of each site: its row in the table, its card, and its chances in one period."""

import sys
from collections.abc import Mapping
from typing import Any

from topo.analysis.sites.availability import Analysis, Site
from topo.analysis.sites.cuts import MinimalCut
from topo.model.keys.power import hours_text
from topo.model.keys.quantities import bit_rate_text
from topo.render import text
from topo.render.pictures.scene import Scene
from topo.render.tables import TextTable
from topo.render.views.hold_up import hold_up_of, runs_flat_first_of
from topo.render.views.periods import miss_chance_of, period_name, period_table
from topo.render.views.sites import (
    outages_of,
    overload_share,
    overload_unavailability,
    single_points_of,
    status_of,
    value_of,
)
from topo.render.views.weak_points import members

_POINTS_ON_A_CARD = 8


def _is_steady(analysis: Analysis) -> bool:
    return analysis.at_hours is None and analysis.mission_hours is None


def _about(site: Site) -> str:
    return "" if site.unavailability_low == site.unavailability_high else "about "


def _downtime(site: Site, analysis: Analysis) -> str:
    """A site's downtime in a year; empty for a time or a mission, which is no share of a year."""
    return _about(site) + text.downtime(site.unavailability) if _is_steady(analysis) else ""


def _causes(site: Site) -> tuple[float, float]:
    """The parts of a site's unavailability in which it is cut off, and overloaded."""
    return site.unavailability_cut_off or 0.0, overload_unavailability(site)


def _causes_in_words(site: Site, analysis: Analysis) -> list[str]:
    """Each as a time in a year or, for a time or a mission, as a chance. Empty where it is none."""
    shown = text.downtime if _is_steady(analysis) else text.chance
    return [_about(site) + shown(part) if part else "" for part in _causes(site)]


def _three_terminal(site: Site) -> str:
    if site.three_terminal_unavailability is None:
        return ""
    least, most = (None if end is None else 1 - end for end in (site.three_terminal_high, site.three_terminal_low))
    return text.interval(site.three_terminal_unavailability, least, most)


def _outages(site: Site, analysis: Analysis) -> str:
    if not site.mean_outage_hours:
        return ""
    about = "" if analysis.outage_method == "exact" else "about "
    return f"{outages_of(site, analysis.outage_method)} a year, of {about}{text.span(site.mean_outage_hours)} each"


def _hold_up(site: Site, analysis: Analysis) -> str:
    if site.meets_hold_up is None or analysis.hold_up_hours is None:
        return hold_up_of(site)
    return f"{hold_up_of(site)} ({hours_text(analysis.hold_up_hours)} required: {text.VERDICTS[site.meets_hold_up]})"


def _facts(site: Site, demand: float, analysis: Analysis) -> list[tuple[str, str]]:
    """The card's terms and values, in one state of the network."""
    points = single_points_of(site, analysis, _POINTS_ON_A_CARD) if site.diverse is False else ""
    cut_off, overloaded = _causes_in_words(site, analysis)
    facts = {
        "Tier": site.tier or "",
        "Target": f"{text.target(site.target)} ({status_of(site)})" if site.target else "none",
        "Demand": bit_rate_text(demand) if demand else "",
        "Availability": value_of(site),
        "Down a year": _downtime(site, analysis),
        "Cut off": overloaded and cut_off,
        "Overloaded": overloaded,
        "Outages": _outages(site, analysis),
        "Three-terminal": _three_terminal(site),
        f"Miss in one {period_name(analysis.period_hours or 0)}": miss_chance_of(site) if site.target else "",
        "Diverse": "yes" if site.diverse else text.brief(points and f"no: {points}"),
        "Hold-up": _hold_up(site, analysis),
        "Runs flat first": text.brief(runs_flat_first_of(site, analysis)),
    }
    return [(term, value) for term, value in facts.items() if value]


def _when_met(before: bool | None, after: bool | None) -> str:
    """Of a requirement; empty where it was not asked."""
    if before is None:
        return ""
    return "yes" if before else "after the plan" if after else "NO"


def _hold_up_cells(before: Site, after: Site) -> dict[str, Any]:
    # JSON has no infinity to sort by.
    hours, hours_after = (min(site.hold_up_hours or 0, sys.float_info.max) for site in (before, after))
    return {
        "holdUp": hold_up_of(before),
        "holdUpHours": hours,
        "holdUpAfter": hold_up_of(after),
        "holdUpAfterHours": hours_after,
    }


def _cut_in_words(cut: MinimalCut, analysis: Analysis) -> list[str]:
    return [text.brief(members(cut, analysis)) + " (overload)" * bool(cut.overloads), text.chance(cut.probability)]


def _cause_cells(site: Site, analysis: Analysis) -> dict[str, Any]:
    keys = ("cutOff", "overloaded", "cutOffDown", "overloadedDown")
    return dict(zip(keys, (*_causes_in_words(site, analysis), *_causes(site)), strict=True))


def site_rows(scene: Scene, cuts: Mapping[str, list[MinimalCut]], uses_power: bool) -> list[dict[str, Any]]:
    """The sites, worst first. Junctions are no sites."""
    spots = {spot.id: (place, spot) for place, spot in enumerate(scene.spots)}
    # The sites of a region share most of their cuts, so each is put into words once.
    distinct = {cut for listed in cuts.values() for cut in listed}
    in_words = {cut: _cut_in_words(cut, scene.before) for cut in distinct}
    rows, any_overloaded = [], any(map(overload_share, scene.before.sites))
    for site in scene.before.sites:
        place, spot = spots[site.id]
        if spot.is_junction:
            continue
        after, joint = spot.after or site, site.three_terminal_unavailability
        rows.append(
            {
                "spot": place,
                "name": text.brief(scene.before.name_of(site.id)),
                "tier": site.tier or "",
                "status": status_of(site),
                "availability": value_of(site),
                "down": site.unavailability,
                "downtime": _downtime(site, scene.before),
                "joint": _three_terminal(site),
                "jointDown": -1 if joint is None else joint,
                "diverse": _when_met(site.diverse, after.diverse),
                "holdsUp": _when_met(site.meets_hold_up, after.meets_hold_up),
                "after": value_of(after),
                "afterDown": after.unavailability,
                "facts": [_facts(site, spot.demand, scene.before), _facts(after, spot.demand, scene.after)],
                "cuts": [in_words[cut] for cut in cuts[site.id]],
            }
            | (_cause_cells(site, scene.before) if any_overloaded else {})
            | (_hold_up_cells(site, after) if uses_power else {})
        )
    return rows


def site_columns(
    rows: list[dict[str, Any]], has_additions: bool, required_hours: float | None
) -> list[tuple[str, str, str]]:
    """The columns that some row fills: each a key of the rows, a header, and how its figures sort."""
    columns = [
        ("tier", "Tier", ""),
        ("availability", "Availability", "falling"),
        ("downtime", "Down a year", "rising"),
        ("cutOff", "Cut off", "rising"),
        ("overloaded", "Overloaded", "rising"),
        ("joint", "Three-terminal", "falling"),
        ("status", "Target", ""),
        ("diverse", "Diverse", ""),
        ("holdUp", "Hold-up", "rising"),
        ("holdsUp", f"Holds up {hours_text(required_hours or 0)}", ""),
    ]
    if has_additions:
        columns += [("after", "After the plan", "falling"), ("holdUpAfter", "Hold-up after", "rising")]
    return [("name", "Site", ""), *(column for column in columns if any(row.get(column[0]) for row in rows))]


def periods_table(before: Analysis, after: Analysis | None) -> TextTable:
    """Each site's chance of a miss in one period. With a plan, the likeliest to miss after it come first."""
    last = after if after and any(site.miss_chance is not None for site in after.sites) else before
    table = period_table(last, {site.id: site.id for site in last.sites})
    if last is before:
        return TextTable(table.headers, [[last.name_of(ident), *rest] for ident, *rest in table.rows], table.title)
    earlier = {site.id: miss_chance_of(site) for site in before.sites}
    headers = ["Site", ">Chance of a miss, as it stands", ">After the plan", table.headers[2]]
    rows = [[last.name_of(ident), earlier[ident], *rest] for ident, *rest in table.rows]
    return TextTable([*headers, f"{table.headers[3]}, after the plan"], rows, table.title)
