"""A message is a record and a string, and names each option in the words of whoever reads it."""

import ast
import copy
import gc
import inspect
import json
import pickle
import re

import click
import networkx as nx
import pytest
import yaml

import topo
from tests.conftest import ROOT
from topo.cli.main import main
from topo.messages import Assumption, Message, Notice, flag, option, placed, worded
from topo.render.pictures.figures import bare_axes

LIBRARY = [path for path in sorted((ROOT / "topo").rglob("*.py")) if path.relative_to(ROOT).parts[1] != "cli"]


def texts_in(path):
    """The module's string literals, but not its docstrings."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    constants = (node for node in nodes if isinstance(node, ast.Constant) and id(node) not in docstrings)
    return [node.value for node in constants if isinstance(node.value, str)]


def test_the_library_spells_no_flag_itself():
    spelt = [text for path in LIBRARY for text in texts_in(path) if re.search(r"(?<![\w}<!-])--[a-z]{2}", text)]
    assert spelt == []


def test_each_option_in_a_message_is_a_real_flag_and_a_real_keyword():
    named = {name for path in LIBRARY for text in texts_in(path) for name in re.findall(r"\{option\.(\w+)", text)}
    commands = [main.get_command(click.Context(main), name) for name in main.list_commands(click.Context(main))]
    flags = {each for command in commands for option in command.params for each in option.opts}
    functions = [getattr(topo, name) for name in topo.__all__ if name.islower()]
    assert len(named) > 15
    assert {flag(name) for name in named} <= flags
    assert named <= {keyword for function in functions for keyword in inspect.signature(function).parameters}


@pytest.mark.parametrize(
    ("template", "python", "command"),
    [
        ("{option.time_limit}", "`time_limit`", "--time-limit"),
        ("{option.method:bounds}", '`method="bounds"`', "--method bounds"),
        ("{option.columns:{key}=}", '`columns={"cost": ""}`', "--column cost="),
        ("{option.columns:{key}=3}", '`columns={"cost": 3}`', "--column cost=3"),
        ("{option.statuses:a=b=unbuilt}", '`statuses={"a=b": "unbuilt"}`', "--status a=b=unbuilt"),
        ("{option.defaults}", '`graph.graph["defaults"]`', "--defaults"),
        ("{ids:count site}: {ids:list 2}; {key:quoted}", *['3 sites: {a}, b and 1 more; "cost"'] * 2),
    ],
)
def test_each_front_end_has_its_own_words(template, python, command):
    message = Message(template, key="cost", ids=["{a}", "b", "c"])
    assert (message, worded(message, "command")) == (python, command)


@pytest.mark.parametrize("travel", [copy.copy, copy.deepcopy, lambda notice: pickle.loads(pickle.dumps(notice))])
def test_a_notice_keeps_its_kind_place_and_values(travel):
    notice = travel(placed("a.csv", Assumption("guess", "{ids:list}: see {option.snap}.", "row 2", ids=["x", "y"])))
    assert type(notice) is Assumption and json.dumps(notice) == '"a.csv: row 2: x, y: see `snap`."'
    assert (notice.kind, notice.place, notice.values) == ("guess", "a.csv: row 2", {"ids": ["x", "y"]})
    assert worded(notice, "command") == "a.csv: row 2: x, y: see --snap."


def test_python_is_told_of_keywords_and_the_command_of_flags(run, tmp_path):
    (tmp_path / "net.txt").write_text("a b\nb c\n")
    graph = topo.load(tmp_path / "net.txt")
    found, printed = topo.analyze(graph), json.loads(run("analyze", tmp_path / "net.txt", "--json").stdout)
    drawn = " ".join(each.get_text() for each in topo.draw(graph, bare_axes()).texts)
    for said in (" ".join(found.notices), found._repr_html_(), drawn):
        assert "`sources`" in said and "--source" not in said
    assert all(isinstance(notice, Notice) for notice in found.notices)
    assert "--source" in " ".join(printed["notices"]) and found.to_dict()["notices"] == printed["notices"]
    run("plot", tmp_path / "net.txt", "-o", tmp_path / "net.svg")
    assert "--source" in (tmp_path / "net.svg").read_text()


@pytest.mark.parametrize("dump", [yaml.safe_dump, yaml.dump, json.dumps])
def test_notices_are_written_as_strings(dump):
    notices = list(topo.analyze(nx.path_graph(3)).notices)
    assert len(notices) == 3 and dump(notices) == dump([str(notice) for notice in notices])


def test_several_assignments_are_one_keyword_and_several_flags():
    assert option("columns", "from=A", "to=2") == ('`columns={"from": "A", "to": 2}`', "--column from=A --column to=2")


def test_a_programs_own_notices_are_passed_on():
    graph = nx.path_graph("AB")
    graph.graph["notices"] = ["Mine, with {braces} and a--b."]
    assert topo.plan(graph).to_dict()["notices"][0] == "Mine, with {braces} and a--b."


def test_the_library_leaves_the_garbage_collector_alone(monkeypatch, tmp_path):
    touched = []
    for name in ("disable", "enable", "freeze", "set_threshold"):
        monkeypatch.setattr(gc, name, lambda *_, name=name: touched.append((name, inspect.stack()[1].filename)))
    graph = topo.load(topo.example("chain"))
    topo.report(topo.merge([graph]), tmp_path / "report.html")
    assert [name for name, file in touched if file.startswith(str(ROOT / "topo"))] == []
