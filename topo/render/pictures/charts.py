"""Charts of a sweep, and of cost against availability."""

import math

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from topo.analysis.equipment.sweeps import Sweep
from topo.docstrings import with_shared_parameters
from topo.errors import InputError
from topo.messages import Assumption, FrontEnd
from topo.planning.frontier import Frontier
from topo.render import text
from topo.render.pictures import figures
from topo.render.pictures.figures import FAINT_INK, INK
from topo.render.views.equipment import PARAMETER_NAMES

# Okabe and Ito's colours; the markers tell the lines apart in grey as well.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^vPX*"
_LEAST_SHOWN = 1e-13


@with_shared_parameters
def chart(result: Sweep | Frontier, ax: Axes | None = None) -> Axes:
    """Chart a sweep with its target and crossings, or a frontier.

    Parameters
    ----------
    result : Sweep or Frontier
        What ``sweep`` or ``frontier`` returned.

    Returns
    -------
    matplotlib.axes.Axes
        Where it was drawn.

    Examples
    --------
    >>> import topo
    >>> chart(topo.sweep(None, "availability", [0.95, 0.999], structures=[(2, 3, 2)])).get_xlabel()
    'Unit availability'
    """
    if not isinstance(result, Sweep | Frontier):
        raise InputError(f"only a sweep or a frontier has a chart, not {type(result).__name__}.")
    return paint_chart(result, figures.axes_or_new(ax), "python")


def paint_chart(result: Sweep | Frontier, axes: Axes, front_end: FrontEnd, with_heading: bool = True) -> Axes:
    """Draw the chart on these axes. A page has a heading of its own."""
    figures.resize(axes, *((7.0, 4.2) if with_heading else (5.0, 3.2)), above=1.0, left=1.0)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    entries, title = _sweep(result, axes) if isinstance(result, Sweep) else _frontier(result, axes)
    if with_heading:
        figures.heading(axes, title, (), [each for each in result.notices if isinstance(each, Assumption)], front_end)
    figures.legend_under(axes, entries, drop=38)
    return axes


def _target_line(axes: Axes, height: float, target: float) -> tuple[Artist, str]:
    return axes.axhline(height, color=FAINT_INK, linewidth=1, linestyle=(0, (5, 3))), f"target {text.target(target)}"


def _sweep(sweep: Sweep, axes: Axes) -> tuple[list[tuple[Artist, str]], str]:
    entries: list[tuple[Artist, str]] = []
    for rank, series in enumerate(sweep.series):
        colour, every = _COLOURS[rank % len(_COLOURS)], max(1, len(sweep.values) // 10)
        (line,) = axes.plot(
            sweep.values,
            series.availability,
            color=colour,
            marker=_MARKERS[rank % len(_MARKERS)],
            markersize=4,
            markevery=every,
        )
        entries.append((line, series.name + ("" if series.crossing is None else f": crosses at {series.crossing:.6g}")))
        if series.crossing is not None:
            axes.plot(
                series.crossing,
                sweep.target,
                "o",
                markersize=10,
                markerfacecolor="none",
                markeredgecolor=colour,
                markeredgewidth=1.5,
            )
    values = sorted(sweep.values)
    if len(values) > 2 and values[0] > 0 and values[-1] - values[-2] > 5 * (values[1] - values[0]):
        axes.set_xscale("log")
    axes.set(xlabel=PARAMETER_NAMES[sweep.parameter], ylabel="Availability")
    axes.ticklabel_format(axis="y", useOffset=False)
    held = "".join(f", {name} {value:g}" for name, value in sweep.fixed.items())
    return [
        *entries,
        _target_line(axes, sweep.target, sweep.target),
    ], f"Sweep of {sweep.parameter}{held}"


def _frontier(frontier: Frontier, axes: Axes) -> tuple[list[tuple[Artist, str]], str]:
    costs = [point.cost for point in frontier.points]
    downs = [max(point.worst_unavailability, _LEAST_SHOWN) for point in frontier.points]
    axes.plot(costs, downs, color=_COLOURS[0], drawstyle="steps-post", linewidth=1.2)
    entries: dict[str, Artist] = {}
    for point, down in zip(frontier.points, downs, strict=True):
        proven = point.status == "optimal"
        (dot,) = axes.plot(point.cost, down, "o", color=_COLOURS[0], markerfacecolor=_COLOURS[0] if proven else "white")
        entries.setdefault("proven cheapest" if proven else "best found", dot)
        if not proven:
            (bar,) = axes.plot(
                [point.lower_bound, point.cost],
                [down, down],
                color=INK,
                linewidth=0.8,
                marker="|",
                markevery=[0],
                zorder=1,
            )
            entries.setdefault("gap to its lower bound", bar)
    target = _target_line(axes, max(1 - frontier.target, _LEAST_SHOWN), frontier.target)
    bounded = "" if frontier.method == "exact" else ", at least"
    axes.set(yscale="log", ylabel=f"Availability of the worst site{bounded}")
    axes.set_xlabel(text.plain(text.priced("Cost of the additions", frontier.currency)), parse_math=False)
    axes.invert_yaxis()
    decades = abs(math.log10(axes.get_ylim()[0] / axes.get_ylim()[1]))
    axes.yaxis.set_major_locator(LogLocator(subs=(1,) if decades > 4 else (1, 2, 5) if decades > 1 else range(1, 10)))
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda down, _: f"{1 - down:.13f}".rstrip("0").rstrip(".") if down <= 1 else "")
    )
    axes.yaxis.set_minor_formatter(NullFormatter())
    return [*((handle, label) for label, handle in entries.items()), target], "The cost of each nine"
