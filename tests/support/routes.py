"""A random program, taken down a random route of compilers and formats, and then judged."""

import random
import re

import numpy as np
from scipy.linalg import hadamard

import qdsl
from qdsl import H, Ry, Rz, adjoint, controlled, measure
from qdsl_compiler.ir.nodes import Parallel, Placeholder, Probe, leaves
from qdsl_compiler.ir.traversal import first_of
from qdsl_compiler.ir.verifier import verify
from qdsl_compiler.passes.functors import plain
from tests.support.branches import columns, distribution, outcomes
from tests.support.circuits import on
from tests.support.design_programs import design_program, spelt_out
from tests.support.judged_counts import judge_counts, judge_declared_counts
from tests.support.oracle import unitary
from tests.support.programs import inline, random_program, random_python
from tests.support.routine_programs import routine_piece, traced
from tests.support.sampling import assert_same_distribution, assert_sampled_from
from tests.support.tallies import tally_names
from tests.support.textbook import EXACT_KINDS, textbook_program
from tests.support.uncached import both_ways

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
    """A program on its way. A subclass makes the program, and judges what became of it."""

    LIMITS_AT_LEVEL_3 = (None, None, 0, 1, 3, 6)

    def __init__(self, seed):
        self.seed, self.rng = seed, random.Random(f"route {seed}")
        self.basis = self.rng.choices(["native", "toffoli", "cx", "clifford+t"], [3, 4, 3, 2])[0]
        self.exchange, self.measuring, self.keeps_phase = None, False, True
        self.error = 0.0
        self.steps = []

    def follow(self):
        self.program = self.start()
        kinds = [
            kind for kind in (Parallel, Placeholder, Probe) if first_of(kind, self.program._main)
        ]
        self.steps += [f"node {kind.__name__}" for kind in kinds]
        steps = [lambda: self.compile(self.basis), *self.further_steps()]
        for step in steps if self.rng.random() < 0.5 else self.rng.sample(steps, len(steps)):
            taken = len(self.steps)
            try:
                step()
            except qdsl.QdslError as error:
                if not (found := REFUSALS.search(error.cause)):
                    raise
                self.steps[taken:] = [f"refused: {found[0]}"]
            verify(self.program._main)
        self.judge()

    def compile(self, basis):
        rng, before = self.rng, self.program
        optimize = rng.choices(range(4), [2, 3, 3, 2 if basis == "cx" else 5])[0]
        limit = rng.choice(self.LIMITS_AT_LEVEL_3 if optimize == 3 else [None, None, None, 0, 1, 2])
        error = rng.choice([0, 0, 0.05] if basis == "clifford+t" else [0, 0, 0, 1e-3, 0.02, 0.5])
        self.steps += [f"basis {basis}", f"level {optimize}"] + ["a budget"] * bool(error)
        self.steps += [f"level {optimize} with max_ancillas"] * (limit is not None)
        options = {"optimize": optimize, "error": error, "max_ancillas": limit}
        self.program = qdsl.compile(before, basis=basis, **options)
        added = self.program.error - before.error
        assert added <= error + 1e-15
        self.error += max(added, 0)
        if limit is not None:
            bare = qdsl.compile(before, optimize=0, max_ancillas=0)
            assert qdsl.count(self.program).qubits <= qdsl.count(bare).qubits + limit
        judge = judge_declared_counts if first_of(Placeholder, before._main) else judge_counts
        if basis == "cx" and "u" in tally_names(self.program):
            judge(self.program, qdsl.compile(self.program, basis="toffoli", optimize=0))
        elif basis != "native":
            judge(self.program, self.program)
        elif optimize < 2:
            judge(self.program, qdsl.compile(before, basis="toffoli", **options))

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


class RoutineRoute(Route):
    """Library routines have too many ancillas for the oracle, so a simulator runs them."""

    def start(self):
        exact = self.rng.random() < (0.95 if self.basis == "clifford+t" else 0.1)
        self.piece = routine_piece(self.seed, exact)
        self.steps += ["routines", *(f"routine {name}" for name in self.piece.names)]
        program = both_ways(traced, self.piece)
        self.error = program.error + self.piece.error
        return program

    def further_steps(self):
        return [self.save] * (self.rng.random() < 0.05)

    def judge(self):
        if not self.program._main.irreversible and self.rng.random() < 0.5:
            self.judge_columns()
        elif self.program.error and qdsl.count(self.program).measurements:
            self.judge_interference()  # Each outcome of an erasure leaves a slightly other state.
        else:
            self.judge_state()

    def judge_columns(self):
        self.steps.append("matrix")
        expected = self.piece.matrix
        inputs = self.rng.sample(range(len(expected)), 2)
        found = qdsl.matrix(self.program, inputs=inputs)[: len(expected)]
        assert np.linalg.norm(found - expected[:, inputs], 2) <= self.error + ROUNDING

    def judge_state(self):
        """Erasures measure here, so the global phase is lost."""
        self.steps.append("state")
        size = len(self.piece.matrix)
        start = np.exp([1j * self.rng.uniform(0, 7) for _ in range(size)]) / size**0.5
        found = qdsl.state(self.program, initial=np.pad(start, (0, 2**self.program.inputs - size)))
        found, expected = found[:size], self.piece.matrix @ start
        expected *= np.exp(1j * np.angle(np.vdot(expected, found)))
        assert np.linalg.norm(found - expected) <= 2 * self.error + ROUNDING

    def judge_interference(self):
        self.steps.append("probabilities")
        op, width, size = qdsl.as_operation(self.program), self.piece.width, len(self.piece.matrix)
        program = on(self.program.inputs, lambda r: H(r[:width]) or op(r) or H(r[:width]))
        found = qdsl.probabilities(program)
        amplitudes = hadamard(size) @ self.piece.matrix.sum(axis=1) / size
        for outcome, amplitude in enumerate(amplitudes):
            assert abs(found.get(outcome, 0) ** 0.5 - abs(amplitude)) <= self.error + 1e-5


class GateRoute(Route):
    """A program of gates and blocks, which the oracle reads before and after."""

    LIMITS_AT_LEVEL_3 = (0, 1, 3, 6)  # With none, it may add more qubits than the oracle can hold.

    def start(self):
        rng, seed, is_discrete = self.rng, self.seed, self.basis == "clifford+t"
        family = rng.choices(["blocks", "designs", "python", "textbook"], [9, 8, 1, 2])[0]
        self.steps.append(family)
        self.exchange = rng.choice([None] * 6 + [*EXCHANGES])
        self.measuring = family in ("blocks", "designs") and rng.random() < 0.4
        self.width = width = rng.choice([2, 3, 3, 4])
        exact = rng.random() < (0.9 if is_discrete else 0.2)
        options = {"width": width, "measuring": self.measuring, "exact": exact}
        options["depth"] = rng.choice([1, 2] if is_discrete else [1, 2, 2, 2, 2, 3])
        if family == "blocks":
            program = both_ways(random_program, seed, varied=rng.random() < 0.7, **options)
        elif family == "designs":
            options["depth"] = min(options["depth"], 2)
            options |= {"probes": rng.random() < 0.4, "placeholders": rng.random() < 0.45}
            self.exchange = None if options["placeholders"] else self.exchange
            program = both_ways(design_program, seed, **options)
        elif family == "python":
            program = both_ways(random_python, seed, width=width, depth=2)
        else:
            self.width = 4
            program = both_ways(textbook_program, seed, 4, EXACT_KINDS if exact else None)
        if self.measuring and self.exchange:
            # An export returns measurements, and leaves out arithmetic on them.
            op = qdsl.as_operation(program)
            program = on(width, lambda r: op(r)[1])
        meant = random_python(seed, inline, width=width, depth=2) if family == "python" else program
        self.original = spelt_out(meant)
        self.matrix = None if self.measuring else unitary(self.original)
        return program

    def further_steps(self):
        rng = self.rng
        steps = [self.export] * bool(self.exchange) + [self.save] * (rng.random() < 0.2)
        if rng.random() < 0.15:
            steps.append(lambda: self.compile(rng.choice(["native", "toffoli", "cx"])))
        if rng.random() < 0.25 and not self.measuring and not self.exchange:
            steps.append(self.control_the_adjoint)
        return steps

    def control_the_adjoint(self):
        self.steps.append("controlled adjoint")
        op, size = qdsl.as_operation(self.program), len(self.matrix)
        self.width += 1
        self.program = on(self.width, lambda r: controlled(adjoint(op))(r[-1], r[:-1]))
        matrix, self.matrix = self.matrix, np.eye(2 * size, dtype=complex)
        self.matrix[size:, size:] = matrix.conj().T

    def judge(self):
        if first_of(Placeholder, self.program._main):
            self.program = spelt_out(self.program)
        elif self.program._source:  # It is compiled again for its probes, which must hold.
            qdsl.run(self.program, seed=self.seed)
        self.judge_matrix()
        self.judge_branches()

    def judge_matrix(self):
        if self.program._main.irreversible or self.measuring:
            return
        size, slack = len(self.matrix), self.error + ROUNDING
        # The oracle ignores custom specialisations, which pruning treats apart from their bodies.
        as_run = qdsl.Program(plain(self.program._main, measuring=False))
        found = columns(spelt_out(as_run if self.error else self.program), size, slack)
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
                assert_same_distribution(distribution(spelt_out(program), slack), expected, slack)
        else:
            start = columns(after_preparing(lambda r: None, self.width), 1)
            vector = np.eye(2**program.inputs, len(start)) @ (self.matrix @ start)[:, 0]
            (found,) = outcomes(spelt_out(program), slack).values()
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
