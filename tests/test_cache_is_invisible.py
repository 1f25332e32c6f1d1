"""With the cache on and off, a program is the same."""

import doctest
import runpy
from pathlib import Path

import numpy as np
import pytest

import qdsl
from qdsl import lib, program
from tests.support.programs import inline, random_program, random_python
from tests.support.uncached import assert_same_bodies, cache_off

EXAMPLES = sorted((Path(__file__).parent.parent / "examples").glob("*.py"))
HYDROGEN = EXAMPLES[0].parent / "molecules" / "h2.fcidump"


@pytest.fixture
def compared(monkeypatch):
    """Makes every `trace` run both ways, and lists the programs that it compared."""
    trace_main, done = program.trace_main, []

    def both_ways(*arguments):
        with cache_off():
            uncached, _ = trace_main(*arguments)
        cached, inputs = trace_main(*arguments)
        assert_same_bodies(cached, uncached)
        done.append(cached)
        return cached, inputs

    monkeypatch.setattr(program, "trace_main", both_ways)
    return done


# With no cache, tracing takes as long as there are gates. So the large examples get other globals
# and arguments.
SMALLER = {
    "femoco": lambda names: (
        {"ACTIVE_SPACES": {"Reiher": names["Sizes"](2, 1, 1, 2, 3, 1.0)}},
        ["Reiher", 2.0],
    ),
    "hubbard": lambda _: ({}, [3, 20.0]),
    "rsa2048": lambda _: ({"N": 251 * 241}, [12]),
    "secp256k1": lambda _: ({"SECP256K1": lib.Curve(3, 2, 1, 7), "G": (0, 1), "Q": (0, 2)}, []),
    "water": lambda _: ({"WATER": lib.Hamiltonian.load(HYDROGEN), "ELECTRONS": 2}, [1.0]),
}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_every_example(path, compared):
    names = runpy.run_path(str(path))
    main = names["main"]
    if path.stem in SMALLER:
        replaced, arguments = SMALLER[path.stem](names)
        main.__wrapped__.__globals__.update(replaced)
        main = main.partial(*arguments)
    qdsl.trace(main)
    assert compared


def test_every_library_routine(compared):
    for name in lib.__all__:
        routine = getattr(lib, name)
        module = getattr(routine, "__wrapped__", routine).__module__
        names = vars(__import__(module, fromlist=["*"])).copy()
        example = doctest.DocTestParser().get_doctest(routine.__doc__, names, name, None, None)
        assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed, name
    assert len(compared) > len(lib.__all__) / 2


def test_random_programs(compared):
    for seed in range(150):
        random_program(seed, measuring=seed % 3 == 0, varied=seed % 2 == 0)
    assert len(compared) == 150


@pytest.mark.parametrize("seed", range(60))
def test_operations_mean_what_plain_python_does(seed, compared):
    expected = qdsl.matrix(random_python(seed, inline))
    assert np.allclose(qdsl.matrix(random_python(seed)), expected)
