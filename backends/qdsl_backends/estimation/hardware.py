"""Physical qubits, and the codes that make logical qubits of them. Times are in nanoseconds."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from qdsl_compiler.support.arguments import real
from qdsl_compiler.support.errors import QdslError

DEFAULT_MAX_DISTANCE = 49
MAX_DISTANCE = 999  # whatever the user allows
# Far below any machine. With a much lower rate, logical errors would underflow.
MIN_ERROR_RATE = 1e-12


@dataclass(frozen=True)
class PhysicalQubit:
    name: str
    kind: str
    gate_ns: int | None  # Of a two-qubit gate. Majorana qubits measure instead.
    measurement_ns: int
    t_gate_ns: int
    clifford_error: float  # The worst of the Clifford operations and idling.
    readout_error: float
    t_error: float

    @property
    def error_rate(self) -> float:
        return max(self.clifford_error, self.readout_error)


DEFAULT_QUBIT = "qubit_gate_ns_e3"
PRESETS = {
    qubit.name: qubit
    for qubit in (
        PhysicalQubit("qubit_gate_ns_e3", "gate", 50, 100, 50, 1e-3, 1e-3, 1e-3),
        PhysicalQubit("qubit_gate_ns_e4", "gate", 50, 100, 50, 1e-4, 1e-4, 1e-4),
        PhysicalQubit("qubit_gate_us_e3", "gate", 100_000, 100_000, 100_000, 1e-3, 1e-3, 1e-6),
        PhysicalQubit("qubit_gate_us_e4", "gate", 100_000, 100_000, 100_000, 1e-4, 1e-4, 1e-6),
        PhysicalQubit("qubit_maj_ns_e4", "Majorana", None, 100, 100, 1e-4, 1e-4, 0.05),
        PhysicalQubit("qubit_maj_ns_e6", "Majorana", None, 100, 100, 1e-6, 1e-6, 0.01),
    )
}
_TIMES = ("gate_ns", "measurement_ns", "t_gate_ns")
_RATES = ("clifford_error", "readout_error", "t_error")


def physical_qubit(given: str | Mapping[str, Any]) -> PhysicalQubit:
    """A preset, or the preset `given["base"]` with the other entries in place of its own."""
    changes: dict[str, Any] = dict(given) if isinstance(given, Mapping) else {"base": given}
    base = changes.pop("base", DEFAULT_QUBIT)
    if not isinstance(base, str) or base not in PRESETS:
        raise QdslError(f"there is no qubit preset {base!r}", f"use {', '.join(PRESETS)}")
    preset = PRESETS[base]
    known = [name for name in _TIMES + _RATES if getattr(preset, name) is not None]
    for name, value in changes.items():
        if name not in known:
            raise QdslError(f"{base} has no parameter {name!r}", f"it has {', '.join(known)}")
        changes[name] = _time(name, value) if name in _TIMES else _rate(name, value)
    return replace(preset, name=f"{base}, modified", **changes) if changes else preset


def _time(name: str, value: object) -> int:
    if real(value) >= 1 and real(value) % 1 == 0:
        return int(real(value))
    raise QdslError(f"{name}={value!r} is not a time", "give a whole number of nanoseconds, from 1")


def _rate(name: str, value: object) -> float:
    if MIN_ERROR_RATE <= real(value) < 1:
        return float(real(value))
    raise QdslError(
        f"{name}={value!r} is not an error rate",
        f"give a probability that is at least {MIN_ERROR_RATE} and below 1",
    )


@dataclass(frozen=True)
class Code:
    """An error-correcting code on one kind of qubit."""

    name: str
    qubit: PhysicalQubit
    prefactor: float
    threshold: float
    round_ns: int  # One round of syndrome extraction. A logical cycle has `distance` of them.
    tile: Callable[[int], int]  # Physical qubits for a logical one, by distance.

    def cycle_ns(self, distance: int) -> int:
        return self.round_ns * distance

    def error(self, distance: int) -> float:
        """The chance that one logical qubit fails in one logical cycle."""
        return self.prefactor * (self.qubit.error_rate / self.threshold) ** ((distance + 1) // 2)

    def distance(self, error: float) -> int | None:
        """The least odd distance that reaches `error`, if the model has one."""
        if error <= self.error(MAX_DISTANCE + 2):
            return None
        suppression = math.log(self.threshold / self.qubit.error_rate)
        distance = max(0, math.ceil(2 * math.log(self.prefactor / error) / suppression - 1)) | 1
        return distance if distance <= MAX_DISTANCE else None


CODES = ("surface_code", "floquet_code")


def code_on(qubit: PhysicalQubit, name: str) -> Code:
    measurement = qubit.measurement_ns
    match name, qubit.gate_ns:
        case "surface_code", int(gate):
            code = Code(name, qubit, 0.03, 0.01, 4 * gate + 2 * measurement, _surface_tile)
        case "surface_code", None:
            code = Code(name, qubit, 0.08, 0.0015, 20 * measurement, _surface_tile)
        case "floquet_code", None:
            code = Code(name, qubit, 0.07, 0.01, 3 * measurement, _floquet_tile)
        case "floquet_code", _:
            raise QdslError(
                f"floquet_code needs Majorana qubits, but {qubit.name} is gate-based",
                "use surface_code, or the qubit qubit_maj_ns_e4 or qubit_maj_ns_e6",
            )
        case _:
            raise QdslError(f"there is no code {name!r}", f"use {' or '.join(CODES)}")
    if qubit.error_rate >= code.threshold:
        raise QdslError(
            f"an error rate of {qubit.error_rate:g} is not below the threshold of {name}, "
            f"which is {code.threshold:g} on these qubits",
            "lower clifford_error and readout_error",
        )
    return code


def _surface_tile(distance: int) -> int:
    return 2 * distance**2


def _floquet_tile(distance: int) -> int:
    return 4 * distance**2 + 8 * (distance - 1)
