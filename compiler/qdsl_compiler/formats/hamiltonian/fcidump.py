"""FCIDUMP, a molecule's integrals as PySCF, Molpro and Psi4 write them (Knowles and Handy, 1989).

A Fortran namelist comes first. Each line after it is a value and four orbitals, numbered from 1:

    v p q r s    the two-electron integral (pq|rs)
    v p q 0 0    the one-electron integral h_pq
    v p 0 0 0    an orbital's energy, which is no part of the Hamiltonian
    v 0 0 0 0    the core energy
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from qdsl_compiler.support.errors import FormatError, LimitError, Site

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MAX_ORBITALS = 64  # The two-electron integrals then take 128 MiB.
# Copies of one integral may differ by this much, in hartree, as printing rounds each apart.
COPY_TOLERANCE = 1e-6

_START = re.compile(r"^[ \t]*+[&$][ \t]*+FCI\b", re.IGNORECASE | re.MULTILINE)
_END = re.compile(r"[&$](?:[ \t]*+END)?|/", re.IGNORECASE)
_SETTING = re.compile(r"\b(\w++)\s*+=\s*+([^\s,]*+)")
_COMMENT = re.compile(r"[#!].*")
# Fortran may write D for E, and leaves the letter out of an exponent of three digits.
_VALUE = r"([+-]?(?:\d++\.?+\d*+|\.\d++))(?:(?:[ED]|(?=[+-]\d{3}))([+-]?\d{1,4}))?"
_ROW = re.compile(rf"\s*+{_VALUE}" + r"[\s,]++(\d{1,9})" * 4 + r"[\s,]*+", re.IGNORECASE | re.ASCII)

_AGAIN = "write the file again"
_RESTRICTED = (
    "write it from an RHF or ROHF calculation, or give the operator over spin orbitals to "
    "jordan_wigner"
)
_UNSUPPORTED = {
    "UHF": "unrestricted",
    "IUHF": "unrestricted",
    "TUHF": "unrestricted",
    "IGENERAL": "over spin orbitals",
    "TREL": "relativistic",
    "COMPLEX": "complex",
}

_Orbitals: TypeAlias = tuple[int, int, int, int]


class Integrals(NamedTuple):
    """h_pq, (pq|rs) and a constant, over real orbitals that both spins share."""

    one_body: NDArray[np.float64]
    two_body: NDArray[np.float64]
    constant: float


def is_fcidump(text: str) -> bool:
    return bool(_START.search(text))


def read_fcidump(text: str, source: str) -> Integrals:
    text = _COMMENT.sub("", text)
    count, end = _read_header(text, source)
    found: dict[_Orbitals, tuple[float, int]] = {}
    line = _line_at(text, end)
    for line, value, orbitals in _rows(text, end, source):
        key = _first_copy(orbitals, count, source, line)
        first, first_line = found.setdefault(key, (value, line))
        if abs(value - first) > COPY_TOLERANCE:
            raise _conflict(orbitals, value, first, Site(source, line), Site(source, first_line))
    if (0, 0, 0, 0) not in found:
        raise FormatError(
            "the file ends with no core energy, so it seems to be cut short",
            f"{_AGAIN}; if the model has no constant, end it with the line `0.0 0 0 0 0`",
            Site(source, line),
        )
    return _integrals({orbitals: value for orbitals, (value, _) in found.items()}, count)


def require_orbitals(count: int, site: Site | None = None) -> None:
    if count > MAX_ORBITALS:
        raise LimitError(
            f"a molecule may have at most {MAX_ORBITALS} orbitals, not {count:,}",
            "choose an active space, or factorise the integrals for encode_thc",
            site,
        )


def _read_header(text: str, source: str) -> tuple[int, int]:
    """The number of orbitals, and where the header ends. As in Fortran, a title is skipped."""
    start = _START.search(text)
    assert start
    site = Site(source, _line_at(text, start.end()))
    if not (end := _END.search(text, start.end())):
        raise FormatError("the FCIDUMP header never ends", "close it with &END or /", site)
    count = None
    for setting in _SETTING.finditer(text, start.end(), end.start()):
        name, value = setting[1].upper(), setting[2].upper()
        if name in _UNSUPPORTED and re.match(r"\.?T|0*[1-9]", value):
            raise FormatError(
                f"the integrals are {_UNSUPPORTED[name]} ({name}={value:.20}), "
                "and only those of real, restricted orbitals can be read",
                _RESTRICTED,
                Site(source, _line_at(text, setting.start())),
            )
        if name == "NORB":
            count = setting
    if not count:
        raise FormatError("the FCIDUMP header has no NORB", "give the number of orbitals", site)
    site = Site(source, _line_at(text, count.start()))
    if not (digits := re.fullmatch(r"\+?0*+([1-9][0-9]{0,30})", count[2])):
        raise FormatError(f"NORB cannot be `{count[2]:.40}`", "give the number of orbitals", site)
    require_orbitals(int(digits[1]), site)
    return int(digits[1]), end.end()


def _rows(text: str, start: int, source: str) -> Iterator[tuple[int, float, _Orbitals]]:
    for line, cells in enumerate(text[start:].split("\n"), _line_at(text, start)):
        if row := _ROW.fullmatch(cells):
            digits, exponent, p, q, r, s = row.groups("0")
            if abs(value := float(f"{digits}e{exponent}")) > 1e100:
                cause = f"the value in `{cells.strip():.60}` is too large for an integral"
                raise FormatError(cause, _AGAIN, Site(source, line))
            yield line, value, (int(p), int(q), int(r), int(s))
        elif cells.strip(" \t,"):
            raise _bad_row(" ".join(cells[:200].split()), Site(source, line))


def _bad_row(cells: str, site: Site) -> FormatError:
    if _START.match(cells):
        return FormatError(
            "a second FCIDUMP starts here", "keep each molecule in its own file", site
        )
    if re.match(r"\(|\S+\.\S+ \S+\.\S+( \d+){4}$", cells):
        return FormatError(f"the integral `{cells:.60}` is complex", _RESTRICTED, site)
    if re.search(r"(?i)nan|inf|\*\*", cells):
        cause = f"the integral `{cells:.60}` is not a finite number"
        return FormatError(cause, f"check that the calculation converged, and {_AGAIN}", site)
    return FormatError(
        f"`{cells:.60}` is not a value and four orbitals, so the file is damaged or cut short",
        f"{_AGAIN}, with lines like `0.6634 1 1 2 2`",
        site,
    )


def _first_copy(orbitals: _Orbitals, count: int, source: str, line: int) -> _Orbitals:
    """The one order that stands for all eight: (pq|rs) = (qp|rs) = (rs|pq)."""
    p, q, r, s = orbitals
    if max(orbitals) > count:
        raise FormatError(
            f"there is no orbital {max(orbitals)}, since the header says NORB={count}",
            f"correct NORB; if these are spin orbitals, {_RESTRICTED}",
            Site(source, line),
        )
    if not (all(orbitals) if r or s else p or not q):
        raise FormatError(
            f"the orbitals {p} {q} {r} {s} name no integral",
            "number orbitals from 1, and end a one-electron integral with `0 0`",
            Site(source, line),
        )
    left, right = (max(p, q), min(p, q)), (max(r, s), min(r, s))
    return max(left, right) + min(left, right)


def _conflict(
    orbitals: _Orbitals, value: float, first: float, site: Site, earlier: Site
) -> FormatError:
    what = "the integral {} {} {} {}".format(*orbitals) if any(orbitals) else "the core energy"
    return FormatError(
        f"{what} is {value} here, but was {first}, so the file is unrestricted or damaged",
        f"list (pq|rs) in chemists' order; {_RESTRICTED}",
        site,
        [("it is given here first, in this order or a symmetric one", earlier)],
    )


def _integrals(entries: dict[_Orbitals, float], count: int) -> Integrals:
    import numpy as np

    # Index 0 stands for no orbital, as in the file, so one table holds all four kinds of entry.
    table = np.zeros((count + 1,) * 4)
    (p, q, r, s), values = np.array(list(entries)).T, np.array(list(entries.values()))
    for left in (p, q), (q, p):
        for right in (r, s), (s, r):
            table[left + right] = table[right + left] = values
    return Integrals(table[1:, 1:, 0, 0], table[1:, 1:, 1:, 1:], float(table[0, 0, 0, 0]))


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
