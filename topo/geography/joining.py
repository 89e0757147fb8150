"""Which sites of several networks are one place."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from topo.errors import InputError, quote
from topo.geography import distances
from topo.geography.disjoint_sets import DisjointSets, near_pairs
from topo.messages import Assumption, Message, notice_of
from topo.model.document import MOST_PROBLEMS
from topo.model.geography import distance_km
from topo.model.junctions import is_junction

# Two maps put one town's exchange a little apart. Beyond this, an id that they share is more likely a clash.
_SAME_ID_METRES = 1000.0
_MADE_UP_ID = re.compile(r"(junction|site)-\d+")


class InputNode(NamedTuple):
    """One node of one network."""

    network: int
    label: str
    """What its network is called."""
    values: Mapping[str, Any]

    def __str__(self) -> str:
        name = self.values.get("name", self.values["id"])
        return f"{quote(name)} of {self.label}"


def metres_apart(one: InputNode, other: InputNode) -> float | None:
    """The distance between two nodes, or None where either has no place."""
    distance = distance_km(one.values, other.values)
    return None if distance is None else distance * 1000


def joined_sites(members: Sequence[InputNode], join_metres: float | None, notices: list[str]) -> list[list[InputNode]]:
    """The members in groups, each to become one node, in the order of their first members.

    Nearness does not chain: it joins two groups only if each site of one is near each site of the other.
    """
    groups = DisjointSets()
    held = {number: [member] for number, member in enumerate(members)}
    kept_apart: dict[tuple[int, int], str] = {}

    def join(one: int, other: int, most_metres: float | None = None) -> None:
        leaders = groups.leader(one), groups.leader(other)
        first, second = held[leaders[0]], held[leaders[1]]
        if any(a.network == b.network for a, b in product(first, second)):
            return
        if most_metres is not None and any((metres_apart(a, b) or 0) > most_metres for a, b in product(first, second)):
            kept_apart.setdefault((min(leaders), max(leaders)), f"{members[one]} and {members[other]}")
        else:
            held[groups.join(one, other)] = first + second

    for one, other in _namesakes(members, max(_SAME_ID_METRES, join_metres or 0), notices):
        join(one, other)
    if join_metres is not None:
        for one, other in _near(members, join_metres):
            join(one, other, join_metres)
    words = (
        "Not joined, since that would make one site of places that lie further apart than {option.join}:"
        " {items:list 4}."
    )
    notices += notice_of("sites_kept_apart", words, dict.fromkeys(kept_apart.values()))
    found: dict[int, list[InputNode]] = {}
    for number, member in enumerate(members):
        found.setdefault(groups.leader(number), []).append(member)
    return list(found.values())


class _Namesakes(NamedTuple):
    """Two members with one id."""

    one: int
    other: int
    metres_apart: float | None
    numbered_in: tuple[str, str] | None
    """Their networks, if the id is a bare number and both have a place."""


def _namesakes(members: Sequence[InputNode], most_metres: float, notices: list[str]) -> list[tuple[int, int]]:
    """The pairs of members that are taken for one place because they have one id."""
    pairs = list(_with_one_id(members))
    serial = _numbered_apart(pairs, most_metres)
    words = "{one} and {other} each number their own sites, so no two were joined for having one number."
    notices += [Assumption("numbered_apart", words, one=one, other=other) for one, other in serial]
    pairs = [pair for pair in pairs if pair.numbered_in not in serial]
    words = (
        "the id {id:quoted} is in both {one} and {other}, but its lat and lon conflict: they lie {apart} apart."
        " Rename one, or widen {option.join}."
    )
    clashes = [(members[one], members[other], apart) for one, other, apart, _ in pairs if apart and apart > most_metres]
    if problems := [
        Message(words, id=one.values["id"], one=one.label, other=other.label, apart=distances.shown(apart))
        for one, other, apart in clashes[:MOST_PROBLEMS]
    ]:
        raise InputError(*problems)
    return [(pair.one, pair.other) for pair in pairs]


def _with_one_id(members: Sequence[InputNode]) -> Iterator[_Namesakes]:
    """Each pair of members with one id, unless a reader made that id up for two different places."""
    earlier: dict[str, list[int]] = {}
    for number, member in enumerate(members):
        name = member.values["id"]
        for other in earlier.setdefault(name, []):
            apart = metres_apart(members[other], member)
            if _MADE_UP_ID.fullmatch(name) and apart is not None and (apart > 0 or is_junction(member.values)):
                continue
            is_numbered = name.isdecimal() and apart is not None
            yield _Namesakes(other, number, apart, (members[other].label, member.label) if is_numbered else None)
        earlier[name].append(number)


def _numbered_apart(pairs: list[_Namesakes], most_metres: float) -> list[tuple[str, str]]:
    """Pairs of networks whose shared numbers are mostly of different places: each has counted its sites from 1."""
    shared = Counter(pair.numbered_in for pair in pairs)
    far = Counter(pair.numbered_in for pair in pairs if pair.numbered_in and (pair.metres_apart or 0) > most_metres)
    return [networks for networks, clashes in far.items() if clashes > max(1, shared[networks] / 2)]


def _near(members: Sequence[InputNode], join_metres: float) -> list[tuple[int, int]]:
    """Pairs of sites within the distance, the nearest first. Operators do not meet at one another's junctions."""
    from topo.geography.lines import in_space

    placed = [number for number, each in enumerate(members) if "lat" in each.values and not is_junction(each.values)]
    points = in_space([[members[number].values["lon"], members[number].values["lat"]] for number in placed])
    return [(placed[one], placed[other]) for _, one, other in near_pairs(points, join_metres)]
