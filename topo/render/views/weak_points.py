"""The view of a network's weak points."""

from collections.abc import Iterable, Mapping

from topo.analysis.weak_points import MinimalCut, WeakPoints
from topo.errors import counted, listing
from topo.render import text
from topo.render.tables import Table, View, cut_short


def _called(kind: str, ident: str, names: Mapping[str, str]) -> str:
    if kind == "link":
        return names.get(f"link:{ident}", ident)
    return f"{kind} {names[ident] if kind == 'node' else ident}"


def members(cut: MinimalCut, names: Mapping[str, str]) -> str:
    """A cut's elements in words."""
    return " + ".join(_called(kind, ident, names) for kind, ident in zip(cut.kinds, cut.elements, strict=True))


def weak_point_tables(found: WeakPoints, few: int) -> list[Table]:
    """Single points, cuts, shared risks and importances. A cell lists at most ``few`` names."""
    names = found._names

    def cuts(title: str, listed: Iterable[MinimalCut]) -> Table:
        rows = [
            [
                members(cut, names),
                text.chance(cut.probability),
                str(len(cut.sites)),
                listing((names[site] for site in cut.sites), few),
            ]
            for cut in listed
        ]
        width = 4 if found.site is None else 2
        return Table(["Failure of", ">Chance", ">Sites", "Cut off"][:width], [row[:width] for row in rows], title)

    # That a site depends on its own node goes without saying, unless it is the one site asked about.
    points = [cut for cut in found.single_points if found.site or cut.kinds != ("node",) or cut.sites != cut.elements]
    risks = [
        [
            risk.risk,
            listing(risk.operators),
            listing((_called("link", link, names) for link in risk.channels), few),
            str(len(risk.sites)),
        ]
        for risk in found.shared_risks
    ]
    ranks = [
        [
            _called(each.kind, each.id, names),
            text.chance(each.birnbaum),
            f"{each.criticality:.1%}",
            text.chance(each.raw),
            text.chance(each.rrw),
        ]
        for each in found.elements
    ]
    return [
        cuts("Single points of failure", points),
        cuts("Likeliest minimal cuts", found.cuts),
        Table(
            ["Risk", "Operators", "Channels", ">Cuts off"],
            risks,
            "Channels that look separate but share a risk",
        ),
        Table(
            ["Element", ">Birnbaum", ">Criticality", ">RAW", ">RRW"],
            ranks,
            "Importance (RAW: times worse when it is down; RRW: better if it never were)",
        ),
    ]


def weak_points_view(found: WeakPoints, most_rows: int | None) -> View:
    tables = weak_point_tables(found, 3 if most_rows else 10**9)
    points = counted(len(tables[0].rows), "single point")
    if found.site is None:
        view: View = [f"Besides the sites' own nodes, the network has {points} of failure."]
    else:
        view = [f"{found._names[found.site]} has {points} of failure."]
    if found.measure is not None:
        measure = "its unavailability" if found.site else "the expected number of sites cut off"
        view.append(f"Importances are for {measure}: {found.measure:.4g}.")
    return view + [part for table in tables for part in cut_short(table, most_rows and most_rows // 2)]
