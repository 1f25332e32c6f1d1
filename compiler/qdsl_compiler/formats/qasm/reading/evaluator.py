"""Expressions, operands, assignments and calls of subroutines."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

from qdsl_compiler.formats.importing.recording import Classical, compute
from qdsl_compiler.formats.qasm.reading import operators, syntax
from qdsl_compiler.formats.qasm.reading.classical import (
    BIT,
    BOOL,
    FLOAT,
    Type,
    Typed,
    as_bits,
    convert,
    known,
    storable,
    truth,
    wrapped,
)
from qdsl_compiler.formats.qasm.reading.definitions import Routine
from qdsl_compiler.formats.qasm.reading.scopes import Qubits, Scopes, Selection, Variable, runs
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import MAX_NESTING, Call
from qdsl_compiler.ir.wires import MAX_WIDTH, size
from qdsl_compiler.support.errors import FormatError, LimitError


class Evaluator(Scopes):
    _wants_real = False  # Whether the value being worked out is for an angle or a float.

    def type_of(self, name: syntax.TypeName) -> Type:
        if name.size is None:
            return BIT if name.kind == "bit" else Type(name.kind)
        width = self.integer(name.size, "a size")
        if width > MAX_WIDTH:
            raise LimitError(f"a size is larger than {MAX_WIDTH:,}", "use a smaller register")
        if width < (name.kind not in ("bit", "qubit")) or name.kind == "bool":
            raise FormatError(f"{name.kind} cannot have this size", "correct it")
        return FLOAT if name.kind == "float" else Type(name.kind, width)

    def integer(self, expression: syntax.Expression, what: str) -> int:
        wants_real, self._wants_real = self._wants_real, False
        value, kind = self.value(expression)
        self._wants_real = wants_real
        value = known(value, what)
        if kind.is_real:
            raise FormatError(f"{what} must be an integer, but is {kind}", "cast it with int(...)")
        return int(value)

    def converted(self, expression: syntax.Expression, to: Type) -> Classical:
        wants_real, self._wants_real = self._wants_real, to.is_real
        value = self.value(expression)
        self._wants_real = wants_real
        if to is FLOAT:
            return value.value
        # Version 2 has only pytket's assignments, which keep the bits that fit.
        return convert(value, to, is_cast=self.shared.version == 2).value

    def value(self, expression: syntax.Expression, depth: int = 0) -> Typed:
        if type(expression) is Typed:
            return expression
        if type(expression) is syntax.Reference:
            return self._read(expression)
        if depth > MAX_NESTING:
            raise LimitError(f"an expression nests more than {MAX_NESTING} deep", "simplify it")
        self.shared.budget.spend(0.1)
        match expression:
            case syntax.Binary():
                return self._chain(expression, depth + 1)
            case syntax.Unary(symbol, operand):
                return operators.unary(symbol, self.value(operand, depth + 1))
            case syntax.Cast(name, operand):
                return convert(self.value(operand, depth + 1), self.type_of(name), is_cast=True)
            case syntax.Function():
                return self._function(expression, depth + 1)
            case syntax.Indexed(operand, indices):
                whole = self.value(operand, depth + 1)
                return self._read_bits(whole, syntax.Reference("(...)", indices))
            case syntax.NotReal(text):
                raise FormatError(
                    f"`{text}` is not a real number",
                    "write a real one; complex numbers are not supported",
                )
            case syntax.Duration():
                raise _untimed()
        assert type(expression) is syntax.Measurement
        self.require_outside_gate("a measurement")
        wires = self.distinct([self.qubits(expression.qubits)])
        return Typed(self.recorder.measure(wires, self.site), Type("bit", size(wires)))

    def calls_subroutine(self, expression: syntax.Expression) -> bool:
        routines = self.shared.definitions.routines
        parts = syntax.parts(expression)
        return any(type(part) is syntax.Function and part.name in routines for part in parts)

    def check_duration(self, length: syntax.Expression) -> None:
        """A program has no clock, so a length of time is checked but never worked out."""
        for name in sorted(syntax.names(length)):
            self.symbol(name)
        if self.calls_subroutine(length):
            raise FormatError(
                "a duration calls a subroutine, which is not supported",
                "call it first, and keep its result in a variable",
            )

    def qubits(self, reference: syntax.Reference) -> Selection:
        symbol = self.symbol(reference.name)
        if type(symbol) is not Qubits:
            raise FormatError(f"`{reference.name}` is classical", "give a qubit here")
        return self._select(symbol.wires, reference)

    def steps(self, span: syntax.Range, length: int | None = None) -> range:
        """The numbers in a range. Given a length, they are indices, and its ends may be open."""
        start, step, stop = (
            None if part is None else self.integer(part, "a range") for part in span
        )
        step = 1 if step is None else step
        if not step:
            raise FormatError("a range has a step of 0", "use another step")
        if length is not None:
            first, last = (0, length - 1)[:: 1 if step > 0 else -1]
            start = first if start is None else _index(start, length)
            stop = last if stop is None else _index(stop, length)
        if start is None or stop is None:
            raise FormatError("a loop's range needs both ends", "write it as [start:stop]")
        return range(start, stop + (1 if step > 0 else -1), step)

    def assign(self, target: syntax.Reference, expression: syntax.Expression) -> None:
        if type(expression) is syntax.Measurement:
            self.symbol(expression.qubits.name)  # `measure q -> c` reports q before c.
        symbol = self.symbol(target.name)
        if type(symbol) is syntax.Duration:
            self.check_duration(expression)
            return
        if type(symbol) is not Variable:
            what = "qubits" if type(symbol) is Qubits else "constant"
            raise FormatError(f"cannot assign to the {what} `{target.name}`", "use a variable")
        (cell, kind), recorder = symbol, self.recorder
        places = self._bits(kind, target) if target.indices else None
        if places is None or (kind.kind == "bit" and places == range(kind.width or 0)):
            recorder.write(cell, storable(self.converted(expression, kind)))
            return
        places = [places] if isinstance(places, int) else places
        self.shared.budget.spend(len(places))
        value = self.converted(expression, Type("bit", len(places)))
        bits = [compute("bit", value, k) for k in range(len(places))] if places[1:] else [value]
        if kind.kind == "bit":
            for place, bit in zip(places, bits, strict=False):
                recorder.write_bit(cell, place, bit)
        else:
            old = as_bits(Typed(recorder.read(cell), kind))
            kept = compute("and", old.value, ~sum(1 << place for place in set(places)))
            changed = compute("or", kept, recorder.pack(list(zip(places, bits, strict=False))))
            recorder.write(cell, convert(Typed(wrapped(changed, old.type), old.type), kind).value)

    def call(self, routine: Routine, arguments: Sequence[syntax.Expression]) -> Typed | None:
        """Record a call of a subroutine."""
        name = routine.definition.name
        self.shared.budget.spend(1)
        require_count(name, "argument", len(routine.types), len(arguments))
        values, operands = [], []
        for kind, argument in zip(routine.types, arguments, strict=True):
            if kind.kind != "qubit":
                values.append(self.converted(argument, kind))
                continue
            self.require_outside_gate("a call of a subroutine on qubits")
            if type(argument) is not syntax.Reference:
                raise FormatError(f"`{name}` takes qubits, but got a number", "check the order")
            operands.append(self.qubits(argument))
            wanted = 1 if kind.width is None else kind.width
            require_count(f"a parameter of {name}", "qubit", wanted, size(runs(operands[-1])))
        wires = self.distinct(operands)
        body, passed = self.shared.definitions.body(routine, values, self.site)
        result = body.result
        results = (
            (self.recorder.variable(),) if isinstance(result, Expr) and result.variables else ()
        )
        if body.nodes or results:
            self.recorder.nodes.append(Call(body, wires, passed, results, site=self.site))
        if routine.returns is None or not isinstance(result, Expr):
            return None
        return Typed(results[0] if results else result.leaf, routine.returns)

    def _read(self, reference: syntax.Reference) -> Typed:
        symbol = self.symbol(reference.name)
        if isinstance(symbol, Qubits):
            raise FormatError(f"`{reference.name}` holds qubits, not a number", "measure it first")
        if isinstance(symbol, syntax.Duration):
            raise _untimed()
        # Bits are read one by one, so that a loop knows which of them a round depends on.
        if isinstance(symbol, Variable) and not (reference.indices and symbol.type.kind == "bit"):
            symbol = Typed(self.recorder.read(symbol.cell), symbol.type)
        if isinstance(symbol, Typed) and not reference.indices:
            return symbol
        return self._read_bits(symbol, reference)

    def _read_bits(self, source: Variable | Typed, reference: syntax.Reference) -> Typed:
        def bit(index: int) -> Classical:
            if isinstance(source, Variable):
                return self.recorder.read_bit(source.cell, index)
            return compute("bit", as_bits(source).value, index)

        places = self._bits(source.type, reference)
        if isinstance(places, int):
            return Typed(bit(places), BIT)
        return Typed(
            self.recorder.pack(list(enumerate(map(bit, places)))), Type("bit", len(places))
        )

    def _bits(self, kind: Type, reference: syntax.Reference) -> Selection:
        if kind.width is None:
            raise FormatError(
                f"`{reference.name}` is {kind}, which has no bits to index",
                "use a type with a size, such as uint[8] or angle[8]",
            )
        return self._select(range(kind.width), reference)

    def _select(self, found: Selection, reference: syntax.Reference) -> Selection:
        for index in reference.indices:
            if isinstance(found, int):
                raise FormatError(f"`{reference.name}` is not a register", "remove the index")
            if isinstance(index, syntax.Range):
                span = self.steps(index, len(found))
                if found and not span:
                    raise FormatError(
                        f"this slice of `{reference.name}` is empty",
                        "a range includes both ends, and counts down only with a step: [3:-1:0]",
                    )
                found = found[span.start : span.stop if span.stop >= 0 else None : span.step]
                self.shared.budget.spend(0 if type(found) is range else len(found) / 100)
            elif isinstance(index, syntax.Set):
                self.shared.budget.spend(len(index.items) / 10)
                chosen = (self.integer(item, "an index") for item in index.items)
                found = tuple(found[_index(k, len(found), reference.name)] for k in chosen)
            else:
                found = found[_index(self.integer(index, "an index"), len(found), reference.name)]
        return found

    def _chain(self, expression: syntax.Expression, depth: int) -> Typed:
        """A long sum is deep only on its left, so that side takes a loop."""
        links = []
        while type(expression) is syntax.Binary:
            links.append(expression)
            expression = expression.left
        left = self.value(expression, depth)
        for _, symbol, operand in reversed(links):
            if symbol in ("&&", "||"):
                left = self._logical(truth(left), symbol, operand, depth)
                continue
            right = self.value(operand, depth)
            if symbol == "/" and self._wants_real:
                if self.shared.version == 2:
                    left = convert(left, FLOAT)
                self._warn_of_truncation(left, right)
            left = operators.binary(left, symbol, right)
            self.shared.budget.spend(0.1 + (operators.size_in_bits(left.value) / 2048) ** 2)
        return left

    def _logical(self, left: Classical, symbol: str, right: syntax.Expression, depth: int) -> Typed:
        if type(left) is not Expr:
            is_decided = bool(left) == (symbol == "||")
            return Typed(left if is_decided else truth(self.value(right, depth)), BOOL)
        recorded = len(self.recorder.nodes)
        other = truth(self.value(right, depth))
        if len(self.recorder.nodes) > recorded:
            raise FormatError(
                f"a call on the right of `{symbol}` would run only for some results",
                "call it in an `if` of its own",
            )
        return Typed(compute("and" if symbol == "&&" else "or", left, other), BOOL)

    def _warn_of_truncation(self, left: Typed, right: Typed) -> None:
        a, b = left.value, right.value
        if left.type.is_real or right.type.is_real or self.site in self.shared.warned:
            return
        if type(a) is type(b) is int and b and a % b:
            self.shared.warned.add(self.site)
            warnings.warn_explicit(
                "in OpenQASM 3, dividing two integers drops the remainder, so 1/2 is 0; "
                "for a fraction, write 1.0/2",
                UserWarning, *self.site,
            )  # fmt: skip

    def _function(self, call: syntax.Function, depth: int) -> Typed:
        name, definitions = call.name, self.shared.definitions
        routine = definitions.routines.get(name)
        if name in operators.FUNCTIONS and not (routine and routine.definition.keyword == "def"):
            require_count(name, "argument", operators.FUNCTIONS[name], len(call.arguments))
            return operators.function(name, [self.value(part, depth) for part in call.arguments])
        found = definitions.find(name, self.routine)
        if type(found) is not Routine or found.returns is None:
            raise FormatError(f"`{name}` gives no value", "call it in a statement of its own")
        result = self.call(found, call.arguments)
        assert result is not None
        return result


def require_count(name: str, noun: str, wanted: int, given: int) -> None:
    if wanted != given:
        raise FormatError(
            f"{name} takes {wanted} {noun}{'s' * (wanted != 1)}, but got {given}",
            "check it against its definition",
        )


def _untimed() -> FormatError:
    return FormatError(
        "a duration is used as a value, but a qdsl program has no timing",
        "use durations only in `delay` and `box`",
    )


def _index(index: int, length: int, name: str = "the register") -> int:
    if not -length <= index < length:
        shown = f"index {index}" if index.bit_length() < 64 else "this index"
        raise FormatError(
            f"{shown} is out of range for {name}, whose size is {length}",
            "indices start at 0, and a range includes its end",
        )
    return index % length
