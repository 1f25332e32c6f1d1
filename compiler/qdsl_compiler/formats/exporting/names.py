"""Legal, distinct and repeatable names, as close to the user's as they can be."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Container

_KEYWORDS = """
    OPENQASM angle array barrier bit bool box break cal case complex const continue creg ctrl def
    default defcal defcalgrammar delay dim duration durationof else end extern false float for gate
    gphase if im in include input int inv let measure mutable negctrl nop opaque output pow pragma
    qreg qubit readonly reset return stretch switch true uint void while
    arccos arcsin arctan acos asin atan ceiling cos euler exp floor imag ln log mod pi popcount real
    rotl rotr sin sizeof sqrt tan tau
"""
# Of stdgates.inc, and of both the original qelib1.inc and the extended one.
_LIBRARY_GATES = """
    CX U c3sqrtx c3x c4x ccx ch cp cphase crx cry crz cswap csx cu cu1 cu3 cx cy cz h id p phase
    rc3x rccx rx rxx ry rz rzz s sdg swap sx sxdg t tdg u u0 u1 u2 u3 x y z
"""
# Q# cannot import a register of such a name, and Qiskit runs a gate of such a name as its own.
_TAKEN_BY_TOOLS = """
    IntComp Reset Std c3sx ccz clifford cs csdg cu2 dcx diagonal ecr global_phase if_else initialize
    iswap kraus mresetz_checked multiplexer pauli permutation postselectz qerror_loc quantum_channel
    r rcccx roerror ryy rzx store superop switch_case unitary xx_minus_yy xx_plus_yy
"""
# Qiskit's and Aer's families of instructions, which gain members from release to release.
_FAMILIES = re.compile(
    r"""
    (break|continue|for|while)_loop
    | mc([pxyz]|phase|r[xyz]?|swap|sx|u[123]?|x_gray)
    | pauli_product_[a-z]+
    | aer_[a-z]+
    | (save|set)_(amplitudes|clifford|density_matrix|expval|matrix_product_state|probabilities
        |probs|stabilizer|statevector|superop|unitary)(_[a-z]+)?
    | save_state
    """,
    re.VERBOSE,
)
_RESERVED = frozenset((_KEYWORDS + _LIBRARY_GATES + _TAKEN_BY_TOOLS).split())


def is_taken(name: str) -> bool:
    """Whether a language or a tool gives the name a meaning of its own."""
    return name in _RESERVED or bool(_FAMILIES.fullmatch(name))


class Names:
    """The names of a file. Those inside a gate may hide a register, but never a gate.

    `taken` tells which names the reader of the file keeps for itself.
    """

    def __init__(self, *, lower_case: bool, taken: Callable[[str], bool] = is_taken) -> None:
        self._is_taken = taken
        self._lower_case = lower_case
        self._registers: set[str] = set()
        self._unhidden: set[str] = set()
        self._locals: set[str] = set()
        self._uses: Counter[str] = Counter()

    def register(self, wanted: str, *, as_is: bool = False) -> str:
        name = wanted if as_is else self._legal(wanted)
        name = self._free(name, self._uses, self._registers, self._unhidden)
        self._registers.add(name)
        return name

    def unhidden(self, wanted: str, *, as_is: bool = False) -> str:
        """For a gate or a loop variable, which may be needed inside any gate."""
        name = wanted if as_is else self._legal(wanted)
        name = self._free(name, self._uses, self._registers, self._unhidden, self._locals)
        self._unhidden.add(name)
        return name

    def locals(self, wanted: list[str]) -> list[str]:
        names: dict[str, None] = {}
        uses: Counter[str] = Counter()
        for name in wanted:
            names[self._free(self._legal(name), uses, names, self._unhidden)] = None
        self._locals.update(names)
        return list(names)

    def _legal(self, name: str) -> str:
        name = re.sub(r"[^\x00-\x7f]", lambda found: _spelled(found[0]), name)
        name = re.sub(r"\W+", "_", name)
        if self._lower_case or not re.match("[A-Za-z_]", name):
            name = name.lstrip("_")
            name = name[0].lower() + name[1:] if name[:1].isalpha() else f"q{name}"
        return f"{name}_" if self._is_taken(name) or name == "_" else name

    @staticmethod
    def _free(name: str, uses: Counter[str], *taken: Container[str]) -> str:
        free = name
        while any(free in names for names in taken):
            uses[name] += 1
            free = f"{name.rstrip('_')}_{uses[name] + 1}"
        return free


def _spelled(character: str) -> str:
    """In ASCII: é is e, ψ is psi, and anything else is its code point."""
    base = unicodedata.normalize("NFKD", character)[0]
    if base.isascii():
        return base
    if greek := re.fullmatch(r"GREEK \w+ LETTER (\w+)", unicodedata.name(base, "")):
        return greek[1].lower()
    return f"u{ord(character):x}"
