"""Kernels give the same values as plain Python, in which small jobs and NUMBA_DISABLE_JIT run them."""

import os
import subprocess
import sys

import pytest

# Few enough samples and periods that no time limit cuts them short.
_RUN = """
import sys
import numpy as np
from topo.cli.main import main
from topo.engine import jit, sampling
from topo.engine.periods import simulation
jit.Kernel.seconds_in_python = 0
sampling._MOST_SAMPLES, simulation.FULL_PERIODS = 3000, 200
np.random.seed(1)
main(sys.argv[1:], standalone_mode=False)
print(np.random.random())
"""
_MESH = """
source: A
target: 0.9995
defaults: {link: {mtbf: 2000h, mttr: 20h, cost: 2}, node: {mtbf: 90000h, mttr: 4h, cost: 5}}
links:
""" + "".join(f"  - {{from: {a}, to: {b}}}\n" for a, b in zip("ABCDEFGHBCDA", "BCDEFGHAEGHF", strict=True))


@pytest.mark.parametrize("network", ["small", "mesh"])
@pytest.mark.parametrize(
    "command",
    [
        "analyze --json",
        "analyze --json --method bounds",
        "analyze --json --method sampled",
        "analyze --json --period 1month",
        "reliability --json --all",
        "weak-points --json",
        "plan --json",
        "report -o report.html",
    ],
)
def test_a_command_gives_the_same_without_compiling(networks, tmp_path, network, command):
    (tmp_path / "net.yaml").write_text(_MESH if network == "mesh" else (networks / "small.yaml").read_text())

    def outcome(disabled):
        arguments = [sys.executable, "-W", "error::RuntimeWarning", "-c", _RUN, *command.split(), "net.yaml"]
        environment = os.environ | {"NUMBA_DISABLE_JIT": disabled}
        done = subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
        return done.stdout, [page.read_text() for page in tmp_path.glob("*.html")]

    assert outcome("1") == outcome("0")
