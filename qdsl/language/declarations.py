"""What a program says of itself, and qdsl takes on trust: costs and errors."""

from __future__ import annotations

import gc
import math
from collections.abc import Callable, Collection, Iterator
from fractions import Fraction
from functools import wraps
from types import FunctionType, ModuleType
from typing import Any, ParamSpec, SupportsFloat, cast

from qdsl.language.blocks import allocate, record
from qdsl.language.operations import Decorated, Operation, built_in, checked, name_of
from qdsl.tracing.arguments import SCALARS, Contents
from qdsl.tracing.arity import explained
from qdsl.tracing.context import current
from qdsl.tracing.qubits import Qubit, Register, as_register
from qdsl.tracing.source_lines import definition_site
from qdsl.tracing.values import Value, expression
from qdsl_backends.counting.counts import Counts
from qdsl_backends.counting.placeholders import declared_cost
from qdsl_compiler.ir.nodes import Body, DeclaredCost, Placeholder, identifier
from qdsl_compiler.support.arguments import describe, real
from qdsl_compiler.support.errors import Site, TraceError

P = ParamSpec("P")
_HOLD_NO_QUBITS = type, ModuleType, Body, Value


@built_in
def declare_error(error: SupportsFloat) -> None:
    """Say that the operation is within `error` of what it stands for, in the operator norm.

    That adds to `program.error` each time it runs, and to what a simulator's checks allow.

    >>> import qdsl
    >>> @qdsl.operation
    ... def nearly_t(q):
    ...     declare_error(2**-10)
    ...     qdsl.R1(0.785, q)
    >>> qdsl.trace(qdsl.power(nearly_t, 512), qdsl.qubit()).error
    0.5
    """
    if not 0 <= real(error) < math.inf:
        raise TraceError(
            f"an error must be a number that is not negative, not {describe(error)}",
            "give a bound on the distance in the operator norm, such as 1e-6",
        )
    frame = current()
    runs = math.prod(times for _, _, times in frame.blocks)
    frame.error = (frame.error or Fraction()) + runs * Fraction(real(error))


@explained
def placeholder(function: Callable[P, Counts | None]) -> Operation[P, None]:
    """An operation that is not written yet. The function returns its `Counts`, or None.

    `qubits` there includes its inputs. Its adjoint costs the same, and `define_adjoint` and
    `define_controlled` take functions that declare other costs.

    >>> import qdsl
    >>> @placeholder
    ... def oracle(r):
    ...     return Counts(qubits=2 * len(r), toffoli=len(r) ** 2)
    >>> counts = qdsl.count(qdsl.trace(qdsl.power(oracle, 5), qdsl.register(10)))
    >>> counts.calls, counts.toffoli, counts.qubits
    ({'oracle': 5}, 500, 20)
    """
    return _Placeholder(checked(function, "@placeholder"))


class _Placeholder(Decorated[P, None]):
    def __init__(self, function: Callable[P, Counts | None]) -> None:
        super().__init__(_standing_in(function, name_of(function)), cache=True)

    def _define(self, form: str, function: Callable[..., Any]) -> None:
        super()._define(form, _standing_in(function, self.__name__, form))


def _standing_in(function: Callable[P, object], name: str, form: str = "") -> Callable[P, None]:
    """A function that records one node, with the cost that `function` gives."""

    @wraps(function)
    def stand_in(*args: P.args, **kwargs: P.kwargs) -> None:
        frame, site = current(), definition_site(function)
        controls = frame.operands(cast(Register, args[0]), name) if form == "controlled" else ()
        found = Contents()
        found.search([args[len(controls) :], kwargs], name)
        qubits = Register(dict.fromkeys(q for _, item in found.qubits for q in as_register(item)))
        values = tuple(expression(value) for _, value in found.values.values())
        _refuse_hidden(name, [function, *args[len(controls) :], *kwargs.values()], qubits)

        gates, counts = record(function, args, kwargs)
        if gates:
            raise TraceError(
                f"the placeholder {name} applies gates",
                "return its Counts instead, or decorate it with @operation",
                gates[0].site or site,
            )
        cost, ancillas = DeclaredCost(controls=len(controls)), 0
        if counts is not None:
            counts = _checked_counts(counts, name, len(qubits) + len(controls), site)
            cost = declared_cost(counts, len(controls))
            ancillas = max(counts.qubits - len(qubits) - len(controls), 0)
            if counts.error:
                declare_error(counts.error)
        with allocate(ancillas, name="work") as work:
            wires = frame.distinct(qubits + work, name)
            is_adjoint = form == "adjoint"
            frame.nodes.append(
                Placeholder(
                    wires, identifier(name), cost, values, is_adjoint, controls=controls, site=site
                )
            )

    return stand_in


def _checked_counts(counts: object, name: str, inputs: int, site: Site | None) -> Counts:
    if not isinstance(counts, Counts):
        raise TraceError(
            f"the placeholder {name} returns {describe(counts)}",
            "return qdsl.Counts(toffoli=..., qubits=...), or None if the cost is not known",
            site,
        )
    if 0 < counts.qubits < inputs:
        raise TraceError(
            f"the placeholder {name} declares qubits={counts.qubits}, but is given {inputs}",
            "count its inputs as well as its ancillas, or leave out `qubits` if it has none",
            site,
        )
    for total in ("t", "toffoli", "rotations"):
        depth = f"{total.removesuffix('s')}_depth"
        if getattr(counts, depth) and not getattr(counts, total):
            raise TraceError(
                f"the placeholder {name} declares a {depth}, but {total}=0",
                f"give {total} too",
                site,
            )
    return counts


def _refuse_hidden(name: str, roots: list[object], given: Register) -> None:
    """A placeholder applies no gate, so a qubit that it is not plainly given would be left out.

    Objects and closures may hold qubits for other ends, so they matter only if it is given none.
    """
    seen = set(map(id, given))
    while roots:
        item = roots.pop()
        if id(item) in seen or type(item) in SCALARS or isinstance(item, _HOLD_NO_QUBITS):
            continue
        seen.add(id(item))
        if type(item) is Qubit:
            raise TraceError(
                f"the placeholder {name} holds the qubit {item}, but is not plainly given it",
                "pass its qubits as arguments: alone, as registers, or in lists and tuples",
            )
        if type(item) is Register:
            roots.extend(item)
        elif type(item) is FunctionType:
            roots += () if given else (item.__closure__, item.__defaults__)
        elif isinstance(item, Collection | Iterator) or not given:
            roots += gc.get_referents(item)
