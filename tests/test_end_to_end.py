"""Random programs, each down one random route of compilers, formats and backends.

For a long run, give a range of seeds: `python -m tests.test_end_to_end 0 20000`.
"""

import random
import re
import sys
import traceback
from collections import Counter

import numpy as np
import pytest

import qdsl
from qdsl import Ry, Rz, adjoint, controlled, measure
from qdsl_compiler.ir.nodes import Allocate, Call, When, leaves, touched
from qdsl_compiler.ir.traversal import postorder
from qdsl_compiler.ir.verifier import verify
from qdsl_compiler.ir.wires import mask
from qdsl_compiler.passes.functors import plain
from tests.support.branches import columns, distribution, outcomes
from tests.support.circuits import on
from tests.support.oracle import unitary
from tests.support.programs import random_program
from tests.support.sampling import assert_same_distribution, assert_sampled_from
from tests.support.tallies import tally_fields, tally_names

ROUNDING = 1e-8
WIDEST_MIXTURE = 7  # An export with more qubits is left to the simulator, for speed.
# The only refusals that a route may meet. It then goes on without that step.
REFUSALS = re.compile(
    "has no exact Clifford.T circuit, and error is 0"
    "|has a run-time angle, which has no Clifford.T circuit"
    "|cannot export (a condition|an angle) that (computes|splits)"
    "|OpenQASM 2 can only compare a whole register"
)
EXCHANGES = {
    "qasm2": lambda program: qdsl.from_qasm(qdsl.to_qasm(program, version=2)),
    "qasm3": lambda program: qdsl.from_qasm(qdsl.to_qasm(program)),
    "qiskit": lambda program: qdsl.from_qiskit(qdsl.to_qiskit(program)),
}


class Route:
    """A program on its way, and what it must still do."""

    def __init__(self, seed):
        self.rng = rng = random.Random(f"route {seed}")
        self.basis = rng.choices(["native", "toffoli", "cx", "clifford+t"], [3, 4, 3, 1])[0]
        is_discrete = self.basis == "clifford+t"
        self.exchange = rng.choice([None, None, None, *EXCHANGES])
        self.measuring = rng.random() < 0.5
        self.width = rng.choice([2, 3, 3, 4, 4])
        self.program = random_program(
            seed,
            width=self.width,
            measuring=self.measuring,
            exact=rng.random() < (0.9 if is_discrete else 0.2),
            varied=rng.random() < 0.7,
            depth=rng.choice([1, 2] if is_discrete else [2, 2, 3]),
        )
        if self.measuring and self.exchange:
            # An export returns measurements, and leaves out arithmetic on them.
            op = qdsl.as_operation(self.program)
            self.program = on(self.width, lambda r: op(r)[1])
        self.original = self.program
        self.matrix = None if self.measuring else unitary(self.program)
        self.error = 0.0
        self.keeps_phase = True
        self.steps = []

    def follow(self):
        rng = self.rng
        steps = [lambda: self.compile(self.basis)]
        steps += [self.export] * bool(self.exchange) + [self.save] * (rng.random() < 0.4)
        if rng.random() < 0.25:
            steps.append(lambda: self.compile(rng.choice(["native", "toffoli", "cx"])))
        if rng.random() < 0.25 and not self.measuring and not self.exchange:
            steps.append(self.control_the_adjoint)
        for step in steps if rng.random() < 0.5 else rng.sample(steps, len(steps)):
            try:
                step()
            except qdsl.QdslError as error:
                if not (found := REFUSALS.search(error.cause)):
                    raise
                self.steps[-1] = f"refused: {found[0]}"
            verify(self.program._main)
        self.judge_matrix()
        self.judge_branches()

    def compile(self, basis):
        rng, before = self.rng, self.program
        optimize = rng.choice([0, 1, 2, 3, 3])
        # Without a limit, level 3 may add more qubits than the oracle can hold.
        limit = rng.choice([0, 1, 3, 6] if optimize == 3 else [None, None, None, 0, 1, 2])
        error = rng.choice([0, 0, 0.05] if basis == "clifford+t" else [0, 0, 0, 1e-3, 0.02, 0.5])
        self.steps.append(f"{basis} optimize={optimize}{' with a budget' * bool(error)}")
        options = {"optimize": optimize, "error": error, "max_ancillas": limit}
        self.program = qdsl.compile(before, basis=basis, **options)
        added = self.program.error - before.error
        assert added <= error + 1e-15
        self.error += max(added, 0)
        if basis == "cx" and "u" in tally_names(self.program):
            judge_counts(self.program, qdsl.compile(self.program, basis="toffoli", optimize=0))
        elif basis != "native":
            judge_counts(self.program, self.program)
        elif optimize < 2:
            lowered = qdsl.compile(before, basis="toffoli", **options)
            judge_counts(self.program, lowered)

    def save(self):
        self.steps.append("text")
        loaded = qdsl.loads(qdsl.dumps(self.program))
        assert (loaded, loaded.error) == (self.program, self.program.error)
        self.program = loaded

    def export(self):
        self.steps.append(self.exchange)
        main = EXCHANGES[self.exchange](self.program)._main
        # The later registers hold measurements that the program did not return.
        result = next(leaves(main.result)) if self.measuring else None
        self.program = qdsl.Program(main.replace(result=result))
        self.keeps_phase = self.exchange != "qasm2"

    def control_the_adjoint(self):
        self.steps.append("controlled adjoint")
        op, size = qdsl.as_operation(self.program), len(self.matrix)
        self.width += 1
        self.program = on(self.width, lambda r: controlled(adjoint(op))(r[-1], r[:-1]))
        matrix, self.matrix = self.matrix, np.eye(2 * size, dtype=complex)
        self.matrix[size:, size:] = matrix.conj().T

    def judge_matrix(self):
        if self.program._main.irreversible or self.measuring:
            return
        size, slack = len(self.matrix), self.error + ROUNDING
        # The oracle ignores custom specialisations, which pruning treats apart from their bodies.
        as_run = qdsl.Program(plain(self.program._main, measuring=False))
        found = columns(as_run if self.error else self.program, size, slack)
        expected = np.eye(len(found), size) @ self.matrix
        if not self.keeps_phase:
            expected *= np.exp(1j * np.angle(np.vdot(expected, found)))
            slack *= 2
        assert np.linalg.norm(found - expected, 2) <= slack
        if self.rng.random() < 0.5:
            self.steps.append("matrix")
            inputs = range(size) if len(found) > size else None
            assert np.abs(qdsl.matrix(self.program, inputs=inputs) - found).max() <= slack

    def judge_branches(self):
        """From a random product state, by the oracle and then by a simulator."""
        rng, slack = self.rng, 2 * self.error + ROUNDING
        angles = [(rng.uniform(0, 3), rng.uniform(0, 6)) for _ in range(self.width)]

        def after_preparing(op, width):
            def body(r):
                for qubit, (theta, phi) in zip(r, angles, strict=False):
                    Ry(theta, qubit)
                    Rz(phi, qubit)
                return op(r)

            return on(width, body)

        program = after_preparing(qdsl.as_operation(self.program), self.program.inputs)
        backend = rng.choice(["dense", "sparse", "auto"])
        self.steps.append(backend)
        if self.measuring:
            original = after_preparing(qdsl.as_operation(self.original), self.width)
            if rng.random() < 0.3:
                program, original = self.program, self.original
            expected = distribution(original)
            if program.inputs <= WIDEST_MIXTURE:
                assert_same_distribution(distribution(program, slack), expected, slack)
        else:
            start = columns(after_preparing(lambda r: None, self.width), 1)
            vector = np.eye(2**program.inputs, len(start)) @ (self.matrix @ start)[:, 0]
            (found,) = outcomes(program, slack).values()
            assert np.linalg.norm(found - np.outer(vector, vector.conj() @ found)) <= slack
            assert abs(np.linalg.norm(found) - 1) <= slack
            if not self.error and rng.random() < 0.5:
                self.steps.append("state")
                overlap = np.vdot(vector, qdsl.state(program, backend=backend))
                assert abs(abs(overlap) - 1) <= slack
                return
            expected = dict(enumerate(np.abs(vector) ** 2))
            if rng.random() < 0.5:
                op = qdsl.as_operation(program)
                program = on(program.inputs, lambda r: op(r) or measure(r))
        if self.error or rng.random() < 0.6:
            self.steps.append("probabilities")
            assert_same_distribution(qdsl.probabilities(program, backend=backend), expected, slack)
        else:
            self.steps.append("shots")
            # So many shots make even an unlikely result's count nearly normal.
            shots, seed = rng.choice([1, 4000, 4000]), rng.getrandbits(32)
            result = qdsl.run(program, shots=shots, seed=seed, backend=backend)
            assert_sampled_from(result.counts, expected)


def judge_counts(program, lowered):
    counts, tally = qdsl.count(program), tally_fields(lowered)
    nodes = [node for body in postorder(lowered._main) for node in body.structure]
    has_else = any(type(node) is When and node.otherwise for node in nodes)
    # A walk follows a known value out of a call, which counting leaves open and flags.
    returns_known = any(type(node) is Call and may_return_known(node) for node in nodes)
    gates = qdsl.ir.walk(lowered)
    is_open = any(g.conditional or isinstance(g.angle, qdsl.Value) for g in gates)
    for name, expected in tally.items():
        found = getattr(counts, name)
        if returns_known and name in counts.inexact:
            assert has_else or "upper bound" not in counts.inexact[name] or found >= expected, name
        elif name == "qubits" and any(map(has_idle_ancilla, nodes)):
            assert found >= expected  # The tally sees only the qubits that have a gate.
        elif has_else:  # The tally takes both branches.
            assert "depth" in name or found <= expected, name
        elif "depth" in name and (is_open or lowered._main.has_barrier):
            assert name == "rotation_depth" or found >= expected, name
        else:
            assert found == expected, name
    reasons = [why for why in counts.inexact.values() if "nearly exact" not in why]
    assert is_open or returns_known or When in map(type, nodes) or not reasons
    if program is lowered and not has_else and not returns_known:
        assert counts.gates == tally_names(program)
    total = qdsl.profile(program).total
    assert total == {name: getattr(counts, name) for name in total}


def has_idle_ancilla(node):
    return type(node) is Allocate and mask([node.register.wires]) & ~touched(node.nodes)


def may_return_known(call):
    results = list(leaves(call.body.result))
    return results and (call.values or not all(expr.variables for expr in results))


@pytest.mark.parametrize("seed", range(200))
def test_a_route_keeps_the_meaning_and_the_counts(seed):
    Route(seed).follow()


def main(start, stop):
    steps, failed = Counter(), []
    for seed in range(start, stop):
        route = Route(seed)
        try:
            route.follow()
        except Exception:
            failed.append(seed)
            print(f"seed {seed}, after {route.steps}:\n{traceback.format_exc(-2)}", flush=True)
        steps.update(route.steps)
        if (seed + 1) % 500 == 0 or seed + 1 == stop:
            refused = sum(times for step, times in steps.items() if step.startswith("refused"))
            done = f"{seed + 1 - start:,} programs, {refused:,} steps refused"
            print(f"{done}, {len(failed)} failed: {failed}", flush=True)
    for step, times in sorted(steps.items()):
        print(f"{times:7,}  {step}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
