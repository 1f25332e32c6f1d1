"""A Hamiltonian as lists and dictionaries, whether Python's own or read from a file."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import suppress
from typing import Any, TypeGuard

from qdsl_compiler.formats.hamiltonian.coefficients import read_number
from qdsl_compiler.formats.hamiltonian.strings import (
    STRING,
    Strings,
    Term,
    Triple,
    check_qubits,
    from_factors,
)
from qdsl_compiler.support.arguments import real
from qdsl_compiler.support.errors import FormatError, Site

_COEFFICIENT_KEY = re.compile("coef|weight|value|amplitude", re.IGNORECASE)
_WIDTH_KEY = re.compile("(n|num|number_of)_?qubits|width", re.IGNORECASE)
_FORMS = (
    'write each term as a pair, like ("IIXZ", 0.5) or ("X0 Z3", 0.5), '
    'or as (paulis, coefficient, qubits), like ("XZ", 0.5, [0, 3])'
)


class Text(str):
    """A string from a file."""

    site: Site


def read_entries(data: object, strings: Strings, start: Site | None) -> Iterator[Term]:
    """The terms of a list or a dictionary. `start` is where it begins, if it is from a file."""
    for entry in _entries(data, start):
        parts = _fields(entry) if isinstance(entry, Mapping) else entry
        parts = tuple(parts) if _is_list(parts) else (entry,)
        site = next((part.site for part in parts if isinstance(part, Text)), start)
        if not (term := _term(parts, strings, site)):
            raise FormatError(f"{reprlib.repr(entry)} is not a Pauli term", _FORMS, site)
        yield term, site


def _term(parts: tuple[Any, ...], strings: Strings, site: Site | None) -> Triple | None:
    match parts:
        case paulis, qubits, coefficient if _is_list(qubits) and not _is_list(coefficient):
            pass  # Qiskit's sparse lists have this order.
        case paulis, coefficient, qubits:
            pass
        case int(number), "X" | "Y" | "Z":
            cause = f"{parts} is ambiguous: {number} may be a qubit, or a coefficient"
            raise FormatError(cause, _FORMS, site)
        case text, coefficient if _is_string(text):
            paulis, qubits = strings.read(text.strip(), site)
        case coefficient, text if _is_string(text):
            paulis, qubits = strings.read(text.strip(), site)
        case factors, coefficient if string := from_factors(factors):
            paulis, qubits = string
        case _:
            return None
    if site and _is_list(qubits):
        check_qubits([qubit for qubit in qubits if type(qubit) is int], site)
    return paulis, _number(coefficient), qubits


def _entries(data: Any, start: Site | None) -> Iterable[object]:
    """What lists the terms, from inside any dictionaries that only name it."""
    if not isinstance(data, Mapping):
        return list(data)
    if not data or any(not isinstance(key, str) or _is_string(key) for key in data):
        return data.items()
    lists, idle = {}, []
    for key, value in data.items():
        if _is_list(value) or isinstance(value, Mapping):
            lists[key] = value
        elif _WIDTH_KEY.fullmatch(key) and (width := _count(value)):
            idle.append(("I", 0, [width - 1]))
        elif not isinstance(_number(value), str):  # It may be an energy that belongs in the sum.
            raise FormatError(
                f"the key {key!r:.40} is not a Pauli string",
                "write labels in capitals; remove other numbers, or make them a term of Is",
                getattr(key, "site", start),
            )
    if len(lists) == 1:
        return [*_entries(lists.popitem()[1], start), *idle]
    columns = _fields(lists)
    if all(map(_is_list, columns)) and len(set(map(len, columns))) == 1:
        return [*zip(*columns, strict=True), *idle]
    raise FormatError(
        f"the keys {reprlib.repr(list(data))} hold neither one list of terms, "
        "nor equally long lists of labels and coefficients",
        'write {"IIXZ": 0.5, …}, {"terms": […]} or {"labels": […], "coefficients": […]}',
        start,
    )


def _fields(record: Mapping[str, Any]) -> tuple[Any, ...]:
    """A record's values with the coefficient second, or nothing if no one key names that."""
    named = [key for key in record if _COEFFICIENT_KEY.search(str(key))]
    if len(named) != 1:
        return ()
    others = sorted((record[key] for key in record if key not in named), key=_is_list)
    return (*others[:1], record[named[0]], *others[1:])


def _number(found: object) -> object:
    """A coefficient, from any of the forms that stand in for a complex number in JSON."""
    match found:
        case Text():
            with suppress(ValueError):
                return read_number(found)
        case {"real": x, "imag": y, **rest} | {"re": x, "im": y, **rest}:
            if not rest and isinstance(x, int | float) and isinstance(y, int | float):
                return complex(x, y)
        # Two integers are more likely qubits.
        case [float(x), int(y) | float(y)] | [int(x), float(y)]:
            return complex(x, y)
    return found


def _count(found: object) -> int | None:
    """A positive whole number, which JSON may also give as 4.0 or "4"."""
    number = real(_number(found))
    return int(number) if number > 0 and number.is_integer() else None


def _is_string(found: object) -> bool:
    return isinstance(found, str) and bool(re.fullmatch(f"{STRING}?", found.strip()))


def _is_list(found: object) -> TypeGuard[Sequence[Any]]:
    """Whether this is a sequence or an array, but not text."""
    is_scalar = isinstance(found, str | bytes | Mapping) or getattr(found, "shape", None) == ()
    return isinstance(found, Sized) and hasattr(found, "__getitem__") and not is_scalar
