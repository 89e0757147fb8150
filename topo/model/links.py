"""What makes a link one link: its id, and the rule that links are two-way."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from topo.errors import counted, listing

Values = dict[str, Any]


def link_ids(links: Sequence[tuple[str, str, str | None, str | None]]) -> list[str]:
    """An id for each (end, end, operator, given id). One that is made does not depend on the ends' order."""
    taken = {given for *_, given in links if given is not None}
    repeats: Counter[str] = Counter()
    ids = []
    for one, other, operator, given in links:
        if given is None:
            stem = f"{one}--{other}" if one < other else f"{other}--{one}"
            given = stem = f"{stem}:{operator}" if operator else stem
            while given in taken:
                repeats[stem] += 1
                given = f"{stem}#{repeats[stem] + 1}"
            taken.add(given)
        ids.append(given)
    return ids


def unpaired_arcs(
    arcs: Iterable[tuple[Hashable, Hashable, Mapping[str, Any]]], keys: frozenset[str]
) -> tuple[list[int], list[str]]:
    """The positions of the arcs to keep once each pair of opposite arcs is one link, and notices.

    Arcs that agree in ``keys`` are paired first. Opposite arcs of different operators are two links.
    """
    listed = list(arcs)
    kept = dict.fromkeys(range(len(listed)))
    paired: set[int] = set()
    unequal = []
    for compared in (sorted(keys), ["operator"]):
        waiting: defaultdict[Hashable, list[int]] = defaultdict(list)
        for position in [position for position in kept if position not in paired]:
            start, end, values = listed[position]
            data = repr([values.get(key) for key in compared])
            if waiting[end, start, data]:
                paired.add(waiting[end, start, data].pop())
                del kept[position]
                if compared == ["operator"]:
                    unequal.append(f"{end}--{start}")
            else:
                waiting[start, end, data].append(position)
    notices = [f"Links are two-way: {counted(len(paired), 'pair')} of opposite arcs became one link each."]
    if not paired:
        notices = ["The graph is directed, but links are two-way: each arc became one link."]
    if unequal:
        notices.append(f"Opposite arcs disagree, and the first one's data is used, on {listing(unequal)}.")
    return list(kept), notices
