"""An installed topo does its main job outside the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT


def call(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    copy = tmp_path_factory.mktemp("repository")
    for folder in ("topo", "networks"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("setup.cfg", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, copy)
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "All"],
    ):
        call("git", *command, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """One place for both installs, so that they share compiled kernels."""
    return tmp_path_factory.mktemp("install") / "site"


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_main_job_runs_from_an_install(repository, site, tmp_path, route):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    source = f"git+{repository.as_uri()}"
    if route == "wheel":
        call(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, repository)
        (source,) = tmp_path.glob("*.whl")
    shutil.rmtree(site, ignore_errors=True)
    call(*pip, "install", "--no-deps", "--target", site, source)
    environment = os.environ | {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": str(site.parent / "kernels")}
    outside = {"cwd": tmp_path, "env": environment}
    assert call(sys.executable, "-c", "import topo; print(topo.example('chain'))", **outside).startswith(str(site))
    call(site / "bin" / "topo", "example", "chain", **outside)
    found = json.loads(call(site / "bin" / "topo", "report", "chain.yaml", "-o", "report.html", "--json", **outside))
    assert (found["plan"]["status"], found["plan"]["cost"]) == ("optimal", 5)
    assert "proven cheapest" in (tmp_path / "report.html").read_text(encoding="utf-8")
