"""`Counts`: the figures that users read."""

from __future__ import annotations

from collections.abc import Collection, Container, Iterable, Mapping
from fractions import Fraction
from typing import Any, SupportsIndex

from qdsl_backends.counting.table import Row, Table
from qdsl_compiler.analysis.error_bound import as_distance
from qdsl_compiler.analysis.t_model import T_PER_TOFFOLI, t_per_rotation
from qdsl_compiler.ir.nodes import identifier
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.arguments import real
from qdsl_compiler.support.errors import QdslError
from qdsl_compiler.support.version import __version__

TOTALS = ("qubits", "t", "toffoli", "rotations", "measurements", "cnot", "clifford")
DEPTHS = ("depth", "t_depth", "toffoli_depth", "rotation_depth")

UPPER_BOUND, LOWER_BOUND = "an upper bound: ", "a lower bound: "
NO_BOUND = "it may be too high or too low: "
_ADDED_DEPTHS = UPPER_BOUND + "the depths of the parts are added"


class GateCounts(dict[str, int]):
    """Gates by name. One that is not there gives 0, so that a sweep over sizes needs no care."""

    def __missing__(self, name: str) -> int:
        return 0


class Counts:
    """What a program costs. `count` makes one, and one can be written by hand for `estimate`.

    `gates` holds the program's own gates by name, and `calls` its placeholders. The other fields
    describe it once lowered at least to the `toffoli` basis. `inexact` gives the reason for each
    field that is not exact. `a + b` is one after another, and `k * a` is k in a row.

    >>> 3 * Counts(qubits=5, t=7) + Counts(qubits=9, toffoli=2)
    Counts(qubits=9, t=21, toffoli=2, rotations=0, measurements=0, cnot=0, clifford=0)
    """

    qubits: int
    t: int
    toffoli: int
    rotations: int
    measurements: int
    cnot: int
    clifford: int
    depth: int
    t_depth: int
    toffoli_depth: int
    rotation_depth: int
    gates: dict[str, int]
    calls: dict[str, int]
    inexact: dict[str, str]
    error: float  # As in `Program.error`.
    _settings: Settings | None = None
    _name: str = "Counts given by hand"
    _open_gates: Container[str] | None = None  # Those that make `gates` inexact, unless all do.

    def __init__(
        self,
        *,
        qubits: int = 0,
        t: int = 0,
        toffoli: int = 0,
        rotations: int = 0,
        measurements: int = 0,
        cnot: int = 0,
        clifford: int = 0,
        depth: int = 0,
        t_depth: int = 0,
        toffoli_depth: int = 0,
        rotation_depth: int = 0,
        gates: Mapping[str, int] | None = None,
        calls: Mapping[str, int] | None = None,
        inexact: Mapping[str, str] | None = None,
        error: float = 0.0,
    ) -> None:
        totals = (qubits, t, toffoli, rotations, measurements, cnot, clifford)
        figures = (*totals, depth, t_depth, toffoli_depth, rotation_depth)
        for name, figure in zip(TOTALS + DEPTHS, figures, strict=True):
            setattr(self, name, _whole(name, figure))
        self.gates = GateCounts(gates or {})
        self.calls = GateCounts({identifier(k): _whole(k, n) for k, n in (calls or {}).items()})
        self.inexact = dict(inexact or {})
        if not 0 <= real(error) <= 2:
            raise QdslError(f"error={error!r} is not a distance", "give a number from 0 to 2")
        self.error = real(error)

    def total_t(self, error: float = 1e-3, synthesis: str = "fallback") -> int:
        """A model of the T gates in all: t + 4·toffoli + c·rotations.

        For R rotations that share `error`, c is ⌈0.53·log₂(R/error) + 4.86⌉, as in `estimate`. With
        "unitary" it is ⌈3·log₂(R/error)⌉, which is near what the `clifford+t` basis gives.

        >>> [Counts(toffoli=5, rotations=8).total_t(1e-3, s) for s in ("fallback", "unitary")]
        [116, 332]
        """
        each = t_per_rotation(self.rotations, error, synthesis)
        return self.t + T_PER_TOFFOLI * self.toffoli + each * self.rotations

    def to_dict(self) -> dict[str, Any]:
        """Every field as plain data, with the settings and the release that produced them."""
        data: dict[str, Any] = {name: getattr(self, name) for name in TOTALS + DEPTHS}
        data |= {name: dict(getattr(self, name)) for name in ("gates", "calls", "inexact")}
        settings = self._settings and self._settings.to_dict()
        return data | {"error": self.error, "settings": settings, "version": __version__}

    def __add__(self, other: Counts) -> Counts:
        return _in_turn((1, self), (1, other)) if isinstance(other, Counts) else NotImplemented

    def __radd__(self, other: int) -> Counts:
        return self if other == 0 else NotImplemented  # Where `sum` starts.

    def __mul__(self, times: SupportsIndex) -> Counts:
        return _in_turn((_whole("a multiple", times), self))

    __rmul__ = __mul__
    __array_ufunc__ = None  # So that NumPy's integers leave the product to us.

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Counts):
            return NotImplemented
        fields = (*TOTALS, "gates", "calls", "depth", "t_depth", "rotation_depth")
        if any(getattr(self, name) != getattr(other, name) for name in fields):
            return False
        # Counts that were written down without this depth still match.
        return len({self.toffoli_depth, other.toffoli_depth} - {0}) < 2

    def __repr__(self) -> str:
        totals = (f"{name}={figure_text(getattr(self, name), '')}" for name in TOTALS)
        resting = f"; resting on {', '.join(self.calls)}" if self.calls else ""
        return f"Counts({', '.join(totals)}{resting})"

    def __str__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()

    def _reasons(self, depths: Collection[str]) -> dict[str, str]:
        """`inexact`, though perhaps only for these of the depths, which take time to judge."""
        return self.inexact

    def _table(self) -> Table:
        marks = {why: f"[{k}]" for k, why in enumerate(dict.fromkeys(self.inexact.values()), 1)}

        def mark(field: str) -> str:
            return marks.get(self.inexact.get(field, ""), "")

        def row(name: str, figure: int, field: str) -> Row:
            return Row(name, figure_text(figure), mark(field))

        marked = self.gates if self._open_gates is None else self._open_gates
        sections = {
            "cost": [row(name, getattr(self, name), name) for name in TOTALS + DEPTHS],
            "calls": [row(name, n, "calls") for name, n in self.calls.items()],
            "gates": [row(name, n, "gates" * (name in marked)) for name, n in self.gates.items()],
        }
        notes = [f"{mark} {why}" for why, mark in marks.items()]
        if self.error:
            notes.append(error_note(self.error))
        title = f"{self._name} ({self._settings})" if self._settings else self._name
        total_marks = sorted(set(map(mark, ("t", "toffoli", "rotations"))))
        return Table(title, sections, notes, self._total_t_lines("".join(total_marks)))

    def _total_t_lines(self, marks: str) -> list[str]:
        if not (self.toffoli or self.rotations):
            return []
        model = [f"t + {T_PER_TOFFOLI} * toffoli" if self.toffoli else "t"]
        if self.rotations:
            each = t_per_rotation(self.rotations, 1e-3)
            model.append(f"{each} * rotations, by fallback synthesis to 1e-3 in all")
        total = f"total T: {figure_text(self.total_t())} {marks}".rstrip()
        return [total, f"modelled as {' + '.join(model)}"]


def error_note(error: float) -> str:
    return f"Approximated: within {error:.3g} of the exact program, as proven or declared."


def with_reason(inexact: dict[str, str], fields: Iterable[str], why: str) -> dict[str, str]:
    """A field may have several reasons, of which none implies another."""
    found = dict(inexact)
    for name in sorted(fields):
        earlier = found.get(name, "")
        if why.removeprefix(LOWER_BOUND).removeprefix(UPPER_BOUND) not in earlier:
            found[name] = _both(earlier, why) if earlier else why
    return found


def _both(first: str, second: str) -> str:
    """Two reasons, after one word on which way the figure may be wrong."""
    both = f"{first}; and {second}"
    labels = [label for label in (NO_BOUND, UPPER_BOUND, LOWER_BOUND) if label in both]
    for label in labels:
        both = both.replace(label, "")
    return (NO_BOUND if len(labels) > 1 else "".join(labels)) + both


def depths_or_in_turn(counts: Counts) -> dict[str, int]:
    """A depth that was left out is taken as if the gates ran one after another."""
    others = counts.measurements + max(counts.clifford, counts.cnot)
    in_turn = {
        "depth": counts.t + counts.toffoli + counts.rotations + others,
        "t_depth": counts.t,
        "toffoli_depth": counts.toffoli,
        "rotation_depth": counts.rotations,
    }
    return {name: getattr(counts, name) or figure for name, figure in in_turn.items()}


def _in_turn(*parts: tuple[int, Counts]) -> Counts:
    """Each of some counts, a number of times, on the same qubits."""
    parts = tuple((times, part) for times, part in parts if times)
    total = Counts(qubits=max((part.qubits for _, part in parts), default=0))
    total._name = "Counts added up"
    for times, part in parts:
        for name in TOTALS[1:]:
            setattr(total, name, getattr(total, name) + times * getattr(part, name))
        for ours, theirs in ((total.gates, part.gates), (total.calls, part.calls)):
            for name, number in theirs.items():
                ours[name] += times * number
        for name, why in part.inexact.items():
            total.inexact = with_reason(total.inexact, [name], why)
        total.error = as_distance(Fraction(total.error) + times * Fraction(part.error))
    for name in DEPTHS:
        # One that all the parts leave out stays left out.
        if any(getattr(part, name) for _, part in parts):
            depths = [(times, depths_or_in_turn(part)[name]) for times, part in parts]
            setattr(total, name, sum(times * depth for times, depth in depths))
            if sum(times for times, depth in depths if depth) > 1:
                total.inexact = with_reason(total.inexact, [name], _ADDED_DEPTHS)
    return total


def figure_text(figure: int, separator: str = ",") -> str:
    """An integer in full, or as a power of two where Python would refuse to write it."""
    if figure.bit_length() > 10_000:
        return f"about 2**{figure.bit_length() - 1}"
    return format(figure, separator)


def _whole(name: str, figure: Any) -> int:
    if (isinstance(figure, int) or real(figure) % 1 == 0) and figure >= 0:
        return int(figure)
    raise QdslError(f"{name}={figure!r} is not a count", "give a whole number that is not negative")
