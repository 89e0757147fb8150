"""The views of a merge and of a search for corridors."""

from typing import TYPE_CHECKING

from topo.errors import counted, listing
from topo.geography import distances
from topo.render import text
from topo.render.tables import TextTable, View, cut_short

if TYPE_CHECKING:  # a merge needs no engine, and would be slow to load one
    from topo.analysis.maps.corridors import Corridor, Corridors, SiteBothWays
    from topo.analysis.maps.merging import Join, Merge


def merge_view(merge: "Merge", most_rows: int | None) -> View:
    def row(join: "Join") -> list[str]:
        sites = ", ".join(f"{site.name} ({site.network})" for site in join.sites)
        return [join.name, sites, "" if join.distance_km is None else distances.shown(join.distance_km * 1000)]

    verdict = (
        f"Merged {counted(len(merge.networks), 'network')} into {counted(merge.nodes, 'node')} and"
        f" {counted(merge.links, 'link')}, joined at {counted(len(merge.joined), 'site')}."
    )
    table = TextTable(["Site", "Made of", ">Apart"], [row(join) for join in merge.joined])
    return [verdict, *cut_short(table, most_rows, "sites")]


def corridors_view(found: "Corridors", most_rows: int | None) -> View:
    from topo.analysis.names import display_names
    from topo.render.views.sites import METHOD_NAMES

    within = distances.shown(found.within_km * 1000)
    if not found.corridors:
        return [f"No corridors: no two routes run within {within} of each other for five times that distance."]
    in_full = display_names((site.id, site.name) for site in found.sites)
    names = {ident: text.brief(name) for ident, name in in_full.items()}
    sources = [found._network.label(found._network.node(each)) if found._network else each for each in found.sources]
    corridors = TextTable(
        ["Corridor", "Operators", ">km", "Near", "Cuts off", ">Adds a year"],
        [_corridor_row(corridor, names) for corridor in found.corridors],
        "To put to the operators, by the downtime that each adds, summed over sites:",
    )
    sites = TextTable(
        ["Site", ">If apart", ">If shared", ">Down a year, shared", "Target"],
        [_site_row(site, names[site.id]) for site in found.sites],
    )
    return [
        f"{counted(len(found.corridors), 'corridor')} within {within}:"
        f" {found.shared_km:,.0f} of the routes' {found.route_km:,.0f} km. {_losses(found, names)}",
        f"Sources: {listing(sources)}. Method: {METHOD_NAMES[found.method]}.",
        *cut_short(corridors, most_rows, "corridors"),
        *cut_short(sites, most_rows, "sites"),
    ]


def _losses(found: "Corridors", names: dict[str, str]) -> str:
    """The sites whose verdict depends on whether the corridors are shared."""
    safe = [site for site in found.sites if site.meets_target_apart]
    lost = [names[site.id] for site in safe if site.meets_target_shared is False]
    unsure = sum(site.meets_target_shared is None for site in safe)
    perhaps = f" {unsure:,} more may." if unsure else ""
    if lost:
        miss = "misses its target" if len(lost) == 1 else "miss their targets"
        return f"If shared, {counted(len(lost), 'more site')} {miss}: {listing(lost, 5)}.{perhaps}"
    if unsure:
        return f"If shared, {counted(unsure, 'more site')} may miss the target."
    return "If shared, no site that meets its target comes to miss it."


def _corridor_row(corridor: "Corridor", names: dict[str, str]) -> list[str]:
    lon, lat = corridor.start
    lost = [names[site] for site in corridor.sites_cut_off]
    hours = corridor.added_downtime_minutes_per_year / 60
    return [
        corridor.id,
        listing(corridor.operators or corridor.channels, 4),
        f"{corridor.length_km:,.1f}",
        f"{abs(lat):.2f}{'S' if lat < 0 else 'N'} {abs(lon):.2f}{'W' if lon < 0 else 'E'}",
        listing(lost) if len(lost) <= 2 else counted(len(lost), "site"),
        text.span(hours) if hours else "",
    ]


def _site_row(site: "SiteBothWays", name: str) -> list[str]:
    verdicts = dict.fromkeys(text.VERDICTS[each] for each in (site.meets_target_apart, site.meets_target_shared))
    return [
        name,
        text.interval(site.unavailability_apart, site.unavailability_apart_low, site.unavailability_apart_high),
        text.interval(site.unavailability_shared, site.unavailability_shared_low, site.unavailability_shared_high),
        text.downtime(site.unavailability_shared),
        ", then ".join(verdicts) if site.target else "no target",
    ]
