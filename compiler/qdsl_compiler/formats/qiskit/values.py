"""Qiskit's classical bits, variables and expressions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

from qiskit import circuit as qc
from qiskit.circuit.classical import expr, types

from qdsl_compiler.formats.importing.recording import Cell, Classical, Recorder, compute
from qdsl_compiler.support.errors import FormatError

_BINARY = {
    "BIT_AND": "and", "BIT_OR": "or", "BIT_XOR": "xor", "LOGIC_AND": "and", "LOGIC_OR": "or",
    "EQUAL": "eq", "NOT_EQUAL": "ne", "LESS": "lt", "LESS_EQUAL": "le", "GREATER": "gt",
    "GREATER_EQUAL": "ge", "SHIFT_LEFT": "lshift", "SHIFT_RIGHT": "rshift",
    "ADD": "add", "SUB": "sub", "MUL": "mul", "DIV": "floordiv",
}  # fmt: skip


class Values:
    """The cell of each bit and variable that one circuit or block can see."""

    def __init__(self, recorder: Recorder, cells: dict[Any, Cell]) -> None:
        self.recorder = recorder
        self.cells = cells

    def inside(self, block: Any, bits: Sequence[Any], counter: Cell | None = None) -> Values:
        """A block has bits of its own, which stand for `bits` in order. Only a loop's body has
        an input, which is the loop's counter."""
        cells = {own: self.cells[bit] for own, bit in zip(block.clbits, bits, strict=True)}
        cells |= {variable: self.cells[variable] for variable in block.iter_captured_vars()}
        if counter is not None:
            cells |= dict.fromkeys(block.iter_input_vars(), counter)
        return Values(self.recorder, cells)

    def counter(self, variable: Any, index: int) -> Cell:
        """The cell of a loop's variable in one round. That may be a `Parameter`, or None."""
        if not isinstance(variable, expr.Var):
            return self.recorder.cell(index)
        if not 0 <= index < 1 << _width(variable):
            raise FormatError(
                f"the loop variable `{variable.name}` is a {variable.type}, "
                f"which cannot hold {index}",
                "give it a wider type, and loop over numbers that are not negative",
            )
        return self.recorder.cell(index, _width(variable))

    def declare(self, circuit: Any) -> None:
        for variable in circuit.iter_vars():
            if variable in circuit.iter_declared_vars():
                self.cells[variable] = self.recorder.cell(0, _width(variable))
            elif variable not in self.cells:
                raise FormatError(
                    f"the input `{variable.name}` has no value", "declare it with add_var instead"
                )

    def integer(self, bits: Iterable[Any]) -> Classical:
        return self.recorder.pack(list(enumerate(self.recorder.read(self.cells[b]) for b in bits)))

    def condition(self, condition: Any) -> Classical:
        if isinstance(condition, tuple):
            return self.is_among(condition[0], condition[1:])
        return self.value(condition)

    def is_among(self, target: Any, labels: Sequence[Any]) -> Classical:
        if any(label is qc.CASE_DEFAULT for label in labels):
            return 1
        value = self.value(expr.lift(target))
        matches = (compute("eq", value, int(label)) for label in labels)
        return reduce(lambda a, b: compute("or", a, b), matches)

    def store(self, target: Any, source: Any) -> None:
        recorder, value, index = self.recorder, self.value(source), None
        if isinstance(target, expr.Index):
            target, index = target.target, self.value(target.index)
            if type(index) is not int or index >= _width(target):
                raise FormatError("a store needs a known index within its target", "use if_test")
        if isinstance(target.var, qc.ClassicalRegister):
            for k in range(len(target.var)) if index is None else [index]:
                bit = compute("bit", value, k) if index is None else value
                recorder.write(self.cells[target.var[k]], bit)
        elif index is None:
            recorder.write(self._cell(target), value)
        else:
            recorder.write_bit(self._cell(target), index, value)

    def value(self, node: Any) -> Classical:
        mask = (1 << _width(node)) - 1
        if isinstance(node, expr.Value):
            return int(node.value)
        if isinstance(node, expr.Var):
            if isinstance(node.var, qc.ClassicalRegister):
                return self.integer(node.var)
            return self.recorder.read(self._cell(node))
        if isinstance(node, expr.Index):
            return self._bit(node.target, self.value(node.index))
        if isinstance(node, expr.Binary):
            op = _BINARY[node.op.name]
            result = compute(op, self.value(node.left), self.value(node.right))
            return compute("and", result, mask) if op in ("lshift", "add", "sub", "mul") else result
        operand = self.value(node.operand)
        if isinstance(node, expr.Cast):
            if _width(node) >= _width(node.operand):
                return operand
            return (
                compute("ne", operand, 0)
                if node.type == types.Bool()
                else compute("and", operand, mask)
            )
        if node.op.name == "NEGATE":
            return compute("and", compute("neg", operand), mask)
        return compute("not", operand) if mask == 1 else compute("xor", operand, mask)

    def _bit(self, target: Any, index: Classical) -> Classical:
        """One bit of a register is read alone, so that it does not wait for the others."""
        register = target.var if isinstance(target, expr.Var) else None
        if isinstance(register, qc.ClassicalRegister) and type(index) is int:
            if index < len(register):
                return self.recorder.read(self.cells[register[index]])
        return compute("bit", self.value(target), index)

    def _cell(self, variable: Any) -> Cell:
        return self.cells[variable if variable.standalone else variable.var]


def _width(node: Any) -> int:
    if node.type.kind not in (types.Bool, types.Uint):
        raise FormatError(
            f"classical values of the type {node.type} are not supported", "use Bool and Uint"
        )
    return getattr(node.type, "width", 1)
