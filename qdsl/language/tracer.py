"""Runs an operation's function on formal qubits, once for each distinct call."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, groupby, starmap
from typing import Any, NamedTuple

from qdsl.language.arguments import Parameters, substitute, summary
from qdsl.language.deep import on_fresh_stack
from qdsl.language.frames import Frame, Scope, active, current
from qdsl.language.keys import KeyMaker, Unkeyable
from qdsl.language.qubits import Qubit, Register, describe
from qdsl.language.sites import definition_site, here, run_body, users_traceback
from qdsl.language.values import Value, expression, wrap
from qdsl_compiler.errors import LimitError, QdslError, Site, TraceError
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.expressions import Expr, as_expr, evaluate, variable
from qdsl_compiler.ir.nodes import Body, Call, identifier, map_result
from qdsl_compiler.ir.wires import Wires, each, join, repeated
from qdsl_compiler.progress import building

MAX_CALL_DEPTH = 20_000
_CALLS_PER_STACK = 64
_NO_QUBITS = Register()


@dataclass(eq=False)
class Definition:
    """An operation's Python functions."""

    function: Callable[..., Any]
    name: str
    cache: bool = True
    adjoint: Callable[..., Any] | None = None
    controlled: Callable[..., Any] | None = None

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.function)

    def functions(self) -> list[Any]:
        return [self.function, self.adjoint, self.controlled]


class Traced(NamedTuple):
    """A body, and what a caller needs besides its own arguments."""

    body: Body
    captured_qubits: Register
    captured_values: tuple[tuple[Expr, Scope], ...]
    returned: Any  # What the function gave, holding Values of its own frame.


@dataclass
class Session:
    """What lives for one top-level trace."""

    keys: KeyMaker = field(default_factory=KeyMaker)
    cache: dict[Any, Traced] = field(default_factory=dict)
    running: dict[Any, str] = field(default_factory=dict)
    # Bodies whose own custom specialisations are being traced, and which those may call.
    unfinished: dict[Any, Traced] = field(default_factory=dict)
    nodes_recorded: int = 0
    key_size: dict[Definition, int] = field(default_factory=dict)
    trace_size: dict[Definition, int] = field(default_factory=dict)


class _Invocation:
    """One call of an operation, with its qubits and values taken out of its arguments."""

    def __init__(self, definition: Definition, args: Any, kwargs: Any, caller: Frame) -> None:
        self.definition = definition
        self.caller = caller
        self.session: Session = caller.session
        try:
            args, self.kwargs = definition.parameters.normalise(args, kwargs)
        except TypeError as error:
            raise _mismatch(definition, error, is_main=caller.parent is None) from None
        self.pairs = definition.parameters.pair(args, self.kwargs)
        # Qubits in containers may come twice, as in a list of pairs. Those are then captured.
        for self.deepest in (100, 0):
            self.actuals: list[Wires] = []
            self.values: list[Expr] = []
            self.shape = [substitute(p, arg, self._collect) for p, arg in self.pairs]
            self.wires = join(chain.from_iterable(self.actuals))
            twice = repeated(self.wires) if len(self.wires) > 1 else None
            if twice is None:
                return
        raise caller.given_twice(twice, definition.name)

    def _collect(self, item: Any, name: str, depth: int) -> Any:
        if type(item) is Value:
            self.values.append(expression(item))
            return b"bit" if item._is_bit else b"value"
        if depth > self.deepest:
            return item
        if type(item) is Qubit:
            (wire,) = self.caller.targets(item)
            self.actuals.append((range(wire, wire + 1),))
            return b"qubit"
        self.actuals.append(tuple(self.caller.runs(item)))
        return b"register %d" % len(item)

    def key(self) -> Any:
        """None where the call cannot be keyed, or where that costs more than tracing it."""
        definition, session = self.definition, self.session
        work = session.trace_size.get(definition, 0)
        if not definition.cache or session.key_size.get(definition, 0) > 4096 + 50 * work:
            return None
        try:
            key = session.keys.call_key(definition, [*self.shape, *self.kwargs], 256 + work)
        except Unkeyable:
            return None
        session.key_size[definition] = session.keys.size
        return key

    def resolve(self) -> tuple[Traced, Wires]:
        """The callee, and all the caller's wires that it takes."""
        session = self.session
        key = self.key()
        traced = (
            session.cache.get(key)
            or session.unfinished.get(key)
            or session.unfinished.get(self._bare_key() if session.unfinished else None)
        )
        if traced:
            wires = self._all_wires(traced)
            if wires is self.wires or repeated(wires) is None:
                return traced, wires
        if key in session.running:
            raise self._cycle(key)
        before = session.nodes_recorded
        if key is not None:
            session.running[key] = self.definition.name
        try:
            traced, aliased = self._trace()
        finally:
            session.running.pop(key, None)
        work = session.nodes_recorded - before
        session.trace_size[self.definition] = max(work, session.trace_size.get(self.definition, 0))
        # A function that changed what it reads has an effect, which a cached call would skip.
        if key is not None and not aliased and key == self.key():
            session.cache[key] = traced
        return traced, self._all_wires(traced)

    def _bare_key(self) -> Any:
        """Knows the call again when a specialisation makes it, even if the cache is off."""
        try:
            return self.definition, self.session.keys.key(self.shape, 256)
        except Unkeyable:
            return self.definition, tuple(sum(map(len, actual)) for actual in self.actuals)

    def _all_wires(self, traced: Traced) -> Wires:
        if traced.captured_qubits is _NO_QUBITS:
            return self.wires
        return join([*self.wires, *self.caller.runs(traced.captured_qubits)])

    def _cycle(self, key: Any) -> TraceError:
        names = list(self.session.running.values())[list(self.session.running).index(key) :]
        return TraceError(
            f"{names[0]} calls itself with the same arguments: {' → '.join([*names, names[0]])}",
            "add a base case that Python can see; for a loop on measurements, use qdsl.Simulator",
        )

    def _trace(self) -> tuple[Traced, bool]:
        definition = self.definition
        main = _Recording(self, definition.function)
        recordings = [main]
        traced = _finish(recordings)
        if definition.adjoint or definition.controlled:
            bare_key = self._bare_key()
            self.session.unfinished[bare_key] = traced
            try:
                if definition.adjoint:
                    recordings.append(_Recording(self, definition.adjoint, "adjoint"))
                if definition.controlled:
                    recordings.append(_Recording(self, definition.controlled, "controlled"))
            finally:
                self.session.unfinished.pop(bare_key, None)
            traced = _finish(recordings)
        return traced, any(recording.frame.aliased for recording in recordings)


class _Recording:
    """One run of a function, or of a custom specialisation, in a frame of its own."""

    def __init__(self, call: _Invocation, function: Callable[..., Any], form: str = "") -> None:
        self.call, self.form = call, form
        self.site = definition_site(function)
        self.frame = frame = Frame(call.caller, call.session, self.site)
        if frame.depth > MAX_CALL_DEPTH:
            raise LimitError(
                f"operations are nested more than {MAX_CALL_DEPTH:,} deep, at {call.definition.name}",
                "check that the recursion reaches its base case",
            )
        self.values: list[tuple[str, Expr]] = []
        token = active.set(frame)
        try:
            controls = [frame.claim(1, "controls", False).handle()] if form == "controlled" else []
            args = [substitute(parameter, arg, self._formal) for parameter, arg in call.pairs]
            positional = len(args) - len(call.kwargs)
            kwargs = dict(zip(call.kwargs, args[positional:], strict=True))
            args = controls + args[:positional]
            self.registers = [owner.declaration for owner in frame.owners]
            if frame.depth % _CALLS_PER_STACK:
                self.returned = run_body(function, args, kwargs)
            else:
                self.returned = on_fresh_stack(lambda: run_body(function, args, kwargs))
            self.result = None if form else map_result(self.returned, self._result)
        finally:
            active.reset(token)
            self.nodes = tuple(frame.close())
        if frame.nesting:
            cause = f"{call.definition.name} returned with a block still open"
            raise TraceError(cause, "open blocks only in `with` statements", self.site)
        call.session.nodes_recorded += len(self.nodes) + 1

    def _formal(self, item: Any, name: str, depth: int) -> Any:
        frame = self.frame
        if type(item) is Value:
            self.values.append((identifier(name), frame.new_variable()))
            return wrap(self.values[-1][1], is_bit=item._is_bit)
        if depth > self.call.deepest:
            return item
        is_qubit = type(item) is Qubit
        owner = frame.claim(1 if is_qubit else len(item), identifier(name), is_qubit)
        frame.arguments.append((owner, self.call.actuals[len(frame.arguments)]))
        return owner.handle()

    def _result(self, leaf: object) -> Expr:
        if isinstance(leaf, Value | numbers.Real | Angle):
            try:
                return expression(leaf, allow_deferred=True)
            except TraceError as error:
                error.site = self.site
                raise
        raise TraceError(
            f"{self.call.definition.name} returns {describe(leaf)}",
            "return nothing, or measurements and numbers, alone or in tuples and lists",
            self.site,
        )

    def body(self, qubits: list[Qubit], values: list[tuple[Expr, Scope]], **custom: Body) -> Body:
        frame, name = self.frame, self.call.definition.name
        captured = frame.captured_values
        extra = [("captured", captured.get(key) or frame.new_variable()) for key in values]
        return Body(
            f"{name}.{self.form}" if self.form else name,
            [*self.registers, *frame.captured_registers(qubits)] if qubits else self.registers,
            self.nodes,
            values=self.values + extra,
            result=self.result,
            adjoint=custom.get("adjoint"),
            controlled=custom.get("controlled"),
            detail=summary(self.call.pairs),
            site=self.site,
        )


def _finish(recordings: list[_Recording]) -> Traced:
    """Give a body and its specialisations the same extra parameters: all that any captured."""
    main, *others = recordings
    if not (others or main.frame.captures or main.frame.captured_values):
        return Traced(main.body([], []), _NO_QUBITS, (), main.returned)
    originals = {outer: c.original for r in recordings for outer, c in r.frame.captures.items()}
    owners = {owner: i for i, (owner, _) in enumerate(groupby(q._owner for q in originals))}
    qubits = sorted(originals, key=lambda outer: (owners[outer._owner], outer._targets))
    values = list({key: None for r in recordings for key in r.frame.captured_values})
    for recording in recordings:
        for outer in qubits:
            recording.frame.capture(outer, originals[outer])
    custom = {recording.form: recording.body(qubits, values) for recording in others}
    if "controlled" in custom and (node := custom["controlled"].irreversible):
        raise TraceError(
            f"the controlled form of {main.call.definition.name} measures",
            "only a custom adjoint may measure",
            node.site or custom["controlled"].site,
        )
    captured = Register([originals[outer] for outer in qubits])
    return Traced(main.body(qubits, values, **custom), captured, tuple(values), main.returned)


class _WrongArguments(TraceError, TypeError):
    pass


def _mismatch(definition: Definition, error: TypeError, *, is_main: bool) -> TraceError:
    remedy = f"it takes ({', '.join(inspect.signature(definition.function).parameters)})"
    if is_main:
        remedy += "; pass arguments to qdsl.trace, with qdsl.register(n) or qdsl.qubit() for qubits"
    notes = [("it is defined here", definition_site(definition.function))]
    return _WrongArguments(f"wrong arguments for {definition.name}: {error}", remedy, notes=notes)


def call(definition: Definition, args: Any, kwargs: Any) -> Any:
    """Record a call in the current frame, and give the operation's result in it."""
    frame = current()
    invocation = _Invocation(definition, args, kwargs, frame)
    traced, wires = invocation.resolve()
    values = (*invocation.values, *starmap(frame.expr, traced.captured_values))
    return record_call(frame, traced.body, wires, values, traced.returned, here())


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
        return wrap(expr) if type(leaf) is Expr else leaf

    result = in_caller(returned, body.result)
    frame.nodes.append(Call(body, wires, values, tuple(results), site=site))
    return result


def trace_main(definition: Definition, args: Any, kwargs: Any) -> tuple[Body, Iterator[Qubit]]:
    """The main body of a program, and the external qubit behind each of its inputs."""
    outside = Frame(None, Session())
    token = active.set(outside)
    try:
        with building("tracing"):
            invocation = _Invocation(definition, args, kwargs, outside)
            traced, _ = invocation._trace()
            wires = invocation._all_wires(traced)
    except QdslError as error:
        raise error.with_traceback(users_traceback(error.__traceback__))  # noqa: B904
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
