"""The sheet that a diagram is drawn on: its frame, its scale and its legend. All lengths are in points."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from scipy.spatial import KDTree

from topo.render.pictures import figures
from topo.render.pictures.figures import INK
from topo.render.pictures.scene import ADDITION_COLOUR, Scene


def marker(shape: str | Path, size: float, face: str = "none", edge: str = INK, **style: Any) -> dict[str, Any]:
    """The style of a mark with no line."""
    return {
        "marker": shape,
        "markersize": size,
        "markerfacecolor": face,
        "markeredgecolor": edge,
        "markeredgewidth": 0.7,
        "linestyle": "none",
    } | style


class Canvas:
    """The axes' data coordinates are set to equal points."""

    def __init__(self, scene: Scene, axes: Axes) -> None:
        self.scene, self.axes = scene, axes
        self.key: dict[str, tuple[float, Any]] = {}
        """The legend's entries, each with its rank."""
        self.obstacles: list[tuple[np.ndarray, float]] = []
        """The centre and radius of each mark that a label must not hide."""
        self.along_lines = [np.empty((0, 2))]

        low, high = scene.bounds()
        spread = np.maximum(high - low, 1e-9)
        margin = np.array([85.0, 32.0] if scene.is_small else [78.0, 25.0])
        figures.resize(axes, *_inches(scene, spread, margin))
        self.frame = figures.size_in_points(axes)
        self._scale = (np.maximum(self.frame - 2 * margin, 0.6 * np.array(self.frame)) / spread).min()
        self._middle = (low + high) / 2
        axes.set(xlim=(0, self.frame[0]), ylim=(0, self.frame[1]), aspect="equal")
        axes.set_axis_off()

        self.points = self.placed(np.array([(spot.x, spot.y) for spot in scene.spots]))
        self.dot = self._dot()
        """The diameter of a district."""
        self.width = float(np.clip(self.dot / 9, 0.8 if scene.has_routes else 0.45, 1.4))

    def _dot(self) -> float:
        sites = self.points[[not spot.is_junction for spot in self.scene.spots]]
        spacing = np.median(KDTree(sites).query(sites, k=2)[0][:, 1])
        roomy = min(0.19 * math.sqrt(self.frame[0] * self.frame[1] / len(sites)), 0.6 * spacing)
        largest = 15 if len(sites) <= 15 else 8.5 if self.scene.has_routes else 12
        return float(np.clip(roomy, 4.8, largest))

    def placed(self, points: np.ndarray) -> np.ndarray:
        """From the scene's coordinates to the sheet's."""
        return (points - self._middle) * self._scale + np.array(self.frame) / 2

    def entry(self, rank: float, label: str, **style: Any) -> None:
        """Add to the legend, unless it has this label already."""
        if label not in self.key:
            self.key[label] = rank, Line2D([], [], **style)

    def entry_for_additions(self) -> None:
        self.entry(5, "added by the plan", color=ADDITION_COLOUR, linewidth=6)

    def lines(self, lines: list[np.ndarray], colour: str, width: float, layer: float, **style: Any) -> None:
        collection = LineCollection(lines, colors=colour, linewidths=width, zorder=layer, joinstyle="round", **style)
        self.axes.add_collection(collection, autolim=False)


def _inches(scene: Scene, spread: np.ndarray, margin: np.ndarray) -> tuple[float, float]:
    """A size that grows with the number of sites, in the shape of what is drawn."""
    side = min(8.5 + 0.42 * math.sqrt(scene.site_count), 17) * 72
    side *= 1 if scene.is_small else min(max(spread[0] / spread[1] / 1.6, 1), 1.6)
    tallest = min(side, 950) * (1.05 if scene.has_routes and not scene.is_small else 0.85)
    scale = min((side - 2 * margin[0]) / spread[0], (tallest - 2 * margin[1]) / spread[1])
    width, height = (spread * scale + 2 * margin) / 72
    return max(8.5, width), max(1.6, height)
