"""Cutting up a run of plain statements, whose form the grammar has already checked."""

from __future__ import annotations

import re

from qdsl_compiler.formats.qasm.reading import syntax
from qdsl_compiler.formats.qasm.reading.classical import INT, Typed, integer_literal, real_literal
from qdsl_compiler.support.errors import QdslError, Site

_PARTS = re.compile(r"(\w+)[ \t]*(?:\(([^)]*)\))?(.*)")
_OPERATOR = re.compile(r"([*/])")


class PlainStatements:
    """Parses each distinct statement and operand of one text once."""

    def __init__(self) -> None:
        self._statements: dict[str, tuple[int, syntax.Statement]] = {}
        self._references: dict[str, syntax.Reference] = {}

    def split(self, run: str, line: int) -> syntax.Block:
        known, block = self._statements, []
        for text in run.split(";")[:-1]:
            if (found := known.get(text)) is None:
                breaks = text.count("\n")
                try:
                    found = known[text] = breaks, self._statement(text.strip())
                except QdslError as error:
                    error.site = Site("", line + breaks)
                    raise
            line += found[0]
            block.append((line, found[1]))
        return block

    def _statement(self, text: str) -> syntax.Statement:
        if "=" in text:
            bits, qubits = text.split("=")
            return self._measurement(qubits.lstrip().removeprefix("measure"), bits)
        name, angles, rest = _PARTS.findall(text)[0]
        if name == "measure":
            return self._measurement(*rest.split("->"))
        operands = tuple(map(self._reference, rest.split(",")))
        if name == "reset":
            return syntax.Reset(operands[0])
        if name == "barrier":
            return syntax.Barrier(operands)
        return syntax.Call(name, tuple(map(_angle, angles.split(","))) if angles else (), operands)

    def _measurement(self, qubits: str, bits: str) -> syntax.Statement:
        return syntax.Assignment(self._reference(bits), syntax.Measurement(self._reference(qubits)))

    def _reference(self, text: str) -> syntax.Reference:
        if (found := self._references.get(text)) is None:
            name, _, index = text.strip().partition("[")
            indices = (Typed(int(index[:-1]), INT),) if index else ()
            found = self._references[text] = syntax.Reference(name, indices)
        return found


def _angle(text: str) -> syntax.Expression:
    parts = _OPERATOR.split(text.strip())
    product = _factor(parts[0])
    for k in range(1, len(parts), 2):
        product = syntax.Binary(product, parts[k], _factor(parts[k + 1]))
    return product


def _factor(text: str) -> syntax.Expression:
    if text[0] == "-":
        return syntax.Unary("-", _factor(text[1:]))
    if text == "pi":
        return syntax.Reference(text)
    return integer_literal(text) if text.isdigit() else real_literal(text)
