import logging
import os
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from topo.cli.main import main
from topo.planning.search import proof

ROOT = Path(__file__).parent.parent
CORPUS = Path(os.environ.get("TOPO_CORPUS", ROOT.parent / "shared")).resolve()


@pytest.fixture(scope="session")
def corpus():
    """The folder of public topologies and right answers."""
    if not (CORPUS / "expected").is_dir():
        pytest.skip("the corpus of public files is absent; name its folder in TOPO_CORPUS")
    return CORPUS


@pytest.fixture(scope="session")
def networks():
    """The folder of bundled networks."""
    return ROOT / "networks"


@pytest.fixture
def run():
    """Run the topo command in this process. An exception that escapes it, or Python's word for a flag, fails."""

    def invoke(*arguments, stdin=None):
        done = CliRunner().invoke(main, [str(a) for a in arguments], input=stdin, catch_exceptions=False)
        assert not re.search(r"`(?!x`)(topo\.)?[a-z_]+[`=(]", done.output)  # a test names a node with `x`
        return done

    return invoke


@pytest.fixture(autouse=True)
def contradictions():
    """What the planner has caught its solvers in. A test that leaves any here fails."""
    caught, handler = [], logging.Handler()
    handler.emit = lambda record: caught.append(record.getMessage())
    proof.contradictions.setLevel(logging.DEBUG)
    proof.contradictions.addHandler(handler)
    yield caught
    proof.contradictions.removeHandler(handler)
    assert not caught
