"""The charts of the five source papers, drawn through topo's public functions alone."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import topo

READINESS_STRUCTURES = ["11111", "21111", "21211", "21212", "22121", "22221", "22222", "23232"]
DELIVERY_RATES = [(0.02, 0.5), (0.01, 0.5), (0.003, 2), (0.0016, 0.8), (0.00025, 2)]


def new_axes() -> Axes:
    return Figure(figsize=(8, 5)).add_subplot()


def labelled(axes: Axes, title: str, across: str, up: str) -> Axes:
    axes.set(title=title, xlabel=across, ylabel=up)
    axes.grid(color="#e6e6e6")
    axes.legend(fontsize=8)
    return axes


def availability_in_time() -> Axes:
    axes, gammas = new_axes(), np.linspace(0.05, 0.5, 46)
    for beta in (0.05, 0.1, 0.15, 0.2):
        axes.plot(gammas, [topo.element(1, gamma, at=beta).availability for gamma in gammas], label=f"β = {beta}")
    return labelled(axes, "A repairable element at time t = β·MTBF", "γ = MTTR/MTBF", "Availability")


def error_of_the_standby_formula() -> Axes:
    axes, loads = new_axes(), np.geomspace(1e-4, 0.3, 40)
    for spares in (1, 2, 3):
        formula, exact = (
            np.array(
                [
                    topo.standby(1, rho, spares=spares, crews="unlimited", method=method).mean_time_to_failure_hours
                    for rho in loads
                ]
            )
            for method in ("formula", "markov")
        )
        axes.loglog(loads, 100 * abs(formula / exact - 1), label=f"m = {spares}")
    return labelled(
        axes,
        "The fast-repair formula against the Markov chain: hot spares",
        "ρ = MTTR/MTBF",
        "Error in the mean time to failure, %",
    )


def timely_delivery(failure_rate: float, repair_rate: float) -> Axes:
    axes, hours = new_axes(), range(1, 21)
    for devices in (1, 2, 3):
        for spares, dashes in enumerate(("-", "--", ":")):
            group = {"devices": devices, "spares": spares, "failure_rate": failure_rate, "repair_rate": repair_rate}
            chances = [topo.spares(time=time, **group).probability for time in hours]
            axes.plot(hours, chances, dashes, color=f"C{devices - 1}", label=f"m = {devices}, r = {spares}")
    return labelled(axes, f"Timely delivery, λ = {failure_rate}, μ = {repair_rate}", "T, h", "Probability")


def charts() -> Iterator[tuple[str, Axes]]:
    yield "element", availability_in_time()
    yield (
        "chain",
        topo.chart(
            topo.sweep(None, "availability", np.linspace(0.95, 0.999, 50), structures=["23131", "23231", "23232"]),
            new_axes(),
        ),
    )
    for part, structures in enumerate((READINESS_STRUCTURES[:4], READINESS_STRUCTURES[4:]), start=1):
        swept = topo.sweep(None, "gamma", np.linspace(0.005, 0.2, 40), structures=structures, fixed={"beta": 0.01})
        yield f"readiness-{part}", topo.chart(swept, new_axes())
    yield "standby-error", error_of_the_standby_formula()
    for part, rates in enumerate(DELIVERY_RATES, start=1):
        yield f"delivery-{part}", timely_delivery(*rates)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, drawn in charts():
        drawn.figure.savefig(folder / f"{name}.png", dpi=120, bbox_inches="tight")
        print(folder / f"{name}.png")
