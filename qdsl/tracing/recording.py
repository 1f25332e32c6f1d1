"""Runs an operation's functions on its parameters, and makes their bodies."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import tee

from qdsl.tracing.arguments import summary
from qdsl.tracing.cache.store import Traced
from qdsl.tracing.context import active
from qdsl.tracing.custom_forms import steps
from qdsl.tracing.frames import Frame, Scope, without_with
from qdsl.tracing.invocation import Invocation
from qdsl.tracing.qubits import Qubit, Runs
from qdsl.tracing.snapshots import snapshot
from qdsl.tracing.source_lines import definition_site, run_body
from qdsl.tracing.values import Value, expression, wrap
from qdsl_compiler.analysis.error_bound import as_distance, error_of_callees
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.expressions import Expr, subexpressions
from qdsl_compiler.ir.nodes import Body, Call, identifier, leaves, map_result, structure
from qdsl_compiler.ir.wires import size
from qdsl_compiler.support.arguments import describe
from qdsl_compiler.support.errors import LimitError, TraceError, printable
from qdsl_compiler.support.recursion import with_room

MAX_CALL_DEPTH = 20_000
_FEW_QUBITS = 64


def trace_call(call: Invocation, forms: tuple[str, ...]) -> Traced:
    """The callee, with those of the named custom forms that it may have."""
    definition, custom = call.definition, call.caller.session.forms
    arguments = list(call.arguments)
    main = _Recording(call, definition.function)
    if not forms:
        main.run(arguments)
        return _finish(main, [])

    # Each form gets the arguments as they came, and only the function's changes to them last.
    as_given = snapshot(arguments)
    copies = [tee(a, 3) if isinstance(a, Iterator) else (a, a, a) for a in arguments]
    main.run([copy[0] for copy in copies])
    own_size, as_left = (steps(main.nodes), size(call.wires)), snapshot(arguments)
    others = []
    for k, form in enumerate(forms, 1):
        custom.meet(sizes := {(definition, form): own_size})
        if custom.allow(sizes):
            as_given()
            others.append(_Recording(call, getattr(definition, form), form))
            with custom.tracing(others[-1].frame, (definition, form), own_size):
                others[-1].run([copy[k] for copy in copies])
    as_left()
    return _finish(main, others)


class _Recording:
    """One run of a function, or of a custom form, in a frame of its own."""

    def __init__(self, call: Invocation, function: Callable[..., object], form: str = "") -> None:
        self.call, self.function, self.form = call, function, form
        self.site = definition_site(function) if form else call.definition.site
        self.frame = frame = Frame(call.caller, call.caller.session, self.site, call.binding)
        if frame.depth > MAX_CALL_DEPTH:
            raise LimitError(
                f"calls are nested more than {MAX_CALL_DEPTH:,} deep, at {call.definition.name}",
                "check that the recursion reaches its base case",
            )
        for (name, item, _), origin in zip(call.qubits, call.binding.origins, strict=True):
            frame.claim(origin._length, identifier(name), type(item) is Qubit, origin=origin)
        self.registers = [owner.declaration for owner in frame.owners]
        self.values = [(identifier(name), frame.new_variable()) for name, _, _ in call.values]

    def run(self, arguments: list[object]) -> None:
        frame, call = self.frame, self.call
        parameters = frame.session.parameters
        held = call.contents.values
        around = {key: parameters.get(key) for key in held} if held else {}
        token = active.set(frame)
        try:
            arguments = self._bind(arguments)
            split = len(arguments) - len(call.kwargs)
            args, kwargs = arguments[:split], dict(zip(call.kwargs, arguments[split:], strict=True))
            if self.form == "controlled":
                args.insert(0, frame.claim(1, "controls", False).handle())
                self.registers.insert(0, frame.owners[-1].declaration)
            self.returned = with_room(run_body, self.function, args, kwargs)
            self.result = None if self.form else map_result(self.returned, self._result)
        finally:
            active.reset(token)
            self.nodes = tuple(frame.close())
            for key, outer in around.items():
                if outer is None:
                    del parameters[key]
                else:
                    parameters[key] = outer
        if frame.deferred:
            self._warn_of_lost_results()
        if frame.fault:
            raise frame.fault
        if frame.unentered:
            raise without_with(*next(iter(frame.unentered.items())))
        if frame.blocks:
            raise TraceError(
                f"{call.definition.name} returned with a block still open",
                "open blocks only in `with` statements, and finish or close generators that do",
                self.site,
            )

    def _warn_of_lost_results(self) -> None:
        passed = [e for node in structure(self.nodes) if type(node) is Call for e in node.values]
        used = set(subexpressions([*leaves(self.result), *passed]))
        for expr, site in self.frame.deferred.items():
            if site and expr not in used:
                message = (
                    f"{self.call.definition.name} does not return this result of defer(...), so "
                    "its function never runs. Return it, or use qdsl.dump to look inside a run"
                )
                warnings.warn_explicit(printable(message), UserWarning, *site)

    def _bind(self, arguments: list[object]) -> list[object]:
        """Registers and Values become the frame's own. Containers stay the caller's objects."""
        call = self.call
        for (_, value, position), (_, variable) in zip(call.values, self.values, strict=True):
            own = wrap(variable, is_bit=value._is_bit)
            if position is None:
                self.frame.session.parameters[id(value)] = own
            else:
                arguments[position] = own
        for (_, _, position), owner in zip(call.qubits, self.frame.owners, strict=True):
            if position is not None:
                arguments[position] = owner.handle()
            elif len(owner.wires) <= _FEW_QUBITS:
                owner.qubits(owner.wires)  # The frame then knows them, without a search.
        return arguments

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

    def body(self, qubits: Runs, values: tuple[tuple[Expr, Scope], ...], **forms: Body) -> Body:
        """`qubits` and `values` are the extra parameters, for what was captured."""
        frame, name = self.frame, self.call.definition.name
        for holder, run in qubits:
            self.registers.append(holder.declaration._replace(wires=frame.wires(holder, run)))
        for value in values:
            self.values.append(("captured", frame.capture(value)))
        body = Body(
            f"{name}.{self.form}" if self.form else name,
            self.registers,
            self.nodes,
            values=self.values,
            result=self.result,
            adjoint=forms.get("adjoint"),
            controlled=forms.get("controlled"),
            error=as_distance(frame.error) if frame.error else 0.0,
            detail=summary(self.call.parameters, self.call.arguments),
            site=self.site,
        )
        return frame.session.bodies.intern(body)


def _finish(main: _Recording, others: list[_Recording]) -> Traced:
    """Give a body and its forms the same extra parameters: all that any of them captured."""
    for recording in others:
        if recording.frame.error is None:
            # A custom form stands for the same thing, so it is no nearer unless it says so.
            whole = (main.frame.error or Fraction()) + error_of_callees(main.nodes)
            recording.frame.error = max(whole - error_of_callees(recording.nodes), Fraction())
        for holder, run in recording.frame.captured():
            main.frame.wires(holder, run)
        for value in recording.frame.captured_values:
            main.frame.capture(value)
    qubits, values = main.frame.captured(), tuple(main.frame.captured_values)
    forms = {recording.form: recording.body(qubits, values) for recording in others}
    if "controlled" in forms and (node := forms["controlled"].irreversible):
        raise TraceError(
            f"the controlled form of {main.call.definition.name} measures",
            "only a custom adjoint may measure",
            node.site or forms["controlled"].site,
        )
    return Traced(main.body(qubits, values, **forms), qubits, values, main.returned)
