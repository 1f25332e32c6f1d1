"""Runs an operation's functions on formal qubits, and makes their bodies."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterator
from itertools import groupby, tee
from typing import Any

from qdsl.tracing.arguments import Parameter, substitute, summary
from qdsl.tracing.copies import Copies
from qdsl.tracing.frames import Frame, Scope, active, without_with
from qdsl.tracing.invocation import Invocation
from qdsl.tracing.qubits import Owner, Qubit, Register
from qdsl.tracing.session import PLAIN, Traced
from qdsl.tracing.source_lines import definition_site, run_body
from qdsl.tracing.values import Value, expression, wrap
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import Body, identifier, map_result
from qdsl_compiler.support.arguments import describe
from qdsl_compiler.support.errors import LimitError, TraceError
from qdsl_compiler.support.recursion import with_room

MAX_CALL_DEPTH = 20_000

_Pairs = list[tuple[Parameter, Any]]


def trace_call(call: Invocation, key: Any = None) -> tuple[Traced, bool]:
    """The callee, and whether it holds for this call only."""
    definition, session = call.definition, call.session
    custom = (
        definition.adjoint or definition.controlled
    ) and definition not in session.specialising
    pairs = _for_each_form(call.pairs) if custom else [call.pairs]
    recordings = [_Recording(call, pairs[0], definition.function)]
    traced = _finish(recordings)
    if custom:
        if key is not None and not recordings[0].frame.aliased:
            session.cache[PLAIN, key] = traced
        session.specialising.add(definition)
        try:
            if definition.adjoint:
                recordings.append(_Recording(call, pairs[1], definition.adjoint, "adjoint"))
            if definition.controlled:
                recordings.append(_Recording(call, pairs[2], definition.controlled, "controlled"))
        finally:
            session.specialising.remove(definition)
        traced = _finish(recordings)
    has_effect = recordings[0].write_back()
    return traced, has_effect or True in [recording.frame.aliased for recording in recordings]


def _for_each_form(pairs: _Pairs) -> list[_Pairs]:
    """The arguments three times over, since a function uses up an iterator that it is given."""
    copies = [tee(arg, 3) if isinstance(arg, Iterator) else [arg] * 3 for _, arg in pairs]
    return [[(p, arg[k]) for (p, _), arg in zip(pairs, copies, strict=True)] for k in range(3)]


class _Recording:
    """One run of a function, or of a custom specialisation, in a frame of its own."""

    def __init__(
        self, call: Invocation, pairs: _Pairs, function: Callable[..., Any], form: str = ""
    ) -> None:
        self.call, self.form = call, form
        self.site = definition_site(function)
        self.frame = frame = Frame(call.caller, call.session, self.site)
        if frame.depth > MAX_CALL_DEPTH:
            raise LimitError(
                f"calls are nested more than {MAX_CALL_DEPTH:,} deep, at {call.definition.name}",
                "check that the recursion reaches its base case",
            )
        self.values: list[tuple[str, Expr]] = []
        self.copies: Copies | None = None
        self.actuals: dict[Owner, Qubit | Register] = {}
        token = active.set(frame)
        try:
            controls = [frame.claim(1, "controls", False).handle()] if form == "controlled" else []
            args = []
            for index, (parameter, arg) in enumerate(pairs):
                # An argument that is its own shape holds no qubit, and is not searched again.
                is_classical = arg is call.shape[index]
                args.append(arg if is_classical else substitute(parameter, arg, self._formal))
                if args[-1] is not arg and type(args[-1]) not in (Register, Qubit):
                    self.copies = self.copies or Copies()
                    self.copies.add(arg, args[-1])
            kwargs = {name: args.pop() for name in reversed(call.kwargs)}
            args, kwargs = controls + args, dict(reversed(kwargs.items()))
            self.registers = [owner.declaration for owner in frame.owners]
            self.returned = with_room(run_body, function, args, kwargs)
            self.result = None if form else map_result(self.returned, self._result)
        finally:
            active.reset(token)
            self.nodes = tuple(frame.close())
        if frame.unentered:
            raise without_with(*next(iter(frame.unentered.items())))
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
        self.actuals[owner] = item
        return owner.handle()

    def write_back(self) -> bool:
        """Do to the caller's containers what the function did to their copies, if anything."""
        if self.copies is None:
            return False
        changed = list(self.copies.changed())
        for container in changed:
            self.copies.write_back(container, self._in_caller)
        return bool(changed)

    def _in_caller(self, item: Qubit | Value) -> Qubit | Value:
        if isinstance(item, Qubit) and item._owner in self.actuals:
            return Register(self.actuals[item._owner])[item._targets[0] - item._owner.wires.start]
        if isinstance(item, Value) and item._scope and item._scope.frame is self.frame:
            raise TraceError(
                f"{self.call.definition.name} puts a Value of its own into an argument",
                "return the Value, or leave out @operation",
                self.site,
            )
        return item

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
        return Traced(main.body([], []), None, (), main.returned)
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
