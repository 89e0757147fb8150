"""The public interface: what was released still holds, it is typed and explained, and wrong types get an error."""

import contextlib
import dataclasses
import inspect
import json
import re
import subprocess
import sys

import click
import numpy as np
import pytest

import topo
from tests.conftest import ROOT
from topo.cli.main import main
from topo.render.pictures.figures import bare_axes

# Only ever add to this file: it holds the commands, signatures, fields and methods of each release.
RELEASED = json.loads((ROOT / "tests" / "released.json").read_text())
FUNCTIONS = [name for name in topo.__all__ if name.islower()]


@pytest.mark.parametrize(("name", "flags"), RELEASED["commands"].items())
def test_released_commands_keep_their_options(name, flags):
    command = main.get_command(click.Context(main), name)
    assert set(flags) <= {flag for option in command.params for flag in option.opts}


@pytest.mark.parametrize(("name", "released"), RELEASED["choices"].items())
def test_released_options_keep_their_choices(name, released):
    command = main.get_command(click.Context(main), name)
    types = {flag: option.type for option in command.params for flag in option.opts}
    for flag, choices in released.items():
        assert [types[flag].convert(choice, None, None) for choice in choices] == choices


def assert_takes_its_released_arguments(function, released):
    present = [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    positional = [each for each in released if each[1] == "POSITIONAL_OR_KEYWORD"]
    assert present[: len(positional)] == positional
    assert [each for each in released if each not in present] == []
    assert [each for each in present if each not in released and each[2] is None] == []


@pytest.mark.parametrize(("name", "released"), RELEASED["functions"].items())
def test_released_functions_keep_their_arguments(name, released):
    assert_takes_its_released_arguments(getattr(topo, name), released)


@pytest.mark.parametrize(("name", "fields"), RELEASED["results"].items())
def test_released_results_keep_their_fields_which_are_their_json(name, fields):
    present = [field.name for field in dataclasses.fields(getattr(topo, name)) if not field.name.startswith("_")]
    assert present[: len(fields)] == fields
    assert_takes_its_released_arguments(getattr(topo, name).to_dict, [])


@pytest.mark.parametrize(("name", "members"), RELEASED["members"].items())
def test_released_results_keep_their_methods_and_properties(name, members):
    for member, arguments in members.items():
        present = getattr(getattr(topo, name), member)
        if arguments is None:
            assert not callable(present)
        else:
            assert_takes_its_released_arguments(present, arguments)


def json_fields(value, within=""):
    """Each key at any depth, as a path such as ``joined.id``. A list stands for its items."""
    for item in value if isinstance(value, list) else [value]:
        for key, inner in item.items() if isinstance(item, dict) else ():
            yield within + key
            yield from json_fields(inner, f"{within}{key}.")


@pytest.mark.parametrize(("command", "fields"), RELEASED["json"].items())
def test_commands_with_no_public_result_keep_their_json(command, fields, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("example")
    assert set(fields) <= set(json_fields(json.loads(run(*command.split(), "--json").stdout)))


def test_the_stub_lists_the_names_that_the_package_loads():
    stub = re.findall(r"^from (\S+) import (\w+) as \2$", (ROOT / "topo" / "__init__.pyi").read_text(), re.MULTILINE)
    assert {name: module for module, name in stub} == {name: getattr(topo, name).__module__ for name in topo.__all__}


def test_a_type_checker_sees_the_real_signatures(tmp_path):
    pytest.importorskip("mypy")
    lines = [
        "import topo",
        "graph = topo.load('net.yaml')",
        "plan: topo.Plan = topo.plan(graph, 0.99, sources=['HQ'])",
        "worst: topo.Site = topo.analyze(plan.apply(graph)).sites[0]",
        "topo.plann(graph)  # wrong",
        "topo.plan(graph, budgit=3)  # wrong",
        "cost: str = plan.cost  # wrong",
        "worst.availabilty  # wrong",
    ]
    (tmp_path / "user.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "user.py"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    faulted = {int(line) for line in re.findall(r"user\.py:(\d+): error", said)}
    assert faulted == {number for number, line in enumerate(lines, start=1) if line.endswith("wrong")}, said


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_docstring_explains_every_argument_and_the_errors(name):
    function = getattr(topo, name)
    page = inspect.getdoc(function)
    explained = re.findall(r"\w+", " ".join(re.findall(r"^([\w*, ]+)(?: :|$)", page, re.MULTILINE)))
    assert set(inspect.signature(function).parameters) <= set(explained)
    assert "Raises" in explained
    assert "Returns" in explained or inspect.signature(function).return_annotation in (None, "None")


def sound_arguments(name):
    graph = topo.load(topo.example("chain"))
    ends = {"graph": graph, "terminals": ["Centre", "District"]}
    return {
        "reliability": ends,
        "draw_blocks": ends | {"ax": bare_axes()},
        "draw": {"graph": graph, "ax": bare_axes()},
        "sweep": {"networks": graph, "vary": "availability", "values": [0.9]},
        "element": {"mtbf": 100, "mttr": 1},
        "standby": {"mtbf": 100, "mttr": 1},
        "spares": {"groups": [{"devices": 1, "mtbf": 50, "mttr": 2, "time": 20}], "target": 0.9},
        "chart": {"result": topo.frontier(graph), "ax": bare_axes()},
        "report": {"graph": graph, "path": "report.html"},
    }.get(name, {"graph": graph})


@pytest.mark.parametrize(
    "name", [name for name in FUNCTIONS if name not in ("load", "save", "example", "fit", "merge", "corridors")]
)
def test_an_argument_of_a_wrong_type_works_or_is_an_input_error(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function, sound = getattr(topo, name), sound_arguments(name)
    assert function(**sound) is not None or name == "report"
    named = [each.name for each in inspect.signature(function).parameters.values() if each.kind != each.VAR_KEYWORD]
    junk = [1.5, [[]]] if name in ("report", "draw") else [1, None, "x", [[]], {"x": None}, object(), np.ones(2)]
    for argument in named:
        for value in junk:
            with contextlib.suppress(topo.InputError):
                function(**sound | {argument: value})


def test_a_switch_given_as_text_means_what_it_says():
    graph = topo.load(topo.example("chain"))
    assert topo.analyze(graph, diverse="no") == topo.analyze(graph) != topo.analyze(graph, diverse="yes")
    assert topo.plan(graph, diverse="False").diverse is None
    assert topo.reliability(graph, list(graph)[:2], explain="off").explanation is None
