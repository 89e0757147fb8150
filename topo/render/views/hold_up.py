"""How long the sites of an analysis last once all power fails, and what runs flat first."""

import math

from topo.analysis.sites.availability import Analysis, Site
from topo.model.keys.power import hours_text
from topo.render import text
from topo.render.tables import TextTable
from topo.render.views.names import called


def shortest_first(analysis: Analysis) -> list[Site]:
    """The sites that have a target and a hold-up."""
    sites = (site for site in analysis.sites if site.target > 0 and site.hold_up_hours is not None)
    return sorted(sites, key=lambda site: site.hold_up_hours or 0)


def hold_up_of(site: Site) -> str:
    if site.hold_up_hours is None:
        return ""
    return "no limit" if site.hold_up_hours == math.inf else hours_text(site.hold_up_hours)


def runs_flat_first_of(site: Site, analysis: Analysis) -> str:
    """What ends a site's service."""
    if site.runs_flat_first is None or site.runs_flat_first_kind is None:
        return "it is not served to begin with" if site.hold_up_hours == 0 else ""
    if (site.runs_flat_first_kind, site.runs_flat_first) == ("node", site.id):
        return "the site itself"
    return called(site.runs_flat_first_kind, site.runs_flat_first, analysis)


def hold_up_in_words(site: Site, analysis: Analysis) -> dict[str, str]:
    """A column for a sheet, in which an id says little, and an endless hold-up is a blank."""
    if site.hold_up_hours is None:
        return {}
    if site.runs_flat_first is None:
        words = "nothing that it needs runs flat" if site.hold_up_hours else "not served to begin with"
    elif site.hold_up_hours:
        words = f"served for {hold_up_of(site)}, until {runs_flat_first_of(site, analysis)} runs flat"
    else:
        words = f"down at once: {runs_flat_first_of(site, analysis)} has no battery"
    return {"if_power_fails": words}


def hold_up_sentence(analysis: Analysis) -> str:
    """The first site to go, of those that are served at all; empty where hold-up does not apply."""
    sites = [site for site in shortest_first(analysis) if site.runs_flat_first or site.hold_up_hours]
    if not sites:
        return ""
    first = sites[0]
    if first.hold_up_hours == math.inf:
        return "If all power fails, no site needs anything that runs flat."
    name, cause = analysis.name_of(first.id), runs_flat_first_of(first, analysis)
    if first.hold_up_hours == 0:
        return f"If all power fails, {name} goes down at once: {cause} has no battery."
    return f"If all power fails, {name} is the first to go down, after {hold_up_of(first)}, when {cause} runs flat."


def hold_up_table(analysis: Analysis) -> TextTable:
    """No rows where hold-up does not apply."""
    headers, sites = ["Site", ">Hold-up", "Runs flat first"], shortest_first(analysis)
    rows = [[analysis.name_of(site.id), hold_up_of(site), runs_flat_first_of(site, analysis)] for site in sites]
    if analysis.hold_up_hours is not None:
        headers.append(f"{hours_text(analysis.hold_up_hours)} asked")
        for row, site in zip(rows, sites, strict=True):
            row.append(text.VERDICTS[site.meets_hold_up])
    return TextTable(headers, rows, "Hold-up, once all power fails")
