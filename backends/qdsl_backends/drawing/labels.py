"""Names, numbers and angles, written short enough for a diagram."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property, reduce
from operator import or_

from qdsl_compiler.formats.text.expression_writer import ExpressionWriter
from qdsl_compiler.ir.angles import Angle, integer_text
from qdsl_compiler.ir.expressions import Expr, variable
from qdsl_compiler.ir.gates import GateAngle, GateKind, controlled_name
from qdsl_compiler.ir.nodes import Body, Call, Measure, Placeholder
from qdsl_compiler.ir.traversal import all_nodes
from qdsl_compiler.ir.wires import members
from qdsl_compiler.support.wording import columns, shortened

NAME_COLUMNS = 24


def listed(items: Iterable[str]) -> str:
    """The first item, and as many more as fit.

    >>> listed(["N=15", "method='windowed'", "exponent_bits=8"])
    "N=15, method='windowed', …"
    """
    text = ""
    for item in items:
        if text and columns(f"{text}, {item}") > NAME_COLUMNS:
            return f"{text}, …"
        text = f"{text}, {item}" if text else shortened(item, NAME_COLUMNS)
    return text


def number_text(number: int) -> str:
    """
    >>> number_text(4096), number_text(2**80)
    ('4,096', '2^80')
    """
    if number < 10**15:
        return f"{number:,}"
    return shortened(integer_text(number).replace("**", "^"), NAME_COLUMNS)


def exponent(power: int) -> str:
    return "" if power == 1 else number_text(power)


def raised(base: str, exponent: str) -> str:
    """A power on one line of text.

    >>> raised("T", ""), raised("T", "8"), raised("U", "2^80")
    ('T', 'T^8', 'U^(2^80)')
    """
    if not exponent:
        return base
    return f"{base}^{exponent}" if re.fullmatch(r"[\d,]+", exponent) else f"{base}^({exponent})"


def body_name(body: Body, adjoint: bool) -> str:
    """The functor pass marks an adjoint in the name, and a call does so with a flag."""
    name = body.name.removesuffix(".adjoint")
    return shortened(name, NAME_COLUMNS) + "†" * (adjoint != (name != body.name))


def placeholder_name(node: Placeholder) -> str:
    return shortened(node.name, NAME_COLUMNS) + "†" * node.adjoint


def gate_name(kind: GateKind, controls: int = 0) -> str:
    name = kind.name.removesuffix("dg").upper() + "†" * kind.name.endswith("dg")
    if kind.axis:
        name = shortened(kind.name.capitalize(), NAME_COLUMNS)
    elif not kind.width:
        name = "GlobalPhase"
    prefix = controlled_name(kind, controls).removesuffix(kind.name)
    return prefix.upper() + name


def slice_text(run: range) -> str:
    """Indices as Python would select them.

    >>> [slice_text(run) for run in (range(3, 4), range(2, 6), range(3, -1, -1))]
    ['[3]', '[2:6]', '[3::-1]']
    """
    if len(run) == 1:
        return f"[{run[0]}]"
    stop = run.stop if run.stop >= 0 else ""
    return f"[{run.start}:{stop}{':-1' if run.step < 0 else ''}]"


class Formulas:
    """The angles and values of one body. Its variables have the names of the IR text."""

    def __init__(self, body: Body) -> None:
        self._body = body
        self._write = ExpressionWriter((), define=lambda _: "…")
        made = [name for node in body.structure for name in node.defines]
        self._names = {value.leaf: name for name, value in body.values}
        self._names |= {value.leaf: f"m{k}" for k, value in enumerate(made)}
        for index, name in self._names.items():
            self._write.name(variable(index), name)

    def is_shown(self, value: Expr) -> bool:
        """Whether its variables mean something to a reader. One that only passes from call to
        call does not, since no meter makes it and no gate or condition reads it."""
        return not value.variables & ~self._shown

    def argument(self, name: str, value: Expr) -> str:
        """`name=value`, with an item of a tuple as Python would select it."""
        name = re.sub(r"\.(\d+)", r"[\1]", name)
        return f"{name}={self(value)}"

    @cached_property
    def _shown(self) -> int:
        body = self._body
        values = [value for _, value in body.values]
        for node in all_nodes(body):
            if type(node) is Measure:
                values += node.defines
            elif type(node) is not Call:
                values += node.reads
        return reduce(or_, (value.variables for value in values), 0)

    def _variables(self, value: Expr) -> str:
        names = [self._names[index] for index in members(value.variables)]
        numbers = [int(name[1:]) for name in names if re.fullmatch(r"m\d+", name)]
        if len(numbers) == len(names) > 3 and max(numbers) - min(numbers) == len(names) - 1:
            return f"m{min(numbers)}, …, m{max(numbers)}"
        return listed(names)

    def __call__(self, value: GateAngle) -> str:
        if isinstance(value, Expr):
            text = self._write(value)
            if value.variables and ("…" in text or columns(text) > NAME_COLUMNS):
                # A formula with a hole in it would mislead, so say only what it depends on.
                return f"f({self._variables(value)})"
            if len(text) > NAME_COLUMNS and re.fullmatch(r"\d+|0x[\da-f]+", text):
                return f"<{int(text, 0).bit_length()} bits>"
        elif isinstance(value, Angle):
            text = repr(value).replace("**", "^").replace("-", "−")
        else:
            text = f"{value:.4g}".replace("-", "−")
        return shortened(re.sub(r"(?<=\d)\*pi\b|\bpi\b", "π", text), NAME_COLUMNS)
