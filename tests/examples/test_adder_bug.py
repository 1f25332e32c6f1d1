import random
import runpy
from pathlib import Path

import qdsl

EXAMPLE = str(Path(__file__).parents[2] / "examples" / "adder_bug.py")


def test_it_finds_the_planted_bug(capsys):
    runpy.run_path(EXAMPLE, run_name="__main__")
    text = capsys.readouterr().out
    rng = random.Random(1)
    inputs = [(rng.getrandbits(64), rng.getrandbits(64)) for _ in range(1000)]
    # The missing Toffoli matters where y and the carry both have bit 41.
    wrong = [(x, y) for x, y in inputs if y >> 41 & 1 and x % 2**41 + y % 2**41 >= 2**41]
    assert f"has {len(wrong)} wrong sums in 1000" in text
    assert "on the input |a={}, b={}⟩, carry[42] should hold 1".format(*wrong[0]) in text


def test_main_needs_no_arguments():
    assert qdsl.run(runpy.run_path(EXAMPLE)["main"]).mode == 1234
