"""What all pictures share: their axes, their headings, and how they are saved."""

import io
import os
import textwrap
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from topo.errors import InputError
from topo.formats.files import write_atomically
from topo.messages import FrontEnd
from topo.render.text import brief

INK, FAINT_INK = "#1a1a1a", "#5c5c5c"
_OWN = "topo"
_DPI = 150
_SAVING = {"svg.fonttype": "none", "svg.hashsalt": "topo", "pdf.fonttype": 42}
_NO_DATES = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def axes_or_new(axes: Axes | None) -> Axes:
    """The caller's axes, or those of a new pyplot figure, which a notebook shows."""
    if isinstance(axes, Axes):
        return axes
    if axes is not None:
        raise InputError(f"ax: expected matplotlib axes, but got {type(axes).__name__}.")
    from matplotlib import pyplot

    return pyplot.figure(gid=_OWN).add_subplot()


def bare_axes() -> Axes:
    """Axes of a figure that needs no screen."""
    return Figure(gid=_OWN).add_subplot()


def resize(axes: Axes, width: float, height: float, above: float = 1.3, below: float = 1.3, left: float = 0.2) -> None:
    """Give the axes this size in inches, with room around them, unless the figure is the caller's."""
    figure = axes.get_figure()
    if isinstance(figure, Figure) and figure.get_gid() == _OWN:
        whole = width + left + 0.2, height + above + below
        figure.set_size_inches(*whole)
        axes.set_position((left / whole[0], below / whole[1], width / whole[0], height / whole[1]))


def size_in_points(axes: Axes) -> tuple[float, float]:
    """The axes' width and height."""
    box = axes.get_window_extent()
    return box.width * 72 / axes.figure.dpi, box.height * 72 / axes.figure.dpi


def heading(axes: Axes, title: str, lines: Sequence[str], small_print: Sequence[str], front_end: FrontEnd) -> None:
    """The title, the verdict and the assumptions, stacked over the axes' left edge."""
    width, rise = size_in_points(axes)[0], 6.0
    for words, size, colour in ((small_print, 8.0, FAINT_INK), (lines, 10.5, INK)):
        letters = max(30, int(width / size / 0.55))
        wrapped = [part for line in words for part in textwrap.wrap(brief(line, front_end), letters)]
        if wrapped:
            axes.annotate(
                "\n".join(wrapped),
                (0, 1),
                (0, rise),
                xycoords="axes fraction",
                textcoords="offset points",
                va="bottom",
                size=size,
                color=colour,
                linespacing=1.35,
                parse_math=False,
                annotation_clip=False,
            )
            rise += len(wrapped) * size * 1.35 + 6
    axes.set_title(
        textwrap.shorten(brief(title), max(30, int(width / 9))),
        loc="left",
        y=1,
        pad=rise + 4,
        size=14,
        weight="bold",
        parse_math=False,
    )


def legend_under(axes: Axes, entries: Sequence[tuple[Artist | tuple[Artist, ...], str]], drop: float = 0.0) -> Legend:
    """A legend under the axes, in as many columns as fit. ``drop`` is in points."""
    width, height = size_in_points(axes)
    labels = [brief(label)[:60] for _, label in entries]
    columns = max(
        1,
        min(int(width / (max(map(len, labels)) * 4.3 + 45)), -(-len(labels) // 2) if len(labels) > 4 else 4),
    )
    legend = axes.legend(
        [handle for handle, _ in entries],
        labels,
        loc="upper left",
        bbox_to_anchor=(0, -drop / height),
        ncols=columns,
        fontsize=8.5,
        frameon=False,
        handlelength=2.4,
        labelspacing=0.7,
        borderaxespad=0.2,
    )
    for label in legend.get_texts():
        label.set_parse_math(False)
    return legend


def picture(paint: Callable[[Axes], object], suffix: str) -> bytes:
    """Paint on a new figure, and give the file's bytes: the same on every run."""
    axes, data = bare_axes(), io.BytesIO()
    with warnings.catch_warnings(), matplotlib.rc_context(_SAVING):  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        paint(axes)
        assert isinstance(axes.figure, Figure)
        axes.figure.savefig(
            data,
            format=suffix[1:],
            dpi=_DPI,
            bbox_inches="tight",
            pad_inches=0.25,
            metadata=_NO_DATES.get(suffix),
        )
    return data.getvalue()


def save_picture(paint: Callable[[Axes], object], path: str | os.PathLike[str]) -> None:
    """Write a PNG, SVG or PDF, by the path's ending."""
    write_atomically(path, picture(paint, Path(path).suffix.lower()))
