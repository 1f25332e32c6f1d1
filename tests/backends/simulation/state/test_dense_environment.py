"""What the dense simulator needs of its process: imports, a processor, a cache and memory."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from qdsl_backends.simulation.state import memory
from qdsl_backends.simulation.state.dense.disk_cache import cached
from qdsl_backends.simulation.state.dense.state import DenseState
from qdsl_backends.simulation.state.protocol import Unitary
from qdsl_compiler.support.errors import LimitError
from tests.backends.simulation.state.random_instructions import H, X, evolve

PRELUDE = """
import sys
import numpy as np
from qdsl_backends.simulation.state.dense.state import DenseState
from qdsl_backends.simulation.state.reference import ReferenceState
from tests.backends.simulation.state.random_instructions import *
rng = np.random.default_rng(0)

def error(precision):
    instructions, initial = random_instructions(rng, range(16), 150), random_vector(rng, 16)
    states = DenseState(precision, compiled=True), ReferenceState()
    actual, expected = (evolve(s, instructions, initial).amplitudes(range(16)) for s in states)
    return np.linalg.norm(actual - expected)
"""


def python(script, **environment):
    command = [sys.executable, "-c", PRELUDE + script]
    root = Path(__file__).parents[4]
    done = subprocess.run(
        command, env=os.environ | environment, cwd=root, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_small_program_never_imports_numba():
    script = """
state = evolve(DenseState(), random_instructions(rng, range(12), 1000))
state.sample(range(12), 100, rng)
print("numba" in sys.modules)
"""
    assert python(script) == ["False"]


def test_a_generic_processor_with_nowhere_to_cache():
    script = """
from numba.core import caching
caching.CacheImpl._locator_classes = []  # as when no folder is writable
print(error("double"), error("single"))
"""
    double, single = map(float, python(script, NUMBA_CPU_NAME="generic"))
    assert double < 1e-12 and single < 2e-5


def test_a_second_process_loads_the_kernel_from_disk():
    evolve(DenseState(compiled=True), [Unitary(H, q) for q in range(5)]).weight(range(5))
    script = """
from qdsl_backends.simulation.state.dense.kernels import run_tiles
evolve(DenseState(compiled=True), [Unitary(H, q) for q in range(5)]).weight(range(5))
print(len(run_tiles.stats.cache_hits), len(run_tiles.stats.cache_misses))
"""
    assert python(script) == ["1", "0"]


def test_a_damaged_cache_is_passed_over_and_mended(tmp_path, monkeypatch):
    def double(x):
        return 2 * x

    def load(argument=21):
        """What a new process would compute, and whether it would find the code on disk."""
        kernel = cached(numba.njit(double))
        return kernel(argument), bool(kernel.stats.cache_hits)

    def flip_a_bit_of_the_code(data):
        at = data.index(b"double", len(data) // 4)
        return data[:at] + b"D" + data[at + 1 :]

    damages = [
        ("*.nbc", lambda data: data[:1000]),
        ("*.nbc", lambda data: b""),
        ("*.nbc", flip_a_bit_of_the_code),
        ("*.nbi", lambda data: data[:30]),
        ("*.nbi", lambda data: bytes(len(data))),
    ]
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert (load(), load()) == ((42, False), (42, True))
    for pattern, damage in damages:
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        assert (load(), load()) == ((42, False), (42, True))

    load(0.25)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert (load(0.25), load(0.25)) == ((0.5, False), (0.5, True))

    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()  # Even root can neither read nor replace this.
    assert (load(), load()) == ((42, False), (42, False))


def test_with_numba_switched_off_numpy_runs_what_it_can():
    script = """
print(error("double"))
try:
    evolve(DenseState(), [Unitary(H, q) for q in range(21)]).weight(range(21))
except Exception as refusal:
    print(refusal)
"""
    error, *refusal = python(script, NUMBA_DISABLE_JIT="1")
    assert float(error) < 1e-12 and "NUMBA_DISABLE_JIT" in refusal


def test_a_thread_simulates_after_the_main_one_has_ended():
    script = """
import threading
def late():
    threading.main_thread().join()
    print(error("double"))
threading.Thread(target=late).start()
"""
    assert float(*python(script, OMP_NUM_THREADS="2")) < 1e-12


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_growing_reading_and_shrinking_need_little_beyond_the_state():
    script = """
import re
def kibibytes(name):
    return int(re.search(name + r":\\s+(\\d+)", open("/proc/self/status").read())[1])

def work(width):
    state = DenseState(threads=2)
    for q in rng.permutation(width).tolist():
        state.apply(Unitary(H, q))
        state.weight([q])
    state.sample(range(width), 1000, rng)
    state.distribution([0, 5])
    state.collapse(3, 1)
    state.amplitudes(range(width))

work(21)
idle = kibibytes("VmRSS")
work(24)
print((kibibytes("VmHWM") - idle) / 2**18)
"""
    assert 0.8 < float(*python(script)) < 1.15


def test_a_state_too_large_is_refused_with_its_size_and_the_ways_out():
    state = evolve(DenseState(), [Unitary(H, 0), *(Unitary(X, q, (0,)) for q in range(1, 50))])
    with pytest.raises(LimitError, match=r"(?s)50 qubits needs 16 PiB.*single.*sparse.*MPI"):
        state.weight([0])
    with pytest.raises(LimitError, match=r"2\^2003 bytes"):
        DenseState("single").require_width(2000)


def test_a_copy_too_large_is_refused(monkeypatch):
    state = evolve(DenseState(), [Unitary(H, q) for q in range(21)])
    state.weight(range(21))
    monkeypatch.setattr(memory, "available_memory", lambda: 1 << 20)
    with pytest.raises(LimitError, match="32 MiB of memory, and 1 MiB is available"):
        state.copy()


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 8192),
        (
            {
                "proc/self/cgroup": "0::/job/step",
                "sys/fs/cgroup/job/step/memory.max": "max",
                "sys/fs/cgroup/job/memory.max": "5000",
                "sys/fs/cgroup/job/memory.current": "2000",
                "sys/fs/cgroup/job/memory.stat": "active_file 7\ninactive_file 500",
            },
            3500,
        ),
        (
            {
                "proc/self/cgroup": "5:cpu:/other\n4:memory:/hidden",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": "5000",
                "sys/fs/cgroup/memory/memory.usage_in_bytes": "1000",
            },
            4000,
        ),
        (
            {
                "proc/self/limits": "Max address space   6000   unlimited   bytes",
                "proc/self/status": "VmSize:   1 kB",
            },
            4976,
        ),
    ],
    ids=["no limit", "cgroup v2", "cgroup v1", "ulimit"],
)
def test_available_memory_is_the_tightest_limit(tmp_path, files, expected):
    for name, text in {"proc/meminfo": "MemTotal: 99 kB\nMemAvailable: 8 kB", **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert memory.available_memory(tmp_path) == expected
