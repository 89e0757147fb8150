import csv
import json
import os
import shlex
import shutil
import subprocess
import sys

import openpyxl
import pytest

import topo
from topo.cli.main import main

COMMANDS = main.list_commands(None)


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch, run):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    assert run("example").exit_code == 0


CONTRACT = {
    "check small.yaml": "nodes links notices",
    "analyze small.yaml": "target sources method notices sites",
    "reliability small.yaml --all": "terminals method reliability unreliability",
    "reliability small.yaml -t HQ -t Lake --method bounds": "unreliability_low unreliability_high",
    "weak-points small.yaml": "elements cuts",
    "plan small.yaml": "status cost lower_bound worst_before worst_after additions",
    "element --mtbf 100 --mttr 1": "availability readiness",
    "allocate --elements 5 --units 2": "required_availability",
    "allocate --elements 5 --availability 0.9": "multiplicity required_units",
    "standby --mtbf 100 --mttr 1": "mean_time_to_failure_hours mean_restoration_hours availability",
    "spares groups.yaml": "spares probability",
    "sweep small.yaml --vary mtbf --from 1y --to 9y": "values series",
    "fit outages.csv": "rates",
    "plan small.yaml --frontier": "points",
    "reliability small.yaml --matrix": "reliability",
}
ROWS = {
    "sites": "id name tier availability unavailability downtime_minutes_per_year meets_target three_terminal",
    "elements": "id kind birnbaum criticality raw rrw",
    "additions": "id kind units_before units_after cost",
}


@pytest.mark.parametrize(("command", "fields"), CONTRACT.items())
def test_json_has_the_fields_of_the_contract_and_text_fits_80_columns(run, command, fields):
    found = json.loads(run(*command.split(), "--json").stdout)
    assert found.keys() >= set(fields.split())
    for key in ROWS.keys() & set(fields.split()):
        assert found[key][0].keys() >= set(ROWS[key].split())
    text = run(*command.split()).stdout
    assert "\x1b" not in text and 0 < max(map(len, text.splitlines())) <= 80


def test_the_json_is_the_functions_result(run):
    assert json.loads(run("plan", "small.yaml", "--json").stdout) == topo.plan(topo.load("small.yaml")).to_dict()


def test_analyze_opens_with_the_verdict_and_cuts_long_tables(run):
    short, whole = run("analyze", "national.yaml").stdout, run("analyze", "national.yaml", "--all").stdout
    assert "of 165 sites miss the target of 0.995. The worst is" in short.splitlines()[0]
    assert "145 more sites; --all" in short and whole.count(" MISS") + whole.count(" ok") == 165
    assert max(map(len, whole.splitlines())) <= 80


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("analyze small.yaml", 0),
        ("analyze small.yaml --strict", 1),
        ("analyze chain.yaml --strict --target 90%", 0),
        ("plan chain.yaml --target 0.99999", 1),
        ("plan chain.yaml --budget 1", 0),
    ],
)
def test_exit_statuses(run, command, status):
    assert run(*command.split()).exit_code == status


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("analyse small.yaml", 'Did you mean "analyze"'),
        ("analyze smal.yaml", 'Did you mean "small.yaml"'),
        ("analyze small.yaml --source Hq", 'small.yaml: "Hq" is not a node. Did you mean "HQ"'),
        ("analyze small.yaml --fail telko", 'Did you mean "telco"'),
        ("analyze small.yaml --target 99.5", "99.5%"),
        ("analyze links.csv --export links.csv", "overwrite the input"),
        ("analyze links.csv --nodes sites.csv --export ./sites.csv", "overwrite the input"),
        ("plan small.yaml -o small.yaml", "overwrite the input"),
        ("plan small.yaml --target 0.9 --budget 3", "Give one"),
        ("plan small.yaml --limit power=3", "no element uses"),
        ("plan chain.yaml --suggest-links", "needs coordinates"),
        ("plot small.yaml -o x.jpg", ".png"),
        ("plot small.yaml -o no/x.png", "does not exist"),
        ("convert . .", "overwrite the input"),
        ("reliability small.yaml -t HQ", "two or more"),
        ("report chain.yaml -o r.html --mission 1h", "needs rates"),
        ("sweep chain.yaml --vary mttr --from 1 --to 2", "needs rates"),
        ("spares --devices 9 --failure-rate 1 --repair-rate 1 --time 1 --spares 1", "overloaded"),
        ("standby --mtbf 1 --mttr 1 --repair weibull", "not a distribution"),
        ("element --mtbf 0 --mttr 1", "longer than 0"),
    ],
)
def test_bad_input_gets_a_clear_error_and_status_2(run, command, words):
    result = run(*command.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in " ".join(result.stderr.split())


def test_an_example_never_overwrites_a_changed_file(run, tmp_path):
    (tmp_path / "small.yaml").write_text("mine")
    assert run("example", "small").exit_code == 2
    assert (tmp_path / "small.yaml").read_text() == "mine"


def test_a_saved_plan_meets_the_target_with_its_source_and_needs_nothing_more(run):
    given = ["--source", "b", "--node-availability", "0.999", "--link-availability", "0.99"]
    assert run("plan", "-", *given, "-o", "up.yaml", stdin="a b\nb c\nc d\n").exit_code == 0
    assert run("analyze", "up.yaml", "--strict").exit_code == 0
    again = json.loads(run("plan", "up.yaml", "--json").stdout)
    assert (again["cost"], again["sources"]) == (0, ["b"])


def test_users_text_stays_text_in_terminals_and_spreadsheets(run, tmp_path):
    names = ["=1+1", "+x", "-y", "@z", "[red]\x1b[31m"]
    links = [{"from": "HQ", "to": name} for name in names]
    network = {"nodes": [{"id": "HQ", "tier": "central"}, *({"id": name} for name in names)], "links": links}
    (tmp_path / "n.json").write_text(json.dumps(network))
    for command in ("analyze", "plan"):
        shown = run(command, "n.json", "--link-availability", 0.99, "--export", "out.xlsx").stdout
        assert "[red]\\x1b[31m" in shown and "\x1b" not in shown
        cells = [cell for sheet in openpyxl.load_workbook("out.xlsx") for row in sheet for cell in row]
        assert any(cell.value == "=1+1" for cell in cells) and all(cell.data_type != "f" for cell in cells)
        run(command, "n.json", "--link-availability", 0.99, "--export", "out.csv")
        fields = [
            field for row in csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()) for field in row
        ]
        assert "'=1+1" in fields and not any(field.startswith(("=", "+", "-", "@")) for field in fields)


def test_one_bad_file_does_not_stop_a_batch(run):
    result = run("analyze", "chain.yaml", "groups.yaml", "small.yaml", "--json")
    assert result.exit_code == 2
    assert [("sites" in entry, "error" in entry) for entry in json.loads(result.stdout)] == [
        (True, False),
        (False, True),
        (True, False),
    ]


def test_a_dask_cluster_gives_the_local_results(run):
    from distributed import LocalCluster

    commands = [
        "analyze small.yaml --method sampled --seed 7",
        "reliability small.yaml --matrix",
        "analyze chain.yaml groups.yaml small.yaml",
    ]
    local = [run(*command.split(), "--json").stdout for command in commands]
    with LocalCluster(host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        assert [
            run(*command.split(), "--json", "--cluster", cluster.scheduler_address).stdout for command in commands
        ] == local
        assert cluster.scheduler.n_tasks > 0
    assert run(*commands[0].split(), "--json", "--seed", 8).stdout != local[0]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_page_has_examples_that_run(run, command):
    page = run(command, "--help").stdout
    examples = [line.strip() for line in page.splitlines() if line.strip().startswith(f"topo {command} ")]
    assert examples and max(map(len, page.splitlines())) <= 80
    for example in examples:
        assert run(*shlex.split(example)[1:]).exit_code == 0, example


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False, **options)


def test_help_imports_nothing_heavy():
    code = "import sys; from topo.cli.main import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = set(python(code).stdout.split())
    assert "click" in loaded
    assert loaded.isdisjoint({"numpy", "numba", "networkx", "scipy", "matplotlib", "pydantic", "highspy", "yaml"})


def test_kernels_compile_and_say_so_where_no_cache_can_be_written(tmp_path):
    # A file where each cache folder would be stops even root from writing there.
    package = shutil.copytree(
        os.path.dirname(topo.__file__), tmp_path / "site" / "topo", ignore=shutil.ignore_patterns("__pycache__")
    )
    (package / "engine" / "__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment |= {
        "HOME": str(tmp_path / "home"),
        "XDG_CACHE_HOME": str(tmp_path / "home"),
        "PYTHONPATH": str(package.parent),
    }
    result = python("from topo.cli.main import main; main(['check', 'national.yaml'])", env=environment)
    assert result.returncode == 0 and "NUMBA_CACHE_DIR" in result.stderr
