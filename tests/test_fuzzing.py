"""Damaged input gives a program or a QdslError, under a cap on time and memory.

For a long run, name a reader and a range of seeds: `python -m tests.test_fuzzing qasm 0 50000`.
"""

import marshal
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

import pytest

import qdsl
from qdsl.lib import Hamiltonian, evolve
from qdsl_compiler.ir.verifier import verify
from tests.support.design_programs import design_program
from tests.support.programs import random_program
from tests.support.qasm_samples import SAMPLE_2, SAMPLE_3

resource = pytest.importorskip("resource")

ROOT = Path(__file__).parents[1]
CPU_SECONDS = 20
MEMORY = 3 << 30
TOKEN = re.compile(rb"[A-Za-z_][\w.@]*|\d[\w.]*|\s+|.", re.DOTALL)
NUMBERS = [
    *b"0 1 2 3 7 64 1000 0.0 0.5 1e308 1e999 5e-324 0x10 pi 1j (-1) (1/0) (2**70) (1<<99)".split(),
    *b"(2**-1) (-8)**0.5 9**9**9 (pi*pi) (1/pi) (pi/2**2000) (10**400) (pi*10**400) nan".split(),
    b"9" * 20,
    b"9" * 5000,
]
SYMBOLS = b'( ) [ ] { } , ; : = + - * / // % ** << >> & | ^ ~ ! == < @ # " \\ \0 \xff'.split(b" ")

DIALECTS = [
    """OPENQASM 2.0; include "hqslib1.inc";
    opaque oracle(a) x, y;
    qreg q[3]; creg a[2]; creg b[3];
    U1q(0.5*pi, 0.25) q[0]; ZZ q[0], q[1]; oracle(2) q[1], q[2]; xx_plus_yy(1, 2) q[0], q[2];
    measure q[0] -> a[0]; measure q[1] -> a[1];
    b = (a + 1) ^ 2; b[2] = a[0] & (~a[1]);
    if (b >= 2) Rz(0.3) q[2];
    if (a[0] != 1) reset q[1];
    """,
    """OPENQASM 3.0; include "stdgates.inc";
    qubit[4] q; bit[2] c; duration d = 10ns; stretch s;
    box [20us] { h q[0:1]; delay[d] q[2]; nop q[3]; }
    c = measure q[{0, 1}];
    switch (uint[2](c)) { case 0, 1 { x q[2]; } case 2 { ecr q[2], q[3]; }
        default { t q[0:3][1]; } }
    ctrl @ pow(3) @ r(0.1, 2) q[0], q[3];
    """,
    """OPENQASM 3.0;
    bit[2] b;
    gpi2(0.5) $0; cnot $0, $1; ms(0, 0.5, 1) $1, $7; cphaseshift01(2) $0, $7;
    b[0] = measure $0; b[1] = measure $7;
    """,
]


def ir_samples():
    saved = [path.read_bytes() for path in sorted((ROOT / "tests/fixtures").rglob("*.qdsl"))]
    made = [random_program(seed, measuring=seed % 2, varied=True, depth=2) for seed in range(12)]
    made += [design_program(seed, probes=True, placeholders=True, depth=1) for seed in range(6)]
    made.append(qdsl.compile(made[-1], optimize=3, max_ancillas=2))
    return saved + [qdsl.dumps(program).encode() for program in made]


def qasm_samples():
    made = [random_program(seed, measuring=seed % 2, depth=2) for seed in range(4)]
    exports = [qdsl.to_qasm(program, version=version) for program in made for version in (2, 3)]
    return [text.encode() for text in [SAMPLE_2] * 4 + [SAMPLE_3] * 12 + DIALECTS * 4 + exports]


def hamiltonian_samples():
    terms = {(): 1 + 0j, ((0, "X"), (2, "Y")): -0.5 + 0j, ((1, "Z"),): 0.25 + 0j}
    return [
        b"0.5 * X0 Y1 - 1.2 Z0 + 3\n-2e-3 Z1 Z2  # a comment\n",
        b"QubitOperator:\n(0.5+0j) [] +\n-0.25 [X0 Y1] +\n(0.5-0.1j) [Z3] +\n0.1j [Z3]",
        marshal.dumps(("QubitOperator", terms), 2),
        b"0.5 IIXZ\n-1.5e-1 * ZZII\n0.25 IYYI\n",
        b"label,coefficient\nXZ,0.5\n'ZI',-2\nII,1e-3\n",
        b"0.5 * (X(0) @ Y(1) + 2 * (Z(2) + I(0))) + -0.3 * PauliZ(wires=[1])",
        b"0.5000*X(q(0))*Z(q(1))-1.0000*I",
        b'{"n_qubits": 3, "terms": [{"paulis": "XIZ", "coeff": {"re": 0.5, "im": 0}}]}',
        b'{"labels": ["XX", "ZI"], "coefficients": [[0.5, 0.0], "-1"]}',
        b"[('XZ', np.float64(0.5), [0, 3]), ('Y', [1], -2), ('X0 Z1', 1)]",
        b"{(): 1.5, ((0, 'X'), (2, 'Z')): -0.5}",
        b"SparsePauliOp(['IX', 'ZZ'],\n    coeffs=[1.+0.j, 2.+0.j])",
    ]


def fcidump_samples():
    return [
        (ROOT / "examples/molecules/h2.fcidump").read_bytes(),
        b"A title\n $FCI NORB=3, NELEC=2, UHF=.FALSE., IUHF=0 ! comment\n /\n"
        b"0.5D+00 1 1 1 1\n-.25E-1 3 1 2 1\n0.1-100 3 3 2 2\n"
        b"-1.0, 2, 1, 0, 0\n-0.5 1 0 0 0\n1.5 0 0 0 0\n",
    ]


def load_hamiltonian(path):
    return Hamiltonian.load(path, first_qubit="right")


def use(program):
    verify(program._main)
    text = qdsl.dumps(program)
    try:
        assert qdsl.loads(text) == program
    except qdsl.QdslError as error:
        raise AssertionError("what was printed does not load") from error
    assert str(qdsl.count(program))


def use_hamiltonian(hamiltonian):
    assert Hamiltonian.parse(str(hamiltonian)).terms == hamiltonian.terms
    use(qdsl.trace(evolve, hamiltonian, 1.0, qdsl.register(hamiltonian.width)))


READERS = {
    "qdsl": (ir_samples, qdsl.load, use),
    "qasm": (qasm_samples, qdsl.load, use),
    "hamiltonian": (hamiltonian_samples, load_hamiltonian, use_hamiltonian),
    "fcidump": (fcidump_samples, Hamiltonian.load, use_hamiltonian),
}


def damaged(rng, samples):
    """Most changes keep to the grammar, so that they reach what lies behind it."""
    data = rng.choice(samples)
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        style = rng.randrange(10)
        split = (lambda text: text.splitlines(True)) if style < 3 else TOKEN.findall
        parts, spare = split(data) or [b""], split(rng.choice([data or b" ", rng.choice(samples)]))
        place = rng.randrange(len(parts))
        if style < 4:
            parts[place : place + rng.randrange(2)] = rng.sample(spare, rng.randrange(2))
        elif style < 7:
            places = [k for k, part in enumerate(parts) if re.match(rb"\d|pi$|m\d", part)]
            parts[rng.choice(places or [place])] = rng.choice(NUMBERS)
        elif style < 9:
            alike = [part for part in spare if _kind(part) == _kind(parts[place])]
            parts[place] = rng.choice(alike or SYMBOLS)
        else:
            new = rng.choice([rng.choice(SYMBOLS), rng.randbytes(1), parts[place]])
            parts[place] = new * rng.choice([1, 1, 1, 2, 3000])
        data = b"".join(parts)
    return data[: rng.randrange(len(data) + 1)] if rng.random() < 0.02 else data


def _kind(token):
    return token[:1].isalpha(), token[:1].isdigit(), token.isspace()


class TooSlow(BaseException):
    """Not an Exception, so that no handler in a reader can swallow it."""


def _stop(*_):
    raise TooSlow


def main(reader, start, stop):
    make_samples, load, try_out = READERS[reader]
    samples, ends, slowest = make_samples(), Counter(), (0, 0)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    signal.signal(signal.SIGPROF, _stop)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"damaged.{reader}")
        for sample in set(samples):
            path.write_bytes(sample)
            try_out(load(path))
        for seed in range(int(start), int(stop)):
            path.write_bytes(damaged(random.Random(seed), samples))
            end, began = "refused", time.process_time()
            signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
            try:
                loaded, end = load(path), "loaded, then refused"
                try_out(loaded)
                end = "counted"
            except qdsl.QdslError as error:
                assert str(error)
            except (Exception, TooSlow):
                end = "failed"
                print(f"seed {seed}:\n{traceback.format_exc(-3)}", flush=True)
            signal.setitimer(signal.ITIMER_PROF, 0)
            ends[end] += 1
            slowest = max(slowest, (time.process_time() - began, seed))
    print(dict(ends), "and the slowest took {:.2f} CPU seconds, at seed {}".format(*slowest))
    return bool(ends["failed"] or not ends["counted"] or not ends["refused"])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
@pytest.mark.parametrize("reader", READERS)
def test_damaged_input_is_read_or_refused(reader):
    command = [sys.executable, "-m", "tests.test_fuzzing", reader, "300", "600"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
