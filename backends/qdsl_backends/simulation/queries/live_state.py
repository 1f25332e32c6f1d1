"""A state that lasts from one program to the next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qdsl_backends.simulation.execution.backends import AdaptiveState, Backend, new_state
from qdsl_backends.simulation.execution.machine import Circuit
from qdsl_backends.simulation.execution.noise import Noise
from qdsl_backends.simulation.queries.outcomes import Ending
from qdsl_backends.simulation.queries.unitaries import endings
from qdsl_backends.simulation.queries.watching import printed
from qdsl_backends.simulation.state.dense.engine import DTYPES, Precision
from qdsl_backends.simulation.state.protocol import Amplitudes
from qdsl_backends.simulation.state.terms import require_vector
from qdsl_compiler.ir.expressions import Expr, variable
from qdsl_compiler.ir.nodes import Body, Call, Declaration, map_result
from qdsl_compiler.ir.wires import from_wires
from qdsl_compiler.support.errors import SimulationError


class LiveState:
    def __init__(
        self,
        rng: np.random.Generator,
        noise: Noise | None,
        backend: str,
        precision: Precision,
        checks: bool,
    ) -> None:
        self.width = 0
        self._registers: list[Declaration] = []
        self._state: Backend | None = new_state(backend, precision, None)
        self._rng, self._noise, self._precision = rng, noise, precision
        self._checks = checks and not noise
        self._error, self._steps = 0.0, 0  # of all the programs so far

    def allocate(self, count: int, name: str, is_qubit: bool) -> range:
        qubits = range(self.width, self.width + count)
        self._registers.append(Declaration(name, qubits, is_qubit))
        self.width = qubits.stop
        return qubits

    def run(self, main: Body, qubits: Sequence[int]) -> Any:
        """Run a program with these qubits as its inputs, and give its result."""
        results: list[Expr] = []

        def in_caller(_: Expr) -> Expr:
            results.append(variable(len(results)))
            return results[-1]

        result = map_result(main.result, in_caller)
        call = Call(main, from_wires(qubits), results=tuple(results))
        caller = Body(main.name, self._registers, [call], result=result)
        circuit = Circuit.of(caller, noisy=bool(self._noise))
        self._error += circuit.error
        self._steps += circuit.steps
        so_far = replace(circuit, error=self._error, steps=self._steps)
        rules = replace(so_far.rules(self._precision, self._checks), rng=self._rng)
        state = self._ready(circuit.width)
        self._state = None  # and it stays so if the program stops halfway
        rules = replace(rules, noise=self._noise, show=printed, is_live=True)
        (branch,) = endings(circuit, state, rules)
        self._state = branch.state
        if self._error:  # Conditioning on an outcome magnifies what went wrong before it.
            self._error = min(self._error / max(branch.probability**0.5, 1e-9), 2.0)
        return Ending(branch).value(0)

    def vector(self) -> Amplitudes:
        dtype = DTYPES[self._precision]
        require_vector(self.width, dtype)
        return (
            self._ready(self.width).copy().amplitudes(range(self.width)).astype(dtype, copy=False)
        )

    def _ready(self, width: int) -> Backend:
        if self._state is None:
            raise SimulationError(
                "this simulator's state is gone, since an earlier run stopped halfway",
                "start a new Simulator",
            )
        if isinstance(self._state, AdaptiveState):
            self._state.expect(width)
        return self._state
