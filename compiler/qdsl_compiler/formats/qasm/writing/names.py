"""Legal, distinct and repeatable names, as close to the user's as they can be."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Container

# Keywords, constants and functions of either version, and the gates of either library file.
_RESERVED = frozenset(
    """
    OPENQASM CX U angle array barrier bit bool box break cal case complex const continue creg ctrl
    def default defcal defcalgrammar delay dim duration durationof else end extern false float for
    gate gphase if im in include input int inv let measure mutable negctrl nop opaque output pow
    pragma qreg qubit readonly reset return stretch switch true uint void while
    arccos arcsin arctan acos asin atan ceiling cos euler exp floor imag ln log mod pi popcount real
    rotl rotr sin sizeof sqrt tan tau
    c3sqrtx c3x c4x ccx ch cp cphase crx cry crz cswap csx cu cu1 cu3 cx cy cz h id p phase rc3x
    rccx rx rxx ry rz rzz s sdg swap sx sxdg t tdg u u0 u1 u2 u3 x y z
    """.split()  # noqa: SIM905
)
# Qiskit's transpiler and simulators take a gate of such a name for their own, whatever its body.
_KNOWN_TO_QISKIT = re.compile(
    r"c3sx|ccz|clifford|cs|csdg|cu2|dcx|diagonal|ecr|global_phase|initialize|iswap|kraus|r|rcccx"
    r"|mc(p|phase|r[xyz]?|swap|sx|u[123]?|x_gray|[xyz])|multiplexer|pauli|permutation|roerror|ryy"
    r"|rzx|store|superop|unitary|xx_(minus|plus)_yy|(for|while|break|continue)_loop|if_else"
)


class Names:
    """The names of a file. Those inside a gate may hide a register, but never a gate."""

    def __init__(self, *, lower_case: bool) -> None:
        self._lower_case = lower_case
        self._registers: set[str] = set()
        self._gates: set[str] = set()
        self._locals: set[str] = set()
        self._uses: Counter[str] = Counter()

    def register(self, wanted: str) -> str:
        name = self._free(self._legal(wanted), self._uses, self._registers, self._gates)
        self._registers.add(name)
        return name

    def gate(self, wanted: str, *, is_standard: bool = False) -> str:
        """A standard gate has the name and the meaning that other tools give it."""
        name = wanted if is_standard else self._legal(wanted)
        if not is_standard and _KNOWN_TO_QISKIT.fullmatch(name):
            name += "_"
        name = self._free(name, self._uses, self._registers, self._gates, self._locals)
        self._gates.add(name)
        return name

    def counter(self, wanted: str) -> str:
        """A loop variable, which like a gate must not hide anything or be hidden."""
        return self.gate(wanted)

    def locals(self, wanted: list[str]) -> list[str]:
        names: dict[str, None] = {}
        uses: Counter[str] = Counter()
        for name in wanted:
            names[self._free(self._legal(name), uses, names, self._gates)] = None
        self._locals.update(names)
        return list(names)

    def _legal(self, name: str) -> str:
        name = re.sub(r"[^\x00-\x7f]", lambda found: _spelled(found[0]), name)
        name = re.sub(r"\W+", "_", name)
        if self._lower_case or not re.match("[A-Za-z_]", name):
            name = name.lstrip("_")
            name = name[0].lower() + name[1:] if name[:1].isalpha() else f"q{name}"
        return f"{name}_" if name in _RESERVED or name == "_" else name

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
