"""Records calls of operations, and traces a whole program."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, starmap
from typing import Any

from qdsl.tracing.arity import explain
from qdsl.tracing.context import active, current
from qdsl.tracing.frames import Frame
from qdsl.tracing.invocation import Definition, Invocation
from qdsl.tracing.qubits import Qubit, view
from qdsl.tracing.recording import trace_call
from qdsl.tracing.session import Session
from qdsl.tracing.source_lines import users_traceback
from qdsl.tracing.values import Value, wrap
from qdsl_compiler.analysis.bit_values import is_bit
from qdsl_compiler.ir.expressions import Expr, as_expr, evaluate, variable
from qdsl_compiler.ir.nodes import Body, Call, map_result
from qdsl_compiler.ir.wires import Wires, join
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import QdslError, Site


def call(
    definition: Definition, args: tuple[Any, ...], kwargs: dict[str, Any], site: Site | None
) -> Any:
    """Record a call in the current frame, and give the operation's result in it."""
    frame = active.get() or current()
    invocation = Invocation(definition, args, kwargs, frame)
    traced = frame.session.cache.traced(invocation, trace_call)
    wires, values = invocation.wires, invocation.expressions
    if traced.captured_qubits:
        wires = join([*wires, *starmap(frame.wires, traced.captured_qubits)])
    if traced.captured_values:
        values += tuple(starmap(frame.expr, traced.captured_values))
    return record_call(frame, traced.body, wires, values, traced.returned, site)


def record_call(
    frame: Frame,
    body: Body,
    wires: Wires,
    values: tuple[Expr, ...],
    returned: object,
    site: Site | None,
) -> Any:
    """Add the call node. `returned` is the callee's result, with Values or expressions in it."""
    if returned is None:
        frame.nodes.append(Call(body, wires, values, site=site))
        return None
    results: list[Expr] = []
    known = {name: value for (_, name), value in zip(body.values, values, strict=True)}

    def in_caller(leaf: Any, expr: Any) -> Any:
        if isinstance(leaf, tuple | list):
            parts = map(in_caller, leaf, expr)
            return getattr(type(leaf), "_make", type(leaf))(parts)
        if leaf is None:
            return None
        # A call that does not measure hands over its formula, so that it can still be inverted.
        if body.irreversible:
            results.append(expr := frame.new_variable())
        elif isinstance(leaf, Value | Expr):
            expr = as_expr(evaluate(expr, known))
        if type(leaf) is Value:
            if leaf._deferred and body.site:
                frame.deferred[expr] = site
            return wrap(expr, is_bit=leaf._is_bit, is_deferred=leaf._deferred)
        return wrap(expr, is_bit=is_bit(leaf, body)) if type(leaf) is Expr else leaf

    result = in_caller(returned, body.result)
    frame.nodes.append(Call(body, wires, values, tuple(results), site=site))
    return result


def trace_main(
    definition: Definition, args: tuple[object, ...], kwargs: dict[str, object]
) -> tuple[Body, Iterator[Qubit]]:
    """The main body of a program, and the external qubit behind each of its inputs."""
    outside = Frame(None, Session())
    token = active.set(outside)
    try:
        with building("tracing"):
            invocation = Invocation(definition, args, kwargs, outside)
            traced = trace_call(invocation, definition.forms)
    except QdslError as error:
        raise error.with_traceback(users_traceback(error.__traceback__))  # noqa: B904
    except TypeError as error:
        if clearer := explain(error):
            raise clearer.with_traceback(users_traceback(error.__traceback__)) from None
        raise
    finally:
        active.reset(token)
        outside.session.forget()
    inputs = [*invocation.binding.origins, view(traced.captured_qubits)]
    return _with_constants(traced.body, invocation.expressions), chain.from_iterable(inputs)


def _with_constants(body: Body, values: tuple[Expr, ...]) -> Body:
    """A main body takes no values, so one that passes them is put around a body that does."""
    if not values:
        return body
    results: list[Expr] = []
    known = {name: value for (_, name), value in zip(body.values, values, strict=True)}

    def in_caller(expr: Expr) -> Expr:
        if not body.irreversible:
            return as_expr(evaluate(expr, known))
        results.append(variable(len(results)))
        return results[-1]

    result = map_result(body.result, in_caller)
    node = Call(body, join(body.inputs), values, tuple(results), site=body.site)
    return Body("main", body.registers, [node], result=result, site=body.site)
