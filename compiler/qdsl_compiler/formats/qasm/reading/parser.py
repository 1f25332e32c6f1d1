"""Text to syntax trees, and the parts of OpenQASM 3 that are refused by name."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken, v_args

from qdsl_compiler.formats.parsing import load_grammar, syntax_error
from qdsl_compiler.formats.qasm.reading import syntax
from qdsl_compiler.formats.qasm.reading.classical import (
    Typed,
    bits_literal,
    integer_literal,
    real_literal,
)
from qdsl_compiler.formats.qasm.reading.simple_statements import PlainStatements
from qdsl_compiler.formats.qasm.reading.syntax import Block, Declaration, Located, TypeName
from qdsl_compiler.support.errors import FormatError, QdslError, Site

_PULSES = "is pulse-level, and qdsl reads only circuits", "remove it, and define gates with `gate`"
_JUMP = "is not supported, since every loop must have a known length", "use `for` and `if`"
_REFUSED = {
    **dict.fromkeys(("defcal", "defcalgrammar", "cal"), _PULSES),
    **dict.fromkeys(("while", "break", "continue"), _JUMP),
    **dict.fromkeys(("array", "readonly", "mutable", "sizeof", "complex"), (
        "is not supported: values are single integers, bits and real numbers",
        "use one variable for each number",
    )),
    "end": ("is not supported", "put the rest of the program in an `else`"),
    "extern": ("calls code from outside the file, which is not supported", "write it as a `def`"),
    "input": ("leaves a value open, which is not supported", "declare it `const`, with a value"),
    "pragma": ("is meant for another tool, and may change what the file means", "remove it"),
    "opaque": ("is not in OpenQASM 3", "define the gate with `gate`"),
}  # fmt: skip
# These say how to compile or what to report, and leave the circuit as it is.
_HARMLESS_PRAGMA = re.compile(
    r"^[ \t]*#?pragma[ \t]+(?:braket[ \t]+(?:verbatim|result)|qdk\.qir\.profile)\b[^\n*]*$",
    re.MULTILINE,
)
_ANNOTATION = re.compile(r"@[^\W\d][\w.]*")
_REFUSED_WORD = re.compile(rf"\b(?:{'|'.join(_REFUSED)})\b")
_STRING = re.compile(r""""[^"\n]*"|'[^'\n]*'""")
_COMMENT = re.compile(r"//[^\n]*|/\*(?:[\s\S]*?\*/|[\s\S]*)")

_plain: ContextVar[PlainStatements] = ContextVar("qdsl_plain_statements")


def without_comments(text: str) -> str:
    """The text with a space for each comment, and each line where it was."""
    return _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)


def physical_qubits(text: str) -> list[int]:
    """The n of each `$n` in a text, in rising order."""
    if "$" not in text:
        return []
    return sorted({int(digits) for digits in re.findall(r"\$([0-9]+)", _code(text))})


def _code(text: str) -> str:
    return _STRING.sub(" ", without_comments(_HARMLESS_PRAGMA.sub("", text)))


def parse(text: str, source: str, version: int, **options: Any) -> Block:
    """The statements of a text. `options` are lark's."""
    if version == 3:
        _refuse_keywords(_code(text), source)
        text = _HARMLESS_PRAGMA.sub("", text)
    path = Path(__file__).with_name(f"qasm{version}.lark")
    grammar = load_grammar(path, source_path=str(path), transformer=_BUILDER, **options)
    token = _plain.set(PlainStatements())
    try:
        block: Any = grammar.parse(text)
    except UnexpectedInput as error:
        raise _explained(grammar, error, text, source, version) from None
    except QdslError as error:
        error.site = Site(source, error.site.line if error.site else 1)
        raise
    finally:
        _plain.reset(token)
    return list(block)


def _refuse_keywords(code: str, source: str) -> None:
    if found := _REFUSED_WORD.search(code):
        reason, remedy = _REFUSED[found[0]]
        line = code.count("\n", 0, found.start()) + 1
        raise FormatError(f"`{found[0]}` {reason}", remedy, Site(source, line))


def _explained(
    grammar: Lark, error: UnexpectedInput, text: str, source: str, version: int
) -> FormatError:
    position, site = error.pos_in_stream or 0, Site(source, max(error.line or 1, 1))
    if version == 3 and (found := _ANNOTATION.match(text, position)):
        return FormatError(
            f"`{found[0]}` is an annotation, which may change what the file means",
            "remove it",
            site,
        )
    if text.startswith("/*", position):
        return FormatError("this comment is never closed", "end it with */", site)
    if isinstance(error, UnexpectedToken) and error.token.type == "PLAIN_STATEMENTS":
        error.token = error.token.update(value=re.split(r"\W", error.token)[0])
    explained = syntax_error(grammar, error, source)
    before = text[:position].rstrip()
    if isinstance(error, UnexpectedToken) and "SEMICOLON" in (error.accepts or ()):
        if (line := before.count("\n") + 1) < site.line:
            explained.remedy = (
                f"check that the statement before it ends with `;`, as on line {line}"
            )
    line_start = text.rfind("\n", 0, position) + 1
    if version == 2 and (word := _VERSION_3.match(text, line_start)):
        explained.cause += (
            f": `{word[1]}` belongs to OpenQASM 3, and this file is read as version 2"
        )
        explained.remedy = "start the file with `OPENQASM 3.0;`"
    return explained


_VERSION_3 = re.compile(r"[ \t]*(qubit|bit|u?int|const|def|for|while|else|ctrl|negctrl|inv|pow)\b")


def _literal(read: Callable[[str], Typed], token: Token) -> Typed:
    try:
        return read(token.value)
    except QdslError as error:
        error.site = Site("", token.line or 1)
        raise


def _register(keyword: Any, name: Any, size: Any) -> Declaration:
    return Declaration(TypeName("qubit" if keyword == "qreg" else "bit", size), name.value)


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    """One method a rule. Those for statements give the line too."""

    def block(self, *items: Any) -> Block:
        block: Block = []
        for item in items:
            if isinstance(item, Token):
                block += _plain.get().split(item.value, item.line or 1)
            else:
                block.append(item)
        return block

    start = block

    def scope(self, brace: Any, *items: Any) -> Located:
        return brace.line, syntax.Scope(self.block(*items))

    def include(self, keyword: Any, path: Any) -> Located:
        return keyword.line, syntax.Include(path[1:-1])

    def register(self, keyword: Any, name: Any, size: Any) -> Located:
        return keyword.line, _register(keyword, name, size)

    def qubits(self, keyword: Any, size: Any, name: Any) -> Located:
        return keyword.line, Declaration(TypeName("qubit", size), name.value)

    def declaration(self, qualifier: Any, type: Any, name: Any, value: Any) -> Located:
        return name.line, Declaration(type, name.value, value, qualifier and qualifier.value)

    def alias(self, keyword: Any, name: Any, *parts: Any) -> Located:
        return keyword.line, syntax.Alias(name.value, parts)

    def assignment(self, target: Any, symbol: Any, value: Any) -> Located:
        if symbol != "=":
            value = syntax.Binary(target, symbol[:-1], value)
        return symbol.line, syntax.Assignment(target, value)

    def store(self, target: Any, symbol: Any, value: Any) -> Located:
        return symbol.line, syntax.Assignment(target, value)

    def as_integer(self, reference: Any) -> syntax.Cast:
        return syntax.Cast(TypeName("int", None), reference)

    def type(self, keyword: Any, size: Any) -> TypeName:
        return TypeName(keyword.value, size)

    def gate(self, keyword: Any, name: Any, angles: Any, qubits: Any, block: Any = ()) -> Located:
        formals = [Declaration(TypeName("float", None), angle.value) for angle in angles]
        formals += [Declaration(TypeName("qubit", None), qubit.value) for qubit in qubits or ()]
        return keyword.line, syntax.Definition(
            keyword.value, name.value, tuple(formals), list(block)
        )

    opaque = gate

    def subroutine(self, keyword: Any, name: Any, formals: Any, type: Any, block: Any) -> Located:
        return keyword.line, syntax.Definition("def", name.value, formals, block, type)

    def formal(self, type: Any, name: Any) -> Declaration:
        return Declaration(type, name.value)

    def qubit_formal(self, _: Any, size: Any, name: Any) -> Declaration:
        return Declaration(TypeName("qubit", size), name.value)

    def register_formal(self, keyword: Any, name: Any, size: Any) -> Declaration:
        return _register(keyword, name, size)

    def return_(self, keyword: Any, value: Any) -> Located:
        return keyword.line, syntax.Return(value)

    def branch(self, keyword: Any, condition: Any, then: Any, otherwise: Any = None) -> Located:
        return keyword.line, syntax.Branch(condition, then, otherwise or [])

    def switch(self, keyword: Any, subject: Any, *parts: Any) -> Located:
        return keyword.line, syntax.Switch(subject, parts[:-1], parts[-1] or [])

    def case(self, keyword: Any, *parts: Any) -> syntax.Case:
        return syntax.Case(keyword.line, parts[:-1], parts[-1])

    def loop(self, keyword: Any, type: Any, name: Any, values: Any, block: Any) -> Located:
        counter = Declaration(type or TypeName("int", None), name.value)
        return keyword.line, syntax.Loop(counter, values, block)

    def call(self, name: Any, arguments: Any, operands: Any) -> Located:
        return name.line, syntax.Call(name.value, arguments, operands or ())

    def modified(self, *parts: Any) -> Located:
        line, call = parts[-1]
        return line, call._replace(modifiers=parts[:-1])

    def modifier(self, word: Any, argument: Any = None) -> syntax.Modifier:
        return syntax.Modifier(word.value, argument)

    def measure(self, keyword: Any, qubits: Any, bits: Any) -> Located:
        return keyword.line, syntax.Assignment(bits, syntax.Measurement(qubits))

    def measurement(self, _: Any, qubits: Any) -> syntax.Measurement:
        return syntax.Measurement(qubits)

    def reset(self, keyword: Any, qubits: Any) -> Located:
        return keyword.line, syntax.Reset(qubits)

    def barrier(self, keyword: Any, operands: Any) -> Located:
        return keyword.line, syntax.Barrier(operands or ())

    def timer(self, _: Any, keyword: Any, name: Any, length: Any) -> Located:
        return keyword.line, syntax.Timer(name.value, length or syntax.Duration())

    def delay(self, keyword: Any, length: Any, operands: Any) -> Located:
        return keyword.line, syntax.Idle(length, operands or ())

    def nop(self, keyword: Any, operands: Any) -> Located:
        return self.delay(keyword, syntax.Duration(), operands)

    def box(self, keyword: Any, length: Any, block: Any) -> Located:
        timing = [self.delay(keyword, length, ())] if length else []
        return keyword.line, syntax.Scope(timing + block)

    def duration(self, _: Any) -> syntax.Duration:
        return syntax.Duration()

    def imaginary(self, token: Token) -> syntax.Imaginary:
        return syntax.Imaginary(token.value)

    def indexed(self, operand: Any, *indices: Any) -> syntax.Indexed:
        return syntax.Indexed(operand, indices)

    def names(self, *items: Any) -> tuple[Any, ...]:
        return items

    parameters = formals = arguments = references = names

    def reference(self, name: Any, *indices: Any) -> syntax.Reference:
        return syntax.Reference(name.value, indices)

    def range(self, start: Any, second: Any, stop: Any = None) -> syntax.Range:
        return (
            syntax.Range(start, None, second) if stop is None else syntax.Range(start, second, stop)
        )

    def set(self, *items: Any) -> syntax.Set:
        return syntax.Set(items)

    def binary(self, left: Any, symbol: Any, right: Any) -> syntax.Binary:
        return syntax.Binary(left, symbol.value, right)

    def power(self, base: Any, _: Any, exponent: Any) -> syntax.Binary:
        return syntax.Binary(base, "**", exponent)

    def unary(self, symbol: Any, operand: Any) -> syntax.Unary:
        return syntax.Unary(symbol.value, operand)

    def function(self, name: Any, *arguments: Any) -> syntax.Function:
        return syntax.Function(name.value, arguments)

    def cast(self, type: Any, operand: Any) -> syntax.Cast:
        return syntax.Cast(type, operand)

    def integer(self, token: Token) -> Typed:
        return _literal(integer_literal, token)

    def real(self, token: Token) -> Typed:
        return _literal(real_literal, token)

    def bit_string(self, token: Token) -> Typed:
        return _literal(bits_literal, token)


_BUILDER = _Builder()
