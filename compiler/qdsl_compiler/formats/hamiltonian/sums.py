"""A Hamiltonian written as a formula: our own text, and what other tools print."""

from __future__ import annotations

import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from lark import Token, Tree

from qdsl_compiler.formats.hamiltonian.coefficients import read_number
from qdsl_compiler.formats.hamiltonian.mistakes import refuse_ambiguity, remedy_for
from qdsl_compiler.formats.hamiltonian.strings import Strings, Term
from qdsl_compiler.formats.parsing import load_grammar, parse
from qdsl_compiler.support.errors import FormatError, LimitError, Site

MAX_NESTING = 100
MAX_EXPANSION = 2_000_000  # Paulis that multiplying out may add to those of the text.

_TIMES: dict[str, tuple[complex, str]] = {
    "II": (1, "I"), "IX": (1, "X"),   "IY": (1, "Y"),   "IZ": (1, "Z"),
    "XI": (1, "X"), "XX": (1, "I"),   "XY": (1j, "Z"),  "XZ": (-1j, "Y"),
    "YI": (1, "Y"), "YX": (-1j, "Z"), "YY": (1, "I"),   "YZ": (1j, "X"),
    "ZI": (1, "Z"), "ZX": (1j, "Y"),  "ZY": (-1j, "X"), "ZZ": (1, "I"),
}  # fmt: skip


class _Product(NamedTuple):
    coefficient: complex
    paulis: dict[int, str]
    site: Site


def read_sum(text: str, source: str, strings: Strings) -> list[Term]:
    grammar = load_grammar(Path(__file__).with_name("sums.lark"))
    try:
        tree = parse(grammar, f"{text.rstrip()}\n", source)
    except FormatError as error:
        line = text.split("\n")[error.site.line - 1] if error.site else ""
        raise FormatError(error.cause, remedy_for(line), error.site) from None
    refuse_ambiguity(text, source)
    products = _Expander(source, strings, len(text) + MAX_EXPANSION).expand(tree, 0)
    _warn_if_rounded(text, source)
    return [(("".join(paulis.values()), c, list(paulis)), site) for c, paulis, site in products]


def _warn_if_rounded(text: str, source: str) -> None:
    if re.search(r"\.\d{3}j?\)?\*[XYZ]\(q\(", text) and not re.search(r"\.\d{4}", text):
        warnings.warn_explicit(
            "Cirq prints a PauliSum with three decimals, and leaves out smaller terms; "
            "to lose nothing, pass the object to Hamiltonian(...), or print f'{op:.17g}'",
            UserWarning,
            source,
            1,
        )


class _Expander:
    """Multiplies out parentheses, which PennyLane prints as the operator was built."""

    def __init__(self, source: str, strings: Strings, room: int) -> None:
        self._source = source
        self._strings = strings
        self._room = room

    def expand(self, node: Tree[Token] | Token, depth: int) -> list[_Product]:
        if isinstance(node, Token):
            return [self._factor(node)]
        if depth > 2 * MAX_NESTING:  # Each pair of parentheses is a sum and a product.
            raise LimitError(
                f"parentheses in {self._source} nest {MAX_NESTING} deep", "remove some of them"
            )
        parts = [self.expand(child, depth + 1) for child in node.children]
        if node.data == "product":
            return list(self._multiply_out(parts))
        return [product for part in parts for product in part]

    def _factor(self, token: Token) -> _Product:
        site = Site(self._source, token.line or 1)
        if token.type == "SIGN":
            return _Product(-1 if token == "-" else 1, {}, site)
        if token.type in ("NUMBER", "COMPLEX_NUMBER"):
            return _Product(read_number(token), {}, site)
        text = str(token)
        if token.type == "CALLED":
            pauli = re.findall("[IXYZ]", text)[0]
            text = "".join(pauli + qubit for qubit in re.findall(r"\b[0-9]+", text))
        paulis, qubits = self._strings.read(text, site)
        return _Product(1, dict(zip(qubits, paulis, strict=True)), site)

    def _multiply_out(self, sums: list[list[_Product]]) -> Iterator[_Product]:
        for factors in itertools.product(*sums):
            self._room -= sum(len(factor.paulis) or 1 for factor in factors)
            if self._room < 0:
                raise LimitError(
                    f"the parentheses multiply out to more than {MAX_EXPANSION:,} Paulis",
                    "simplify the operator before printing it",
                    factors[0].site,
                )
            yield _multiply(factors)


def _multiply(factors: Sequence[_Product]) -> _Product:
    coefficient: complex = 1
    paulis: dict[int, str] = {}
    for factor in factors:
        coefficient *= factor.coefficient
        for qubit, pauli in factor.paulis.items():
            phase, paulis[qubit] = _TIMES[paulis.get(qubit, "I") + pauli]
            coefficient *= phase
    return _Product(coefficient, paulis, factors[-1].site)
