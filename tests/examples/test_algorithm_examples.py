import math
import re
import runpy
from pathlib import Path

import pytest

import qdsl

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def printed(capsys):
    def run(name):
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return run


def rows(pattern, text):
    return [tuple(map(float, row)) for row in re.findall(pattern, text, re.MULTILINE)]


def test_estimators(printed):
    text = printed("estimators")
    table = rows(r"^[a-z]+ +(\d) +(0\.\d+) +(0\.\d+) +(0\.\d+)$", text)
    assert [row[0] for row in table] == [9, 2, 2]
    for row in table:
        assert row[1:] == pytest.approx((1 / 8, 1 / 4, 0.1), abs=2**-8)
    histogram = dict(rows(r"^(0\.\d+) +(\d+)", text))
    assert [histogram[0], histogram[0.125]] == pytest.approx([56.5, 876.9], abs=40)
    ((right, vote),) = rows(r"(\d+) of 100 shots find T. The vote is (\S+)", text)
    assert right < 90
    assert vote == 1 / 8


def test_bayesian_estimation(printed):
    table = rows(r"omega = (\S+) \+- (\S+)", printed("bayesian_estimation"))
    assert all(abs(mean - 12.3456789) < 4 * deviation + 1e-7 for mean, deviation in table)
    assert table[-1][1] < 1e-4


def test_grover(printed):
    text = printed("grover")
    assert "Found 01010101 in 100 of 100 shots" in text
    assert f"60 bits: {math.floor(math.pi / 4 * 2**30) * 2 * 58:,} Toffolis" in text


def test_fixed_point_search(printed):
    table = rows(r"^(\d+) +(\S+) +(\S+)$", printed("fixed_point_search"))
    assert len(table) == 5
    for solutions, standard, fixed_point in table:
        theta = math.asin(math.sqrt(solutions / 64))
        assert standard == pytest.approx(math.sin(13 * theta) ** 2, abs=1e-4)
        assert fixed_point >= 0.99


def test_bit_flip_code(printed):
    unprotected, recovered = re.findall(r"(\d+) of 600", printed("bit_flip_code"))
    assert int(unprotected) == pytest.approx(300, abs=50)
    assert int(recovered) == 0


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        ("estimators", 0.125),
        ("bayesian_estimation", 0),
        ("grover", 0b01010101),
        ("bit_flip_code", 0),
    ],
)
def test_main_needs_no_arguments(name, mode):
    main = runpy.run_path(str(EXAMPLES / f"{name}.py"))["main"]
    assert qdsl.run(main, shots=50, seed=1).mode == mode


def test_design(printed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Each round has two placeholders of n² Toffolis, and two adders of n − 1.
    assert printed("design").endswith("2*rounds*(n**2 + n - 1)\n")
    assert "83,180" in (tmp_path / "design.tex").read_text()
    assert "declared cost of mix" in (tmp_path / "design.svg").read_text()
    assert len((EXAMPLES / "design.py").read_text().splitlines()) < 30
