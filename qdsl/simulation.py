"""Running programs on a simulator."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any, final, overload

import numpy as np
from numpy.typing import ArrayLike

from qdsl.language.operations import definition_of
from qdsl.program import Program, ProgramLike, as_program
from qdsl.tracing.qubits import Qubit, Register, qubit, register
from qdsl.tracing.tracer import trace_main
from qdsl_backends.simulation.execution.backends import Backend, new_state
from qdsl_backends.simulation.execution.erasures import without_wide_erasures
from qdsl_backends.simulation.execution.machine import Circuit
from qdsl_backends.simulation.execution.noise import Noise
from qdsl_backends.simulation.queries.live_state import LiveState
from qdsl_backends.simulation.queries.outcomes import distribution, measuring_inputs, sample
from qdsl_backends.simulation.queries.result import Result
from qdsl_backends.simulation.queries.unitaries import final_vector
from qdsl_backends.simulation.queries.watching import Simulation, printed, watch, watch_every_branch
from qdsl_backends.simulation.state.dense.engine import DTYPES, Precision
from qdsl_backends.simulation.state.distributed.broadcast import program_of_rank_0
from qdsl_backends.simulation.state.distributed.failure import fail_together
from qdsl_backends.simulation.state.instructions import pauli
from qdsl_backends.simulation.state.protocol import Amplitudes
from qdsl_backends.simulation.state.terms import require_vector
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.ir.wires import members
from qdsl_compiler.support.arguments import describe, whole
from qdsl_compiler.support.errors import QdslError, TraceError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Seed = int | np.random.Generator | None


def run(
    program: ProgramLike,
    *,
    shots: int = 1,
    seed: Seed = None,
    noise: Noise | None = None,
    backend: str = "auto",
    precision: Precision = "double",
    checks: bool = True,
    comm: Intracomm | None = None,
) -> Result:
    """Simulate a program from |0…0⟩, and collect what it returns in each shot.

    A program that returns nothing has its inputs measured as one integer. `backend` is "dense",
    "sparse", or "auto" to be sparse for as long as that is faster. With `checks`, a qubit released
    dirty, an AND on the wrong value or a false `assert_value` is an error; without them, and under
    noise, a released qubit is reset. With `comm`, every MPI rank makes this call and holds part of
    a dense state, and all of them follow the program and the options of rank 0.

    >>> import qdsl
    >>> run(qdsl.trace(qdsl.lib.add_constant, 5, qdsl.register(3)), shots=10).counts
    Counter({5: 10})
    """
    if comm is not None and not hasattr(comm, "Dup"):
        raise QdslError(
            f"comm is {describe(comm)}", "give mpi4py's MPI.COMM_WORLD, or a part of it"
        )
    with nullcontext() if comm is None else fail_together(comm):
        if not 0 < (whole(shots) or 0) < 1 << 63:
            raise QdslError(f"shots is {describe(shots)}", "give a whole number, at least 1")
        noise, rng = _checked_noise(noise), _rng(seed)
        traced = as_program(program)
        probed, main = traced._probed, traced._unprobed
        if comm is not None:
            options = shots, rng, noise, backend, precision, checks, probed is main
            shots, rng, noise, backend, precision, checks, is_one = comm.bcast(options)
            main = program_of_rank_0(comm, main)
            probed = main if is_one else program_of_rank_0(comm, probed)

        def prepare(body: Body) -> Simulation:
            circuit = measuring_inputs(Circuit.of(body, noisy=bool(noise)))
            start = new_state(backend, precision, circuit.width, comm)
            rules = circuit.rules(precision, checks and not noise)
            return circuit, start, replace(rules, rng=rng, shots=int(shots), noise=noise)

        merge = comm is None  # To compare two states, every rank would have to gather both.
        if probed is not main:
            is_quiet = comm is not None and comm.rank > 0
            watch(*prepare(probed), (lambda _: None) if is_quiet else printed, merge)
        return sample(*prepare(main), merge)


def probabilities(
    program: ProgramLike, *, backend: str = "auto", checks: bool = True
) -> dict[Any, float]:
    """The exact distribution of the result that `run` samples, with lists turned into tuples.

    >>> import qdsl
    >>> found = probabilities(qdsl.trace(qdsl.H, qdsl.qubit()))
    >>> {result: round(p, 9) for result, p in found.items()}
    {0: 0.5, 1: 0.5}
    """
    circuit, start, rules = exact_simulation(as_program(program), backend, checks)
    return distribution(measuring_inputs(circuit), start, rules)


def state(
    program: ProgramLike,
    *,
    initial: int | ArrayLike = 0,
    precision: Precision = "double",
    backend: str = "auto",
    checks: bool = True,
) -> Amplitudes:
    """The final state of the program's inputs, from a basis state or a vector.

    The program may measure, so long as every outcome leads to the same state up to a phase.

    >>> import qdsl
    >>> state(qdsl.trace(qdsl.H, qdsl.qubit()), initial=1).real.round(3)
    array([ 0.707, -0.707])
    """
    traced = as_program(program)
    width = traced.inputs

    def load(start: Backend) -> None:
        require_vector(width, DTYPES[precision])
        if isinstance(initial, numbers.Number):
            for one in members(basis_state(initial, width, "initial")):
                start.apply(pauli("X", one))
        else:
            start.load(range(width), _unit_vector(initial, width))

    simulation = exact_simulation(traced, backend, checks, precision, load)
    return final_vector(*simulation).astype(DTYPES[precision], copy=False)


@final
class Simulator:
    """A live state, for algorithms whose Python code looks at measurements.

    >>> from qdsl import H, measure
    >>> simulator = Simulator(seed=1)
    >>> coin = simulator.allocate()
    >>> simulator.run(H, coin)
    >>> simulator.run(measure, coin) == simulator.run(measure, coin)
    True
    """

    def __init__(
        self,
        seed: Seed = None,
        *,
        noise: Noise | None = None,
        backend: str = "auto",
        precision: Precision = "double",
        checks: bool = True,
    ) -> None:
        self._live = LiveState(_rng(seed), _checked_noise(noise), backend, precision, checks)
        self._places: dict[Qubit, int] = {}
        self._is_tracing = False

    @overload
    def allocate(self, width: None = None) -> Qubit: ...
    @overload
    def allocate(self, width: int) -> Register: ...
    def allocate(self, width: int | None = None) -> Qubit | Register:
        """Fresh |0⟩ qubits that last as long as the simulator: a register, or one qubit."""
        name = f"q{self._live.width}"
        made = qubit(name) if width is None else register(width, name)
        qubits = Register(made)
        places = self._live.allocate(len(qubits), name, width is None)
        self._places.update(zip(qubits, places, strict=True))
        return made

    def run(self, op: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        """Apply `op(*args)`, and give its result in plain Python numbers."""
        was_tracing, self._is_tracing = self._is_tracing, True
        try:
            main, inputs = trace_main(definition_of(op), args, kwargs)
        finally:
            self._is_tracing = was_tracing
        qubits = list(inputs)
        for stranger in (q for q in qubits if q not in self._places):
            raise QdslError(
                f"the qubit {stranger!r} does not belong to this simulator",
                "get qubits from its `allocate`",
            )
        return self._live.run(main, [self._places[q] for q in qubits])

    def state(self) -> Amplitudes:
        """A copy of the state of all its qubits, with the first allocated as the lowest bit."""
        if self._is_tracing:
            raise TraceError(
                "Simulator.state() is called inside an operation, whose gates have not run yet",
                "use qdsl.dump(qubits) there, or look at the state between two calls of `run`",
            )
        return self._live.vector()


def basis_state(index: object, width: int, what: str) -> int:
    if (found := whole(index)) is None or found >> width:
        raise QdslError(
            f"{what} is {describe(index)}, which is not a basis state of {width} qubits",
            f"give an integer from 0 to 2**{width} - 1",
        )
    return found


def exact_simulation(
    program: Program,
    backend: str,
    checks: bool,
    precision: Precision = "double",
    load: Callable[[Backend], None] = lambda start: None,
) -> Simulation:
    """One that is ready to follow every branch. The program's probes have run by then."""

    def prepare(circuit: Circuit) -> Simulation:
        start = new_state(backend, precision, circuit.width)
        load(start)
        return circuit, start, circuit.rules(precision, checks)

    if program._probed is not program._unprobed:
        watch_every_branch(program._probed, prepare)
    return prepare(Circuit.of(without_wide_erasures(program._unprobed)))


def _unit_vector(initial: ArrayLike, width: int) -> Amplitudes:
    try:
        vector = np.asarray(initial)
    except ValueError:  # It is ragged.
        vector = np.empty(0)
    if vector.dtype.kind not in "biufc" or vector.shape != (1 << width,):
        raise QdslError(
            f"initial is not a vector of {1 << width:,} numbers, as {width} input qubits need",
            "give one amplitude for each basis state, or the index of one basis state",
        )
    norm = float(np.linalg.norm(vector))
    if not abs(norm - 1) < 1e-4:
        raise QdslError(f"initial has norm {norm:.6g}, not 1", "divide it by its norm")
    return vector if abs(norm - 1) < 1e-14 else vector / norm


def _checked_noise(noise: object) -> Noise | None:
    if noise is not None and not isinstance(noise, Noise):
        raise QdslError(f"noise is {describe(noise)}", "give qdsl.Noise(one_qubit=..., ...)")
    return noise or None


def _rng(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise QdslError(f"seed is {describe(seed)}", "give an integer, 0 or more") from None
