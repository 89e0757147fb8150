"""The report's blackout view: how many sites are still served as the batteries run flat, and whose those are."""

import math
from collections import Counter, defaultdict

from topo.analysis.sites.availability import Analysis, Site
from topo.errors import counted
from topo.model.keys.power import hours_text
from topo.render.pictures.scene import Scene
from topo.render.tables import TextTable
from topo.render.views.names import called


class Blackout:
    """The course of a blackout in one state of the network, for some of its sites."""

    def __init__(self, analysis: Analysis, sites: list[Site]) -> None:
        self.analysis, self.sites = analysis, sites
        self.hold_up_hours = [site.hold_up_hours or 0.0 for site in sites]
        self.for_ever = self.hold_up_hours.count(math.inf)
        causes: defaultdict[float, Counter[tuple[str, str]]] = defaultdict(Counter)
        for site, hours in zip(sites, self.hold_up_hours, strict=True):
            if site.runs_flat_first_kind is not None and site.runs_flat_first is not None:
                causes[hours][site.runs_flat_first_kind, site.runs_flat_first] += 1
        self.losses = dict(sorted(causes.items()))
        """By rising hour, how many sites go down with each element that runs flat then."""
        self.served_with_power = self.for_ever + sum(lost.total() for lost in causes.values())

    def in_words(self) -> str:
        """How many sites last as long as was asked, and when they go down."""
        never = len(self.sites) - self.served_with_power
        sentences = [
            self._holding_up(),
            self._going_down(),
            f"{counted(self.for_ever, 'site')} {_verb(self.for_ever, 'stays', 'stay')} served however long it lasts."
            if self.for_ever
            else "",
            f"{counted(never, 'site')} {_verb(never, 'is', 'are')} not served to begin with." if never else "",
        ]
        return " ".join(filter(None, sentences))

    def _going_down(self) -> str:
        if not self.losses:
            return "No site goes down."
        first, last = min(self.losses), max(self.losses)
        count = self.losses[first].total()
        opening = f"{self._share(count)} {_verb(count, 'goes', 'go')} down {_when(first)}"
        rest = self.served_with_power - self.for_ever - count
        if not rest:
            return f"{opening}."
        return f"{opening}, and {rest:,} more {'after' if len(self.losses) == 2 else 'within'} {hours_text(last)}."

    def _holding_up(self) -> str:
        if (asked := self.analysis.hold_up_hours) is None or not any(site.target for site in self.sites):
            return ""
        count = sum(bool(site.meets_hold_up) for site in self.sites)
        who = self._share(count) if count else "No site"
        return f"{who} {'hold' if count > 1 else 'holds'} up for the {hours_text(asked)} required."

    def _share(self, count: int) -> str:
        if count < len(self.sites):
            return f"{count:,} of {counted(len(self.sites), 'site')}"
        return {1: "The one site", 2: "Both sites"}.get(count, f"All {count:,} sites")

    def table(self, title: str, few: int) -> TextTable:
        """A row for each hour at which sites go down. It names the ``few`` elements that take the most with them."""
        rows, served = [], self.served_with_power
        for hours, lost in self.losses.items():
            served -= lost.total()
            rows.append([hours_text(hours), self._causes(lost, few), f"{lost.total():,}", f"{served:,}"])
        return TextTable([">After", "Runs flat, and what it takes down", ">Sites lost", ">Still served"], rows, title)

    def _causes(self, lost: Counter[tuple[str, str]], few: int) -> str:
        named = [(called(*element, self.analysis), count) for element, count in lost.most_common(few)]
        if others := len(lost) - len(named):
            named.append((counted(others, "other"), lost.total() - sum(count for _, count in named)))
        return ", ".join(f"{name} ({counted(count, 'site')})" for name, count in named)


def _verb(count: int, singular: str, plural: str) -> str:
    return singular if count == 1 else plural


def _when(hours: float) -> str:
    return f"after {hours_text(hours)}" if hours else "at once"


def blackouts_of(scene: Scene) -> tuple[Blackout, Blackout]:
    """Before and after the plan. As in the verdict, the sites that count are those with a target, if any has one."""
    spots = [spot for spot in scene.spots if spot.before is not None and not spot.is_junction]
    counting = {spot.id for spot in spots if spot.before and spot.before.target} or {spot.id for spot in spots}
    before, after = (
        Blackout(analysis, [site for site in analysis.sites if site.id in counting])
        for analysis in (scene.before, scene.after)
    )
    return before, after
