"""Level 3 on random programs: the matrix with its phase, each branch, the limits and the price.

For a long run, give a range of seeds: `python -m tests.compiler.test_level_3 0 2000`.
"""

import random
import sys
import traceback
from collections import Counter

import numpy as np
import pytest

import qdsl
from qdsl_compiler.ir.verifier import verify
from tests.support.circuits import on
from tests.support.oracle import unitary
from tests.support.programs import random_program
from tests.support.textbook import EXACT_KINDS, textbook_program

BASES = "native", "toffoli", "cx", "clifford+t"


def price(program, basis):
    counts = qdsl.count(program)
    return counts.cnot if basis == "cx" else counts.total_t()


def check(seed):
    """The passes that changed the program on the route that won."""
    rng, basis = random.Random(seed), BASES[seed % 4]
    error = rng.choice([0, 0, 0, 0.01] if basis != "clifford+t" else [0] * 9 + [0.01])
    if basis == "clifford+t" and not error:
        program = textbook_program(seed, kinds=EXACT_KINDS)
    else:
        program = random_program(seed) if rng.random() < 0.25 else textbook_program(seed)
    options = {"basis": basis, "error": error, "max_ancillas": rng.choice([None, 12, 5, 2, 0])}
    texts, changed = [str(program)], set()

    def after_pass(name, step):
        verify(step._main)
        texts.append(str(step))
        changed.update([name] * (texts[-1] != texts[-2]))

    try:
        usual = qdsl.compile(program, optimize=2, **options)
    except qdsl.CompileError:
        return changed
    compiled = qdsl.compile(program, optimize=3, after_pass=after_pass, **options)
    assert price(compiled, basis) <= price(usual, basis)
    assert compiled.error <= error
    assert qdsl.loads(qdsl.dumps(compiled)) == compiled

    counts, bare = qdsl.count(compiled), qdsl.count(qdsl.compile(program, max_ancillas=0))
    if (limit := options["max_ancillas"]) is not None:
        assert counts.qubits <= bare.qubits + limit
    if limit == 0 or basis == "cx":
        assert counts.measurements <= bare.measurements

    expected, slack = unitary(program), compiled.error + 1e-9
    inputs = rng.sample(range(len(expected)), 3)
    found = qdsl.matrix(compiled, inputs=inputs)
    assert np.linalg.norm(found - expected[:, inputs], 2) <= slack

    # Under a control and backwards; then on every branch of the erasures that measure.
    op, width = qdsl.as_operation(compiled), program.inputs
    if not error:
        outer = on(width + 1, lambda r: qdsl.controlled(qdsl.adjoint(op))(r[width], r[:width]))
        found = qdsl.matrix(outer, inputs=[inputs[0], inputs[1] + len(expected)])
        assert np.isclose(found[inputs[0], 0], 1)
        assert np.allclose(found[len(expected) :, 1], expected[inputs[1]].conj(), atol=1e-9)
        state = qdsl.state(on(width, lambda r: qdsl.H(r) or op(r)))
        assert np.isclose(abs(np.vdot(state, expected.sum(axis=1))) ** 2, len(expected))
    return changed


@pytest.mark.parametrize("seed", range(80))
def test_a_random_program_keeps_its_meaning_and_gets_no_dearer(seed):
    check(seed)


if __name__ == "__main__":
    seen, failed = Counter(), []
    for seed in range(*map(int, sys.argv[1:])):
        try:
            seen.update(check(seed))
        except Exception:
            failed.append(seed)
            print(f"seed {seed}:\n{traceback.format_exc(-2)}", flush=True)
    print(f"{len(failed)} failed: {failed}\nchanged by {dict(seen)}")
    sys.exit(bool(failed))
