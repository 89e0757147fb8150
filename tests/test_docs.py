"""The manual's commands and examples run, and print what it shows."""

import re
import runpy
import shlex

import pytest

import topo
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```console" in (text := page.read_text()) or "```python" in text],
    ids=lambda page: page.name,
)
def test_a_pages_examples_run_in_order(page, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    names = {}
    for language, title, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            (tmp_path / title).write_text(body, encoding="utf-8")
            if page.name == "formats.md" and not title.endswith(".csv"):
                assert topo.load(title).number_of_edges() == 1, title
        elif language == "python":
            exec(body, names)
        elif language == "console":
            for step in body.split("$ topo ")[1:]:
                command, _, shown = step.partition("\n")
                result = run(*shlex.split(command))
                assert result.exit_code == 0, f"{command}: {result.stderr}"
                assert shown.strip() in result.stdout, f"{command}:\n{result.stdout}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_python_page_lists_the_whole_public_interface():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in topo.__all__ if f"`{name}(" not in page and f"topo.{name}" not in page] == []
    assert all(getattr(topo, name).__doc__ for name in topo.__all__)


def test_the_papers_charts_are_drawn():
    charts = dict(runpy.run_path(str(ROOT / "scripts" / "paper_charts.py"))["charts"]())
    assert len(charts) == 10
    assert charts["element"].lines[0].get_ydata()[0] == pytest.approx(0.9690446547)


@pytest.mark.parametrize("page", ["CONTRIBUTING.md", "docs/architecture.md"])
def test_the_files_that_a_page_sends_its_reader_to_exist(page):
    paths = re.findall(r"`((?:topo|tests|scripts)/[\w./-]+)`", (ROOT / page).read_text(encoding="utf-8"))
    assert len(paths) > 5
    assert [path for path in paths if not (ROOT / path).exists()] == []
