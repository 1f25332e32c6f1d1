import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import qdsl
from qdsl.cli.main import main
from qdsl.cli.sources import load_source

EXAMPLE = str(Path(__file__).parents[3] / "examples" / "phase_estimation.py")


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run a command on the example, and give its exit status and both streams."""
    monkeypatch.chdir(tmp_path)

    def run(name, *options):
        monkeypatch.setattr(sys, "argv", ["qdsl", name, EXAMPLE, "-a", "bits=4", *options])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def program():
    return load_source(EXAMPLE, ["bits=4"])


def test_estimate_gives_the_frontier_and_takes_a_largest_distance(command, program):
    frontier = qdsl.estimate(program).frontier()
    assert command("estimate", "--frontier")[:2] == (0, f"{frontier}\n")
    assert json.loads(command("estimate", "--frontier", "--json")[1]) == frontier.to_dict()
    assert command("estimate", "--frontier", "-o", "a.csv")[0] == 0
    assert len(Path("a.csv").read_text("utf-8").splitlines()) == len(frontier) + 1
    assert "--json cannot go" in command("estimate", "--frontier", "--json", "-o", "a.csv")[2]
    assert "that takes a distance of" in command("estimate", "--max-distance", "3")[2]


def test_estimate_passes_on_every_option(command, program):
    options = "--qubit qubit_maj_ns_e6 --set measurement_ns=50 --set t_error=2e-3 --code "
    options += "floquet_code --error-budget 0.01 --max-factories 2 --optimize 0 --json"
    status, out, _ = command("estimate", *options.split())
    expected = qdsl.estimate(
        qdsl.compile(program, optimize=0),
        qubit={"base": "qubit_maj_ns_e6", "measurement_ns": 50, "t_error": 2e-3},
        code="floquet_code",
        error_budget=0.01,
        max_factories=2,
    )
    assert (status, json.loads(out)) == (0, expected.to_dict())


@pytest.mark.parametrize("name", ["estimate", "profile", "draw"])
def test_the_defaults_are_pythons(command, program, name):
    assert command(name) == (0, f"{getattr(qdsl, name)(program)}\n", "")


def test_profile_as_json(command, program):
    data = json.loads(command("profile", "--by", "cnot", "--json")[1])
    assert data["by"] == "cnot"
    assert data["tree"]["total"]["cnot"] == qdsl.count(program).cnot


@pytest.mark.parametrize("name", ["profile", "draw"])
def test_the_name_of_the_file_chooses_a_picture(command, name):
    assert command(name, "-o", "out.svg") == command(name, "-o", "out.txt") == (0, "", "")
    assert ElementTree.parse("out.svg").getroot().tag.endswith("svg")
    assert Path("out.txt").read_text("utf-8") == command(name)[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("estimate --qubit ion", "no qubit preset 'ion'"),
        ("estimate --set gate_ns", "gives no number"),
        ("estimate --error-budget 2", "not a chance of failure"),
        ("profile --by depth", "cannot go by"),
        ("profile --json -o out.svg", "cannot go into out.svg"),
        ("draw --expand -1", "expand=-1"),
        ("draw -o out.jpg", "end it in .svg"),
        ("draw -o missing/out.svg", "cannot write"),
    ],
)
def test_a_mistake_is_one_message(command, arguments, cause):
    status, out, error = command(*arguments.split())
    assert (status, out) == (1, "")
    assert cause in error


@pytest.mark.parametrize("name", ["count", "estimate", "profile", "run"])
def test_a_file_holds_what_its_name_says(command, name):
    assert command(name, "-o", "a.json")[0] == 0
    assert isinstance(json.loads(Path("a.json").read_text("utf-8")), dict)
    for path in ["a.csv", "a.TEX"] + ["a.png"] * (name != "profile"):
        status, _, message = command(name, "-o", path)
        assert status == 1 and f"cannot go into {path}" in message and not Path(path).exists()


def test_a_remedy_names_options_and_not_keywords(command):
    message = command("estimate", "--max-distance", "3")[2]
    option = message.partition("help: pass ")[2].partition(",")[0]
    assert option.startswith("--max-distance=") and "raise --error-budget" in message
    assert command("estimate", option)[0] == 0


@pytest.mark.parametrize("slip", [["bits=5"], ["--bits", "5"], ["main"], ["-a", "bits=5,n=2"]])
def test_a_slip_in_giving_arguments_is_explained(command, slip):
    status, _, message = command("count", *slip)
    assert status and " -a" in message.partition("help:")[2]
