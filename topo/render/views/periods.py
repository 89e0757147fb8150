"""The view of an analysis's periods: how likely each site is to miss its target in one."""

import math
from collections.abc import Mapping

from topo.analysis.sites.availability import Analysis, Site
from topo.render import text
from topo.render.tables import TextTable

_PERIOD_NAMES: dict[float, str] = {24: "day", 168: "week", 730: "month", 2190: "quarter", 8760: "year"}


def period_name(hours: float) -> str:
    """What to call one period.

    >>> period_name(730), period_name(36)
    ('month', 'period of 36 h')
    """
    return _PERIOD_NAMES.get(hours, f"period of {text.span(hours)}")


def likeliest_to_miss(analysis: Analysis) -> list[Site]:
    """The sites that have a target and figures for a period, the likeliest to miss first."""
    sites = [site for site in analysis.sites if site.target > 0 and site.miss_chance is not None]
    return sorted(sites, key=lambda site: -(site.miss_chance or 0))


def miss_chance_of(site: Site) -> str:
    """A site's chance of a miss, as its interval in percent, rounded outwards."""
    low, high = site.miss_chance_low, site.miss_chance_high
    if low is None or high is None:
        return ""
    if low == high:
        return f"{low:.0%}"
    places = 2 if high < 0.01 or low > 0.99 else 1
    scale = 10**places
    return f"{math.floor(100 * low * scale) / scale:.{places}f}–{math.ceil(100 * high * scale) / scale:.{places}f}%"


def period_sentence(analysis: Analysis, names: Mapping[str, str]) -> str:
    """The site that is likeliest to miss; empty where no period was asked about. ``names`` go by id."""
    sites = likeliest_to_miss(analysis)
    if not sites or analysis.period_hours is None:
        return ""
    return (
        f"In any one {period_name(analysis.period_hours)}, the likeliest to miss its target is {names[sites[0].id]},"
        f" with a chance of {miss_chance_of(sites[0])}."
    )


def period_table(analysis: Analysis, names: Mapping[str, str]) -> TextTable:
    """Each site's figures for a period; no rows if none was asked about. ``names`` go by id."""
    hours = analysis.period_hours or 0
    rows = [
        [names[site.id], miss_chance_of(site), text.span((1 - site.target) * hours), _worst_downtime(site)]
        for site in likeliest_to_miss(analysis)
    ]
    headers = ["Site", ">Chance of a miss", ">Downtime allowed", ">Downtime passed 1 time in 20"]
    return TextTable(headers, rows, f"In one {period_name(hours)}, simulated")


def _worst_downtime(site: Site) -> str:
    return text.span_within((site.downtime_minutes_p95_low or 0) / 60, (site.downtime_minutes_p95_high or 0) / 60)
