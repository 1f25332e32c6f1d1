"""Matrices, and checks that programs do what they should."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

from qdsl.program import Program, ProgramLike, as_program, trace
from qdsl.simulation import basis_state
from qdsl_backends.simulation.execution.machine import Circuit
from qdsl_backends.simulation.queries.comparison import act_alike, check_specialisations
from qdsl_backends.simulation.queries.differences import difference
from qdsl_backends.simulation.queries.signatures import Signature
from qdsl_backends.simulation.queries.truth_tables.table import final_states
from qdsl_backends.simulation.queries.unitaries import matrix_columns
from qdsl_backends.simulation.state.protocol import Amplitudes
from qdsl_compiler.ir.nodes import Body, Reset
from qdsl_compiler.support.arguments import describe
from qdsl_compiler.support.errors import QdslError, SimulationError

# Basis states, each as one integer or as an integer for each register and qubit.
Inputs: TypeAlias = Iterable[int | Sequence[int]]


def matrix(
    program: ProgramLike, *, inputs: Inputs | None = None, checks: bool = True
) -> Amplitudes:
    """The program's matrix over its inputs, global phase included.

    With `inputs`, only the columns of those basis states, in that order. Where a custom adjoint
    measures, the generated one serves.

    >>> import qdsl
    >>> matrix(trace(qdsl.X, qdsl.qubit())).real
    array([[0., 1.],
           [1., 0.]])
    """
    circuit = _unitary(program)
    with _suggesting(inputs):
        return matrix_columns(circuit, _basis_states(inputs, circuit.main), checks)


def equivalent(
    a: ProgramLike,
    b: ProgramLike,
    *,
    up_to_phase: bool = False,
    inputs: Inputs | None = None,
    checks: bool = True,
) -> bool:
    """Whether two programs have the same matrix, or the same columns at `inputs`, to about 1e-9.

    Where the matrix has more than 2^16 entries, the programs are compared on two seeded random
    states that each spread over all the inputs.

    >>> import qdsl
    >>> t, rz = trace(qdsl.T, qdsl.qubit()), trace(qdsl.Rz, qdsl.PI / 4, qdsl.qubit())
    >>> equivalent(t, rz), equivalent(t, rz, up_to_phase=True)
    (False, True)
    """
    first, second = _comparable(a, b)
    with _suggesting(inputs):
        return act_alike(first, second, _distinct(inputs, first.main), up_to_phase, checks)


def assert_equivalent(
    a: ProgramLike,
    b: ProgramLike,
    *,
    up_to_phase: bool = False,
    inputs: Inputs | None = None,
    checks: bool = True,
) -> None:
    """Raise unless the programs are `equivalent`, with an input and what each makes of it.

    The error is both a `QdslError` and an `AssertionError`.

    >>> import qdsl
    >>> x, y = (trace(gate, qdsl.qubit()) for gate in (qdsl.X, qdsl.Y))
    >>> try:
    ...     assert_equivalent(x, y, up_to_phase=True)
    ... except AssertionError as error:
    ...     print(error.cause.splitlines()[0])
    the programs differ by a phase of π between two inputs
    """
    first, second = _comparable(a, b)
    states = _distinct(inputs, first.main)
    with _suggesting(inputs):
        if not act_alike(first, second, states, up_to_phase, checks):
            raise difference(first, second, states, checks)


def truth_table(
    program: ProgramLike, inputs: Inputs, *, phases: bool = True
) -> list[tuple[int, ...]]:
    """The output for each input, of a program that takes basis states to basis states.

    Each input is a tuple with an integer for each of the program's registers and qubits, and so
    is each output. All inputs run at once, at any width. A dirty ancilla, a superposition or a
    phase that differs between inputs is an error that names an input; `phases=False` allows the
    last. `assert_value` is checked on every input, and `dump` shows the one that fails, or else the
    first three.

    >>> import qdsl
    >>> adder = trace(qdsl.lib.add, qdsl.register(256), qdsl.register(256))
    >>> truth_table(adder, [(2, 3), (7, 2**256 - 1)])
    [(2, 5), (7, 6)]
    """
    traced = as_program(program)
    signature = Signature(traced._main)
    if not isinstance(inputs, Iterable):
        raise QdslError(f"inputs is {describe(inputs)}", "give a list of tuples, as in [(2, 3)]")
    states = [signature.state(given, f"inputs[{k}]") for k, given in enumerate(inputs)]
    if not states:
        raise QdslError("inputs is empty", "list at least one input, or nothing is tested")
    ends = final_states(traced._probed, states, compare_phases=phases)
    if traced._probed is not traced._main:  # The probes held back passes that need testing too.
        ends = final_states(traced._main, states, compare_phases=phases)
    return [signature.values(end) for end in ends]


def check(
    op: Callable[..., Any] | Program,
    /,
    *args: Any,
    inputs: Inputs | None = None,
    checks: bool = True,
    **kwargs: Any,
) -> None:
    """Raise unless the custom specialisations in `op(*args)` agree with the generated ones.

    It covers the operation's own and those of its callees, phases included, on every measurement
    branch; of an adjoint that measures more than 8 bits, on 32 seeded branches. `inputs` are the
    basis states that `op` accepts, and its adjoint is tried on what it makes of them.

    >>> import qdsl
    >>> check(qdsl.lib.add, qdsl.register(2), qdsl.register(3))  # It raises if a form is wrong.
    """
    main = (op if isinstance(op, Program) else trace(op, *args, **kwargs))._unprobed
    _refuse_measurement(main, "no adjoint or controlled form", "check the operations that it calls")
    with _suggesting(inputs):
        check_specialisations(main, _distinct(inputs, main), checks)


@contextmanager
def _suggesting(inputs: object) -> Iterator[None]:
    try:
        yield
    except SimulationError as error:
        if inputs is None:
            error.remedy += ". If only some basis states are valid inputs, list them with inputs="
        raise


def _comparable(a: ProgramLike, b: ProgramLike) -> tuple[Circuit, Circuit]:
    first, second = _unitary(a), _unitary(b)
    if first.main.width != second.main.width:
        raise QdslError(
            f"the programs have {first.main.width} and {second.main.width} input qubits",
            "trace both on registers of the same widths",
        )
    return first, second


def _unitary(program: ProgramLike) -> Circuit:
    main = as_program(program)._unprobed
    remedy = "leave that out, or compare `probabilities` or each `truth_table`"
    _refuse_measurement(main, "no matrix", remedy)
    return Circuit.of(main, measuring=False)


def _refuse_measurement(main: Body, lack: str, remedy: str) -> None:
    node = main.irreversible
    if node is None:
        return
    body, site = main, None
    while call := next((call for call in body.calls if call.body.irreversible is node), None):
        body, site = call.body, call.site or site
    verb = "resets" if type(node) is Reset else "measures"
    raise SimulationError(f"{main.name} {verb} here, so it has {lack}", remedy, node.site or site)


def _basis_states(inputs: Inputs | None, main: Body) -> list[int] | None:
    if inputs is None:
        return None
    if not isinstance(inputs, Iterable):
        raise QdslError(f"inputs is {describe(inputs)}", "list basis states, as in range(15)")
    signature, what = Signature(main), "an entry of inputs"
    states = [
        signature.state(given, what)
        if isinstance(given, tuple | list)
        else basis_state(given, main.width, what)
        for given in inputs
    ]
    if not states:
        raise QdslError("inputs is empty", "list at least one basis state, or leave it out")
    return states


def _distinct(inputs: Inputs | None, main: Body) -> list[int] | None:
    states = _basis_states(inputs, main)
    return states and sorted(set(states))
