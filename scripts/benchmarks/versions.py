"""Today's topo, or that of an earlier commit from the project's history, and running its commands."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

LAST_RELEASE = "6edd246"
# A process's peak of memory starts at its parent's, so a command is started by a tiny parent of its own.
_LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print("", os.waitstatus_to_exitcode(status), usage.ru_maxrss, file=sys.stderr)
"""

Run = dict[str, Any]
"""A measurement. It has its ``seconds``."""


class Version(NamedTuple):
    name: str
    folder: Path
    """Python run in this folder imports it."""

    def run(self, arguments: list[str], **environment: str) -> Run:
        """Run a whole topo command. Gives its ``seconds``, its ``peak_bytes`` and its standard ``output``."""
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-I", "-S", "-c", _LAUNCHER, sys.executable, "-m", "topo", *arguments],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder)} | environment,
            capture_output=True,
            text=True,
            check=False,
        )
        seconds = time.perf_counter() - began
        status, peak_kilobytes = map(int, done.stderr.split()[-2:])
        if status not in (0, 1):
            raise RuntimeError(f"topo {' '.join(arguments)} failed:\n{done.stderr}")
        return {"seconds": seconds, "peak_bytes": 1024 * peak_kilobytes, "output": done.stdout}

    def ask(self, arguments: list[str]) -> Run:
        """The same, with the command's JSON as its ``value``."""
        done = self.run([*arguments, "--json"])
        return done | {"value": json.loads(done["output"])}


TODAY = Version("today", Path.cwd())


def version_at(commit: str) -> Version:
    folder = Path(".venv-benchmark", commit).resolve()
    if not (folder / "topo" / "networks").is_dir():
        archive = subprocess.run(["git", "archive", commit, "topo", "networks"], check=False, capture_output=True)
        if archive.returncode:
            sys.exit(f"The project's history has no commit {commit}. Name another with --beside, or use --alone.")
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        (folder / "networks").rename(folder / "topo" / "networks")
    return Version(commit, folder)


def headers_beside(earlier: Version | None, own: Sequence[str]) -> list[str]:
    """Those of ``cells_beside``."""
    return [*own, *(f"{header} at {earlier.name}" for header in own), "Gain"] if earlier else list(own)


def cells_beside(earlier: Version | None, run: Callable[[Version], Run], show: Callable[[Run], list[str]]) -> list[str]:
    """One measurement of today's version; and of the earlier one, with the ratio of their times."""
    ours = run(TODAY)
    if earlier is None:
        return show(ours)
    theirs = run(earlier)
    return [*show(ours), *show(theirs), f"{theirs['seconds'] / ours['seconds']:.2f}×"]
