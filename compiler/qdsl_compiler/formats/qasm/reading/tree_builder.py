"""The syntax tree, from the rules of both grammars as the parser completes them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import TypeVar

from lark import Token, Transformer, v_args

from qdsl_compiler.formats.qasm.reading import syntax
from qdsl_compiler.formats.qasm.reading.classical import (
    INT,
    WORD_BITS,
    Typed,
    bits_literal,
    integer_literal,
    real_literal,
)
from qdsl_compiler.formats.qasm.reading.simple_statements import PlainStatements
from qdsl_compiler.formats.qasm.reading.syntax import (
    Block,
    Declaration,
    Expression,
    Index,
    Located,
    Reference,
    TypeName,
)
from qdsl_compiler.support.errors import QdslError, Site

T = TypeVar("T")
Operands = tuple[Reference, ...] | None

# The builder is part of a cached grammar, so what belongs to one text is kept apart from it.
plain_statements: ContextVar[PlainStatements] = ContextVar("qdsl_plain_statements")

_WORD = TypeName("uint", Typed(WORD_BITS, INT))


def _line(token: Token) -> int:
    return token.line or 1


def _literal(read: Callable[[str], Typed], token: Token) -> Typed:
    try:
        return read(token.value)
    except QdslError as error:
        error.site = Site("", _line(token))
        raise


@v_args(inline=True)
class TreeBuilder(Transformer[Token, Block]):
    """One method a rule. Those for statements give the line too."""

    def block(self, *items: Token | Located) -> Block:
        block: Block = []
        for item in items:
            if isinstance(item, Token):
                block += plain_statements.get().split(item.value, _line(item))
            else:
                block.append(item)
        return block

    start = block

    def scope(self, brace: Token, *items: Token | Located) -> Located:
        return _line(brace), syntax.Scope(self.block(*items))

    def include(self, keyword: Token, path: Token) -> Located:
        return _line(keyword), syntax.Include(path[1:-1])

    def register(self, keyword: Token, name: Token, size: Expression | None) -> Located:
        return _line(keyword), self.register_formal(keyword, name, size)

    def qubits(self, keyword: Token, size: Expression | None, name: Token) -> Located:
        return _line(keyword), self.qubit_formal(keyword, size, name)

    def declaration(
        self, qualifier: Token | None, type: TypeName, name: Token, value: Expression | None
    ) -> Located:
        return _line(name), Declaration(type, name.value, value, qualifier and qualifier.value)

    def alias(self, keyword: Token, name: Token, *parts: Reference) -> Located:
        return _line(keyword), syntax.Alias(name.value, parts)

    def assignment(self, target: Reference, symbol: Token, value: Expression) -> Located:
        if symbol != "=":
            value = syntax.Binary(target, symbol[:-1], value)
        return _line(symbol), syntax.Assignment(target, value)

    def word(self, operand: Expression) -> syntax.Cast:
        return syntax.Cast(_WORD, operand)

    def type(self, keyword: Token, size: Expression | None) -> TypeName:
        return TypeName(keyword.value, size)

    def gate(
        self,
        keyword: Token,
        name: Token,
        angles: Sequence[Token],
        qubits: Sequence[Token] | None,
        block: Sequence[Located] = (),
    ) -> Located:
        formals = [Declaration(TypeName("float", None), angle.value) for angle in angles]
        formals += [Declaration(TypeName("qubit", None), qubit.value) for qubit in qubits or ()]
        definition = syntax.Definition(keyword.value, name.value, tuple(formals), list(block))
        return _line(keyword), definition

    opaque = gate

    def subroutine(
        self,
        keyword: Token,
        name: Token,
        formals: tuple[Declaration, ...],
        returns: TypeName | None,
        block: Block,
    ) -> Located:
        return _line(keyword), syntax.Definition("def", name.value, formals, block, returns)

    def formal(self, type: TypeName, name: Token) -> Declaration:
        return Declaration(type, name.value)

    def qubit_formal(self, _: Token, size: Expression | None, name: Token) -> Declaration:
        return Declaration(TypeName("qubit", size), name.value)

    def register_formal(self, keyword: Token, name: Token, size: Expression | None) -> Declaration:
        return Declaration(TypeName("qubit" if keyword == "qreg" else "bit", size), name.value)

    def return_(self, keyword: Token, value: Expression | None) -> Located:
        return _line(keyword), syntax.Return(value)

    def branch(
        self, keyword: Token, condition: Expression, then: Block, otherwise: Block | None = None
    ) -> Located:
        return _line(keyword), syntax.Branch(condition, then, otherwise or [])

    def switch(
        self,
        keyword: Token,
        subject: Expression,
        cases: tuple[syntax.Case, ...],
        default: Block | None,
    ) -> Located:
        return _line(keyword), syntax.Switch(subject, cases, default or [])

    def case(self, keyword: Token, labels: tuple[Expression, ...], block: Block) -> syntax.Case:
        return syntax.Case(_line(keyword), labels, block)

    def loop(
        self,
        keyword: Token,
        type: TypeName | None,
        name: Token,
        values: syntax.Range | syntax.Set | Reference,
        block: Block,
    ) -> Located:
        counter = Declaration(type or TypeName("int", None), name.value)
        return _line(keyword), syntax.Loop(counter, values, block)

    def call(
        self, name: Token, arguments: tuple[Expression, ...], operands: Operands
    ) -> tuple[int, syntax.Call]:
        return _line(name), syntax.Call(name.value, arguments, operands or ())

    def modified(
        self, modifiers: tuple[syntax.Modifier, ...], located: tuple[int, syntax.Call]
    ) -> Located:
        line, call = located
        return line, call._replace(modifiers=modifiers)

    def modifier(self, word: Token, argument: Expression | None = None) -> syntax.Modifier:
        return syntax.Modifier(word.value, argument)

    def measure(self, keyword: Token, qubits: Reference, bits: Reference | None) -> Located:
        return _line(keyword), syntax.Assignment(bits, syntax.Measurement(qubits))

    def measurement(self, _: Token, qubits: Reference) -> syntax.Measurement:
        return syntax.Measurement(qubits)

    def reset(self, keyword: Token, qubits: Reference) -> Located:
        return _line(keyword), syntax.Reset(qubits)

    def barrier(self, keyword: Token, operands: Operands) -> Located:
        return _line(keyword), syntax.Barrier(operands or ())

    def timer(
        self, _: Token | None, keyword: Token, name: Token, length: Expression | None
    ) -> Located:
        return _line(keyword), syntax.Timer(name.value, length or syntax.Duration())

    def delay(self, keyword: Token, length: Expression, operands: Operands) -> Located:
        return _line(keyword), syntax.Idle(length, operands or ())

    def nop(self, keyword: Token, operands: Operands) -> Located:
        return self.delay(keyword, syntax.Duration(), operands)

    def box(self, keyword: Token, length: Expression | None, block: Block) -> Located:
        timing = [] if length is None else [self.delay(keyword, length, ())]
        return _line(keyword), syntax.Scope(timing + block)

    def duration(self, _: Token | Block) -> syntax.Duration:
        return syntax.Duration()

    def not_real(self, token: Token) -> syntax.NotReal:
        return syntax.NotReal(token.value)

    def indexed(self, operand: Expression, *indices: Index) -> syntax.Indexed:
        return syntax.Indexed(operand, indices)

    def names(self, *items: T) -> tuple[T, ...]:
        return items

    parameters = formals = arguments = references = modifiers = cases = labels = names

    def reference(self, name: Token, *indices: Index) -> Reference:
        return Reference(name.value, indices)

    def range(
        self, start: Expression | None, second: Expression | None, stop: Expression | None = None
    ) -> syntax.Range:
        if stop is None:
            return syntax.Range(start, None, second)
        return syntax.Range(start, second, stop)

    def set(self, *items: Expression) -> syntax.Set:
        return syntax.Set(items)

    def binary(self, left: Expression, symbol: Token, right: Expression) -> syntax.Binary:
        return syntax.Binary(left, symbol.value, right)

    def power(self, base: Expression, _: Token, exponent: Expression) -> syntax.Binary:
        return syntax.Binary(base, "**", exponent)

    def unary(self, symbol: Token, operand: Expression) -> syntax.Unary:
        return syntax.Unary(symbol.value, operand)

    def function(self, name: Token, *arguments: Expression) -> syntax.Function:
        return syntax.Function(name.value, arguments)

    def cast(self, type: TypeName, operand: Expression) -> syntax.Cast:
        return syntax.Cast(type, operand)

    def integer(self, token: Token) -> Typed:
        return _literal(integer_literal, token)

    def real(self, token: Token) -> Typed:
        return _literal(real_literal, token)

    def bit_string(self, token: Token) -> Typed:
        return _literal(bits_literal, token)
