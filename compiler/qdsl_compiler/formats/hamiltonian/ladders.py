"""Sums of products of fermionic operators, as other libraries hold them and people write them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any, Literal, TypeAlias

from qdsl_compiler.formats.hamiltonian.strings import check_qubits
from qdsl_compiler.support.arguments import complex_number, shown, whole
from qdsl_compiler.support.errors import FormatError

# A mode, and what acts on it: a†, a, or one of the Majorana operators a + a† and i(a† − a).
Factor: TypeAlias = tuple[int, Literal["create", "annihilate", "even", "odd"]]
Product: TypeAlias = tuple[list[Factor], complex]

# OpenFermion writes a†₃ as 3^, and Qiskit Nature as +_3.
_FACTOR = re.compile(r"([0-9]{1,20})(\^?)|([+-])_([0-9]{1,20})")
_FORMS = (
    'give a fermionic operator of OpenFermion or PennyLane, or terms like {"2^ 0": 0.5} or '
    "[(((2, 1), (0, 0)), 0.5)], where ^ or 1 creates"
)


def read_products(op: Any) -> tuple[list[Product], int]:
    """The products with their coefficients, and the number of modes that the operator declares."""
    products = [(factors, _coefficient(number)) for factors, number in _products(op)]
    check_qubits([max((mode for factors, _ in products for mode, _ in factors), default=0)], None)
    if hasattr(op, "one_body"):
        return products, len(op.one_body)
    return products, getattr(op, "n_qubits", None) or getattr(op, "num_spin_orbitals", None) or 0


def _products(op: Any) -> Iterable[tuple[list[Factor], object]]:
    """Operators are known by their attributes, so that no library has to be imported."""
    if getattr(op, "different_indices_commute", False) or type(op).__name__.startswith("Bos"):
        raise FormatError(
            f"a {type(op).__name__} does not act on fermions",
            "for a sum of Pauli strings, write Hamiltonian(operator)",
        )
    if hasattr(op, "n_body_tensors"):  # OpenFermion's InteractionOperator and its kin.
        return _of_tensors(op.n_body_tensors)
    if hasattr(op, "one_body") and hasattr(op, "two_body"):
        return _of_diagonal_coulomb(op)
    if type(op).__name__ == "MajoranaOperator":
        return [
            ([(k // 2, "odd" if k % 2 else "even") for k in ks], c) for ks, c in op.terms.items()
        ]
    if hasattr(op, "sorted_dic"):  # PennyLane's FermiWord.
        return [(_factors(op), 1)]
    terms = op.terms if isinstance(getattr(op, "terms", None), Mapping) else op
    if isinstance(terms, str | bytes) or not isinstance(terms, Iterable):
        raise FormatError(f"{shown(op)} is not a sum of fermionic terms", _FORMS)
    return map(_pair, terms.items() if isinstance(terms, Mapping) else terms)


def _of_tensors(tensors: Mapping[tuple[int, ...], Any]) -> Iterator[tuple[list[Factor], object]]:
    for actions, tensor in tensors.items():
        if not actions:
            yield [], tensor
            continue
        places = tensor.nonzero()
        for *modes, number in zip(*(a.tolist() for a in (*places, tensor[places])), strict=True):
            yield [_ladder(*factor) for factor in zip(modes, actions, strict=True)], number


def _of_diagonal_coulomb(op: Any) -> Iterator[tuple[list[Factor], object]]:
    yield from _of_tensors({(): op.constant, (1, 0): op.one_body})
    for p, q in product(range(len(op.two_body)), repeat=2):
        yield [_ladder(mode, creates) for mode in (p, q) for creates in (1, 0)], op.two_body[p, q]


def _pair(entry: object) -> tuple[list[Factor], object]:
    match entry:
        case [str() | tuple() | list() | Mapping() as factors, number]:
            return _factors(factors), number
        case [number, str() | tuple() | list() | Mapping() as factors]:
            return _factors(factors), number
    raise FormatError(f"{shown(entry)} is not a fermionic term with its coefficient", _FORMS)


def _factors(written: Any) -> list[Factor]:
    if isinstance(written, str):
        parts: Iterable[object] = written.strip("[] ").split()
    elif isinstance(written, Mapping):  # PennyLane keys each factor by its place and its mode.
        parts = [(key[-1], sign) for key, sign in sorted(written.items())]
    else:
        parts = written
    factors = []
    for part in parts:
        match part:
            case str() if found := _FACTOR.fullmatch(part):
                factors.append(_ladder(int(found[1] or found[4]), found[2] or found[3] == "+"))
            case [number, 0 | 1 | "+" | "-" as action] if (mode := whole(number)) is not None and (
                mode >= 0
            ):
                factors.append(_ladder(mode, action in (1, "+")))
            case _:
                cause = f"{shown(part)} in {shown(written)} neither creates nor annihilates a mode"
                raise FormatError(cause, _FORMS)
    return factors


def _ladder(mode: int, creates: object) -> Factor:
    return mode, "create" if creates else "annihilate"


def _coefficient(found: object) -> complex:
    number = complex_number(found)
    if not math.hypot(number.real, number.imag) < 1e300:
        raise FormatError(
            f"a coefficient must be a finite number, not {shown(found)}",
            "give numbers below 1e300, and bind any parameters first",
        )
    return number
