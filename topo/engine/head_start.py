"""A second process that compiles, on a spare core, the kernels that a first run will come to later.

The two share nothing but the cache. Whatever this one has not saved in time, the first compiles itself.
"""

import atexit
import gc
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np

from topo.engine.workers import CORES

# The cycle collector would scan the compiler's objects again and again.
_ALLOCATIONS_A_COLLECTION = 500_000


def begin() -> None:
    """Start the second process, unless there is one core, or Python is part of another program."""
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")
    if CORES == 1 or not is_python or os.environ.get("TOPO_ONE_PROCESS"):
        return
    path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).parents[2])]))
    with suppress(OSError):
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],  # -P keeps the user's folder off the path
            env=os.environ | {"PYTHONPATH": path, "TOPO_ONE_PROCESS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        atexit.register(process.communicate)
        atexit.register(process.kill)  # the last one registered runs first


def _end_with_the_parent() -> None:
    """However the parent ends, its end of the pipe closes."""
    os.read(0, 1)
    os._exit(0)


def _compile() -> None:
    """Ask about a triangle. The first run begins with the kernels before the join, so here those run as Python."""
    from topo.engine.cuts.closure import Closure
    from topo.engine.cuts.listing import cuts_above
    from topo.engine.exact.circuits import Sites
    from topo.engine.exact.joining import join_tables
    from topo.engine.questions import Budget
    from topo.engine.system import System

    join_tables.small = 0  # type: ignore[attr-defined]
    links, exposures = np.array([[0, 1], [0, 2], [1, 2]]), np.array([[3, 6], [4, 6]])
    system, q = System(3, 7, links, exposures, sources=np.array([0])), np.full(7, 0.1)
    sites = Sites(system, q > 0, q >= 1, Budget())
    sites.unavailabilities(q)
    sites.sensitivity(q, np.ones(3))
    cuts_above(system, q, [1], 0.0)
    sites.slopes(q, q)
    Closure(system, np.where(np.arange(7) == 5, 1, q)).of_all(1, [frozenset([3])])


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)
    gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
    _compile()
