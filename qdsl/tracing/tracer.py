"""Records calls of operations, and traces a whole program."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import starmap
from typing import Any

from qdsl.tracing.arity import explain
from qdsl.tracing.frames import Frame, active, current
from qdsl.tracing.invocation import Invocation
from qdsl.tracing.qubits import Qubit
from qdsl.tracing.recording import trace_call
from qdsl.tracing.session import PLAIN, Definition, Session, Traced
from qdsl.tracing.source_lines import here, users_traceback
from qdsl.tracing.values import Value, wrap
from qdsl_compiler.analysis.bit_values import is_bit
from qdsl_compiler.ir.expressions import Expr, as_expr, evaluate, variable
from qdsl_compiler.ir.nodes import Body, Call, map_result
from qdsl_compiler.ir.wires import Wires, each, join, repeated
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import QdslError, Site, TraceError


def call(definition: Definition, args: Any, kwargs: Any) -> Any:
    """Record a call in the current frame, and give the operation's result in it."""
    frame = current()
    invocation = Invocation(definition, args, kwargs, frame)
    traced, wires = _resolve(invocation)
    values = tuple(invocation.values)
    if traced.captured_values:
        values += tuple(starmap(frame.expr, traced.captured_values))
    return record_call(frame, traced.body, wires, values, traced.returned, here())


def _resolve(call: Invocation) -> tuple[Traced, Wires]:
    """The callee, from the cache if it is there, and all the caller's wires that it takes."""
    definition, session = call.definition, call.session
    shape = [*call.shape, *call.kwargs] if call.kwargs else call.shape
    key = session.key(definition, shape)
    traced = session.cache.get(key)
    entry = key
    if traced is None and key is not None and definition in session.specialising:
        traced = session.cache.get(entry := (PLAIN, key))
    if traced is not None:
        wires = _all_wires(call, traced)
        if wires is call.wires or repeated(wires) is None:
            return traced, wires
    if entry in session.running:
        raise _cycle(session.running, entry)

    before = session.nodes_recorded
    if key is not None:
        session.running[entry] = definition.name
    try:
        traced, aliased = trace_call(call, key)
    finally:
        session.running.pop(entry, None)
    work = session.nodes_recorded - before
    session.trace_size[definition] = max(work, session.trace_size.get(definition, 0))
    # A function that changed what it reads has an effect, which a cached call would skip.
    if key is not None and not aliased and key == session.key(definition, shape):
        session.cache[entry] = traced
    return traced, _all_wires(call, traced)


def _all_wires(call: Invocation, traced: Traced) -> Wires:
    if traced.captured_qubits is None:
        return call.wires
    return join([*call.wires, *call.caller.runs(traced.captured_qubits)])


def _cycle(running: dict[Any, str], key: Any) -> TraceError:
    names = list(running.values())[list(running).index(key) :]
    return TraceError(
        f"{names[0]} calls itself with the same arguments: {' → '.join([*names, names[0]])}",
        "add a base case that Python can see; for a loop on measurements, use qdsl.Simulator",
    )


def record_call(
    frame: Frame, body: Body, wires: Wires, values: Any, returned: Any, site: Site | None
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
            return wrap(expr, is_bit=leaf._is_bit, is_deferred=leaf._deferred)
        return wrap(expr, is_bit=is_bit(leaf, body)) if type(leaf) is Expr else leaf

    result = in_caller(returned, body.result)
    frame.nodes.append(Call(body, wires, values, tuple(results), site=site))
    return result


def trace_main(definition: Definition, args: Any, kwargs: Any) -> tuple[Body, Iterator[Qubit]]:
    """The main body of a program, and the external qubit behind each of its inputs."""
    outside = Frame(None, Session())
    token = active.set(outside)
    try:
        with building("tracing"):
            invocation = Invocation(definition, args, kwargs, outside)
            traced, _ = trace_call(invocation)
            wires = _all_wires(invocation, traced)
    except QdslError as error:
        raise error.with_traceback(users_traceback(error.__traceback__))  # noqa: B904
    except TypeError as error:
        if clearer := explain(error):
            raise clearer.with_traceback(users_traceback(error.__traceback__)) from None
        raise
    finally:
        active.reset(token)
        outside.session.cache.clear()
    main = _with_constants(traced.body, tuple(invocation.values))
    return main, (outside.outside_qubit(wire) for wire in each(wires))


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
