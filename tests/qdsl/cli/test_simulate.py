"""`qdsl run`, alone and over MPI."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import qdsl
from qdsl.cli.main import run_command
from tests.backends.simulation.state.test_distributed_state import MPIEXEC, needs_mpi

ROOT = Path(__file__).parents[3]
ON_RANKS = "tests/backends/simulation/state/run_on_ranks.py"


@pytest.fixture
def coin(tmp_path):
    source = tmp_path / "coin.py"
    source.write_text(
        "import qdsl\ndef main(q: qdsl.Qubit, angle=1.0):\n"
        "    print('tracing')\n    qdsl.Ry(angle, q)\n"
    )
    return str(source)


def test_it_prints_a_histogram(coin, capsys):
    run_command(["run", coin, "-a", "angle=pi", "--shots", "5"])
    assert capsys.readouterr().out == f"5 shots on the dense simulator\n1  5  100.0%  {'█' * 40}\n"


def test_json_is_what_python_gives_with_the_same_options(coin, capsys):
    options = "--shots 300 --seed 3 --backend sparse --one-qubit 0.2 --readout 0.1 --json"
    run_command(["run", coin, *options.split()])
    program, noise = qdsl.trace(qdsl.Ry, 1.0, qdsl.qubit()), qdsl.Noise(0.2, 0, 0.1)
    wanted = qdsl.run(program, shots=300, seed=3, backend="sparse", noise=noise)
    assert json.loads(capsys.readouterr().out) == wanted.to_dict()


def on_ranks(ranks, *args):
    command = [MPIEXEC, "-n", str(ranks), sys.executable, "-m", *args]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)


@needs_mpi
@pytest.mark.parametrize("ranks", [2, 4])
def test_every_rank_gets_the_same_result_with_the_right_distribution(ranks):
    done = on_ranks(ranks, "tests.backends.simulation.state.run_on_ranks")
    assert (done.returncode, done.stdout) == (0, "agreed\n"), done.stderr


@needs_mpi
def test_only_rank_0_prints(coin):
    done = on_ranks(2, "qdsl", "run", "--mpi", coin, "--shots", "7", "--json")
    assert json.loads(done.stdout)["shots"] == 7 and done.stderr.count("tracing") == 1


@needs_mpi
@pytest.mark.parametrize(
    ("ranks", "source", "message"),
    [
        (2, f"{ON_RANKS}:dirty", "flag, allocated here"),
        (2, f"{ON_RANKS}:missing", "defines no `missing`"),
        (2, f"{ON_RANKS}:failing", "ZeroDivisionError"),
        (3, f"{ON_RANKS}:wide", "power of two"),
    ],
)
def test_a_mistake_ends_all_ranks_with_one_message(ranks, source, message):
    done = on_ranks(ranks, "qdsl", "run", "--mpi", source)
    assert done.returncode != 0 and done.stdout == ""
    assert done.stderr.count(message) == 1 and "Traceback" not in done.stderr


@needs_mpi
def test_rank_0_prints_the_dumps_and_keeps_them_out_of_the_json():
    done = on_ranks(2, "qdsl", "run", "--mpi", f"{ON_RANKS}:probed", "--json")
    assert json.loads(done.stdout)["shots"] == 1, done.stderr
    words = " ".join(done.stderr.split())
    assert words.count("0 00 0.7071 0.5 3 11 0.7071 0.5") == words.count("entangled") == 1
