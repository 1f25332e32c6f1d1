"""The syntax tree of both versions. Lines are kept beside statements, so equal ones are shared."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from qdsl_compiler.formats.qasm.reading.classical import Typed


class Range(NamedTuple):
    """`start:step:stop`, which includes both ends."""

    start: Expression | None
    step: Expression | None
    stop: Expression | None


class Set(NamedTuple):
    items: tuple[Expression, ...]


class Reference(NamedTuple):
    name: str
    indices: tuple[Index, ...] = ()


class Unary(NamedTuple):
    symbol: str
    operand: Expression


class Binary(NamedTuple):
    left: Expression
    symbol: str
    right: Expression


class TypeName(NamedTuple):
    kind: str
    size: Expression | None


class Cast(NamedTuple):
    type: TypeName
    operand: Expression


class Function(NamedTuple):
    name: str
    arguments: tuple[Expression, ...]


class Measurement(NamedTuple):
    qubits: Reference


class Indexed(NamedTuple):
    """Bits of a value that has no name."""

    operand: Expression
    indices: tuple[Index, ...]


class NotReal(NamedTuple):
    """An imaginary number or a label, which only a gate that ignores it can take."""

    text: str


class Duration(NamedTuple):
    """Programs have no clock, so its length is not kept."""


Expression: TypeAlias = (
    Typed | Reference | Unary | Binary | Cast | Function | Measurement | Indexed | NotReal
    | Duration
)  # fmt: skip
Index: TypeAlias = Expression | Range | Set


class Modifier(NamedTuple):
    word: str
    argument: Expression | None = None


class Call(NamedTuple):
    """Of a gate or of a subroutine, which look alike."""

    name: str
    arguments: tuple[Expression, ...]
    operands: tuple[Reference, ...]
    modifiers: tuple[Modifier, ...] = ()


class Reset(NamedTuple):
    qubits: Reference


class Barrier(NamedTuple):
    operands: tuple[Reference, ...]


class Idle(NamedTuple):
    """A `delay` or a `nop`."""

    length: Expression
    operands: tuple[Reference, ...]


class Timer(NamedTuple):
    """The declaration of a `duration` or a `stretch`."""

    name: str
    length: Expression


class Assignment(NamedTuple):
    target: Reference | None  # None for a measurement whose result is dropped.
    value: Expression


class Declaration(NamedTuple):
    type: TypeName
    name: str
    value: Expression | None = None
    qualifier: str | None = None


class Alias(NamedTuple):
    name: str
    parts: tuple[Reference, ...]


class Include(NamedTuple):
    path: str


class Definition(NamedTuple):
    """A `gate`, an `opaque` gate or a `def`."""

    keyword: str
    name: str
    formals: tuple[Declaration, ...]
    block: Block
    returns: TypeName | None = None


class Return(NamedTuple):
    value: Expression | None


class Branch(NamedTuple):
    condition: Expression
    then: Block
    otherwise: Block


class Case(NamedTuple):
    line: int
    labels: tuple[Expression, ...]
    block: Block


class Switch(NamedTuple):
    subject: Expression
    cases: tuple[Case, ...]
    default: Block


class Loop(NamedTuple):
    counter: Declaration
    values: Range | Set | Reference
    block: Block


class Scope(NamedTuple):
    block: Block


Statement: TypeAlias = (
    Call | Reset | Barrier | Assignment | Declaration | Alias | Include | Definition | Return
    | Branch | Switch | Loop | Scope | Idle | Timer
)  # fmt: skip
Located: TypeAlias = tuple[int, Statement]
Block: TypeAlias = list[Located]


def statements(block: Block) -> Iterator[Located]:
    """Those of a block, and of all the blocks inside it."""
    pending = [block]
    while pending:
        for located in pending.pop():
            yield located
            statement = located[1]
            if type(statement) is Call:
                continue
            if isinstance(statement, Branch):
                pending += statement.then, statement.otherwise
            elif isinstance(statement, Switch):
                pending += statement.default, *(case.block for case in statement.cases)
            elif isinstance(statement, Loop | Scope | Definition):
                pending.append(statement.block)


def parts(tree: Expression | Block) -> Iterator[object]:
    """Everything that an expression or a block is made of."""
    pending: list[object] = [tree]
    while pending:
        yield (part := pending.pop())
        if isinstance(part, tuple | list) and type(part) is not Typed:
            pending += part


def names(tree: Expression | Block) -> set[str]:
    """Those of the variables and qubits that it mentions."""
    return {part.name for part in parts(tree) if type(part) is Reference}
