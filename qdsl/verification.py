"""Matrices, and checks that programs do what they should."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from qdsl.program import Program, ProgramLike, as_program, trace
from qdsl.simulation import basis_state
from qdsl_backends.simulation.execution.machine import Circuit
from qdsl_backends.simulation.queries.comparison import act_alike, check_specialisations
from qdsl_backends.simulation.queries.unitaries import matrix_columns
from qdsl_backends.simulation.state.protocol import Amplitudes
from qdsl_compiler.ir.nodes import Body, Reset
from qdsl_compiler.passes.probes import drop_probes
from qdsl_compiler.support.arguments import describe
from qdsl_compiler.support.errors import QdslError, SimulationError


def matrix(
    program: ProgramLike, *, inputs: Iterable[int] | None = None, checks: bool = True
) -> Amplitudes:
    """The program's matrix over its inputs, global phase included.

    With `inputs`, only the columns of those basis states, in that order. Where a custom adjoint
    measures, the generated one serves.
    """
    circuit = _unitary(program)
    with _suggesting(inputs):
        return matrix_columns(circuit, _basis_states(inputs, circuit.main.width), checks)


def equivalent(
    a: ProgramLike,
    b: ProgramLike,
    *,
    up_to_phase: bool = False,
    inputs: Iterable[int] | None = None,
    checks: bool = True,
) -> bool:
    """Whether two programs have the same matrix, or the same columns at `inputs`, to about 1e-9.

    Where the matrix has more than 2^16 entries, the programs are compared on two seeded random
    states that each spread over all the inputs.
    """
    first, second = _unitary(a), _unitary(b)
    width = first.main.width
    if second.main.width != width:
        raise QdslError(
            f"the programs have {width} and {second.main.width} input qubits",
            "trace both on registers of the same widths",
        )
    with _suggesting(inputs):
        return act_alike(first, second, _distinct(inputs, width), up_to_phase, checks)


def check(
    op: Callable[..., Any] | Program,
    /,
    *args: Any,
    inputs: Iterable[int] | None = None,
    checks: bool = True,
    **kwargs: Any,
) -> None:
    """Raise unless the custom specialisations in `op(*args)` agree with the generated ones.

    It covers the operation's own and those of its callees, phases included, on every measurement
    branch; of an adjoint that measures more than 8 bits, on 32 seeded branches. `inputs` are the
    basis states that `op` accepts, and its adjoint is tried on what it makes of them.
    """
    main = (op if isinstance(op, Program) else trace(op, *args, **kwargs))._main
    _refuse_measurement(main, "no adjoint or controlled form", "check the operations that it calls")
    with _suggesting(inputs):
        check_specialisations(main, _distinct(inputs, main.width), checks)


@contextmanager
def _suggesting(inputs: object) -> Iterator[None]:
    try:
        yield
    except SimulationError as error:
        if inputs is None:
            error.remedy += ". If only some basis states are valid inputs, list them with inputs="
        raise


def _unitary(program: ProgramLike) -> Circuit:
    main = as_program(program)._main
    _refuse_measurement(main, "no matrix", "leave that out, or compare `probabilities`")
    return Circuit.of(drop_probes(main), measuring=False)


def _refuse_measurement(main: Body, lack: str, remedy: str) -> None:
    node = main.irreversible
    if node is None:
        return
    body, site = main, None
    while call := next((call for call in body.calls if call.body.irreversible is node), None):
        body, site = call.body, call.site or site
    verb = "resets" if type(node) is Reset else "measures"
    raise SimulationError(f"{main.name} {verb} here, so it has {lack}", remedy, node.site or site)


def _basis_states(inputs: Iterable[int] | None, width: int) -> list[int] | None:
    if inputs is None:
        return None
    if not isinstance(inputs, Iterable):
        raise QdslError(f"inputs is {describe(inputs)}", "list basis states, as in range(15)")
    states = [basis_state(state, width, "an entry of inputs") for state in inputs]
    if not states:
        raise QdslError("inputs is empty", "list at least one basis state, or leave it out")
    return states


def _distinct(inputs: Iterable[int] | None, width: int) -> list[int] | None:
    states = _basis_states(inputs, width)
    return states and sorted(set(states))
