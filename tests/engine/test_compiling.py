"""Kernels: their cache, the second process, small jobs, and how compiling shows."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from numba.extending import overload

import topo
from topo.clock import Clock, now
from topo.engine import workers
from topo.engine.jit import fill, inline


def fresh_kernel(function):
    """Compiled as one of topo's own, but never cached."""
    function.__module__ = "topo.engine.jit"
    return numba.njit(function)


def python(code, folder, **environment):
    """What the code prints, run in a folder with a cache of its own."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": "1"} | environment
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture
def package(tmp_path):
    """A kernel that takes a constant from a file two imports away."""
    (folder := tmp_path / "own" / "deep").mkdir(parents=True)
    (folder / "constants.py").write_text("STEP = 1\n")
    (folder.parent / "middle.py").write_text("from own.deep import (\n    constants,\n)\nSTEP = constants.STEP\n")
    (folder.parent / "kernels.py").write_text("""
import numpy as np
from topo.engine.jit import kernel
from own.middle import STEP
@kernel
def bump(array, size=0):
    array[0] += STEP
    return array[0] + len(np.empty(size))
""")
    return tmp_path


_BUMP = (
    "import numpy as np; from own.kernels import bump; print(bump(np.zeros(1)), len(bump.compiled.stats.cache_hits))"
)


def test_the_cache_notices_a_change_in_any_file_that_a_kernel_imports(package):
    assert [python(_BUMP, package) for _ in range(2)] == ["1.0 0", "1.0 1"]
    (package / "own" / "deep" / "constants.py").write_text("STEP = 2\n")
    assert python(_BUMP, package) == "2.0 0"


def test_a_full_disk_is_no_error(package):
    pytest.importorskip("resource")
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0));"
    assert python(no_room + _BUMP, package) == "1.0 0"


def test_with_nowhere_to_keep_them_kernels_still_run(package):
    for blocked in (package / "cache", package / "own" / "__pycache__"):
        blocked.touch()
    assert python(_BUMP, package, HOME=str(package / "cache"), XDG_CACHE_HOME=str(package / "cache")) == "1.0 0"


def test_a_kernels_own_error_reaches_the_caller_and_it_does_not_run_again(package):
    code = """
import numpy as np; from own.kernels import bump
try:
    bump(array := np.zeros(1), -1)
except ValueError as error:
    print(array[0], error)
"""
    assert python(code, package).startswith("1.0 negative")


def test_a_piece_is_compiled_once_for_all_constants_and_its_errors_reach_the_caller():
    @inline
    def filled(size, value):
        array = np.empty(size, np.int64)
        fill(array, value)
        return array

    ours = fresh_kernel(lambda size: (filled(size, 1), filled(2, 7)))
    with numba.core.event.install_recorder("numba:compile") as recorder:
        assert [array.tolist() for array in ours(3)] == [[1, 1, 1], [7, 7]]
    assert sum(each.is_start and each.data["dispatcher"].py_func is filled for _, each in recorder.buffer) == 1
    with pytest.raises(ValueError, match="negative"):
        ours(-1)


def test_each_kernel_is_logged_once_and_its_pieces_are_not(caplog):
    def clear_all(array):
        fill(array, 0)

    with caplog.at_level(logging.INFO, "topo"):
        fresh_kernel(clear_all)(np.ones(2, np.float32))
    begun, ended = (record for record in caplog.records if hasattr(record, "compiling"))
    assert begun.compiling and begun.getMessage().endswith(": clear all") and not ended.compiling


class HeldKernel:
    """A kernel whose compiling lasts until it is let go."""

    def __init__(self):
        self.is_compiling, self.may_end = threading.Event(), threading.Event()

        def held():
            pass

        @overload(held)
        def hold():
            self.is_compiling.set()
            self.may_end.wait(60)
            return held

        self.run = fresh_kernel(lambda: held())


def seconds_counted():
    clock = Clock(100)
    time.sleep(0.01)
    return 100 - clock.left()


@pytest.mark.parametrize("is_for_this_caller", [True, False])
def test_compiling_stops_the_clock_of_its_own_caller_alone(is_for_this_caller):
    kernel = HeldKernel()
    with workers.threads(1) if is_for_this_caller else ThreadPoolExecutor(1) as pool:
        done = pool.submit(kernel.run)
        kernel.is_compiling.wait(60)
        counted = seconds_counted()
        kernel.may_end.set()
        done.result()
    assert (counted < 1e-6) == is_for_this_caller and seconds_counted() > 1e-6


def test_compiling_on_the_callers_own_executor_is_kept_off_its_clock():
    with ThreadPoolExecutor(1) as executor:
        lead = time.monotonic() - now()
        list(workers.results_in_order(executor, fresh_kernel(lambda: 1), [()]))
        assert time.monotonic() - now() > lead + 1e-3


def test_waiting_for_another_callers_compiling_is_kept_off_the_clock():
    kernel, lead = HeldKernel(), time.monotonic() - now()
    with ThreadPoolExecutor(1) as other:
        other.submit(kernel.run)
        kernel.is_compiling.wait(60)
        threading.Timer(0.5, kernel.may_end.set).start()
        kernel.run()
    assert time.monotonic() - now() > lead + 1e-3


def cold_check(network, tmp_path, stderr):
    command = [sys.executable, "-m", "topo", "check", topo.example(network)]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "TERM": "xterm"}
    return subprocess.run(command, env=environment, stdout=subprocess.PIPE, stderr=stderr, text=True, check=True)


def test_a_small_job_compiles_nothing(tmp_path):
    assert not cold_check("small", tmp_path, subprocess.PIPE).stderr and not list(tmp_path.rglob("*.nbc"))


def test_when_piped_compiling_is_one_notice(tmp_path):
    said = cold_check("national", tmp_path, subprocess.PIPE).stderr
    assert said.count("Compil") == 1 and "\x1b" not in said


def test_in_a_terminal_compiling_is_one_line_that_is_erased(tmp_path):
    screen, terminal = pytest.importorskip("pty").openpty()
    with open(screen, "rb", buffering=0) as reader, open(terminal, "wb") as writer:
        cold_check("national", tmp_path, writer)
        os.set_blocking(screen, False)
        shown = b"".join(iter(lambda: reader.read(4096), None)).decode()
    drawn = [line for line in shown.split("\r\x1b[K") if line.startswith("Compiling kernel")]
    assert drawn and not any("\n" in line or shown.endswith(line) for line in drawn)


_HEAD_START = """
import os, signal, subprocess
from topo.engine import head_start
head_start.CORES, start, started = 2, subprocess.Popen, []
def watched(*arguments, **options):
    started.append(start(*arguments, **options | {"stdout": None}))
    return started[0]
subprocess.Popen = watched
head_start.begin()
subprocess.Popen = start
print(len(started), flush=True)
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs POSIX signals")
@pytest.mark.parametrize("ending", ["", "os.kill(os.getpid(), signal.SIGKILL)"])
def test_the_second_process_ends_with_its_parent(tmp_path, ending):
    # It shares the parent's output here, so the run is over only when both have ended.
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", _HEAD_START + ending], env=environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1\n", "") and not list(tmp_path.rglob("*.nbc"))


def test_the_second_process_compiles_what_a_first_run_needs_and_runs_nothing_of_the_users(tmp_path):
    code = """
open("numpy.py", "w").write("raise SystemExit(3)")
started[0].wait()
import topo
from topo.engine.cuts.cases import cuts_of_node
from topo.engine.exact.joining import join_tables
from topo.engine.exact.passes import down_pass, weighted_adjoint
os.environ["TOPO_ONE_PROCESS"] = "1"
join_tables.small = 0
topo.weak_points(topo.load(topo.example("small")))
kernels = join_tables, down_pass, weighted_adjoint, cuts_of_node
print(started[0].returncode, [len(each.compiled.stats.cache_hits) for each in kernels])
"""
    assert python(_HEAD_START + code, tmp_path) == "1\n0 [1, 1, 1, 1]"
