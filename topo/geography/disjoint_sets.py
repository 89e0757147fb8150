"""Disjoint sets, and the near pairs by which things are joined into them."""

import numpy as np
from scipy.spatial import KDTree


def near_pairs(points: np.ndarray, within_metres: float) -> list[tuple[float, int, int]]:
    """Each (distance, one, other) of the points in space that lie this near, the nearest first."""
    if len(points) < 2:
        return []
    one, other = KDTree(points).query_pairs(within_metres, output_type="ndarray").T
    distances = np.linalg.norm(points[one] - points[other], axis=1)
    return sorted(zip(distances.tolist(), one.tolist(), other.tolist(), strict=True))


class DisjointSets:
    """Disjoint sets of whole numbers. Each is led by its least member, so what came first keeps its name."""

    def __init__(self) -> None:
        self._parents: dict[int, int] = {}

    def leader(self, member: int) -> int:
        """The least member of this one's group."""
        while (parent := self._parents.get(member, member)) != member:
            self._parents[member] = self._parents.get(parent, parent)
            member = self._parents[member]
        return member

    def join(self, one: int, other: int) -> int:
        """Make two groups one, and give its leader."""
        first, second = sorted((self.leader(one), self.leader(other)))
        self._parents[second] = first
        return first

    def together(self, one: int, other: int) -> bool:
        return self.leader(one) == self.leader(other)
